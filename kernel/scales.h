// The absolute tolerance of each variable of a region.
//
// It is Accuracy::absolute times the variable's nominal value. Without one, a start value or a
// threshold that is too small for the plain tolerance stands in, until the variable outgrows it. If
// all that are known are so small, the variables that start at zero are taken to be like them.
#pragma once

#include <string>
#include <vector>

#include "verge/kernel/region.h"
#include "verge/kernel/segment.h"
#include "verge/kernel/undo_log.h"

namespace verge::internal {

class Scales {
 public:
  // `absolute` comes with the size that each variable is known to reach, and is then kept up to
  // date.
  void Prepare(const std::vector<Variable>& variables, const Accuracy& accuracy, Values absolute);
  void WatchForSmall(const std::vector<Variable>& variables);

  // --- Running ahead.

  void Follow(const Segment& segment) {
    if (!tightened_.empty()) [[unlikely]] {
      Loosen(segment);
    }
  }
  bool tightened() const { return !tightened_.empty(); }
  struct Point {
    double t;
    ConstValues x, slope;
    double step;
  };
  // A start value may be a mere seed, or what rounding has left of a zero. If a tolerance is so
  // tight that the solver follows the rounding noise in the derivative, this gives it up.
  void LoosenAtRounding(const Equations& equations, const Point& at, Ticks tick);
  // The solver has failed, perhaps on such noise. False if there is nothing left to give up.
  bool GiveUpTightening(Ticks tick);

  // --- On the scheduler's thread.

  void Rewind(Ticks now);
  // Before and after an instant. A handler's seed in a variable that was zero is like a start
  // value.
  void FindZeros(ConstValues x) {
    zeros_.clear();
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (x[i] == 0) zeros_.push_back(static_cast<int>(i));
    }
  }
  void TightenForSeeds(ConstValues x, const std::vector<Variable>& variables) {
    for (const int i : zeros_) {
      if (x[i] != 0 && !variables[i].algebraic && variables[i].nominal == 0 &&
          absolute_[i] == plain_)
        Tighten(i, std::abs(x[i]));
    }
  }
  void Release(Ticks now) { log_.Release(now); }
  bool watching() const { return !small_.empty(); }
  // Takes in the solution at the share `theta` of a segment.
  void Observe(const Segment& segment, double theta);
  // About variables that have moved, and then stayed below their tolerance. Once, or never.
  std::string Remark(Ticks now, const std::vector<Variable>& variables);

 private:
  struct Small {
    int variable;
    double first_value;
    double peak = 0;
    double bend = 0;  // the greatest highest term of a step
    double mark = 0;  // the peak when it last grew by much
    Ticks moved_at = kNever, marked_at = 0;
  };

  void Tighten(int variable, double size);
  void Loosen(const Segment& segment);

  Values absolute_;
  double plain_ = 0;
  double share_ = 0;  // of a variable's size
  std::vector<int> tightened_, zeros_;
  std::vector<double> room_;
  std::vector<Small> small_;
  UndoLog<double> log_;
};

}  // namespace verge::internal
