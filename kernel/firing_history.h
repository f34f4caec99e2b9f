// Tells Zeno behaviour and sliding from honest fast switching, by the times at which a guard fires.
#pragma once

#include "verge/kernel/time.h"

namespace verge::internal {

class FiringHistory {
 public:
  enum class Verdict { kHonest, kZeno, kSliding };

  struct Firing {
    Ticks time;
    bool tight;       // within two ticks of both being armed and the region's last restart
    bool unresolved;  // since then the guard moved little more than ticks or rounding can show
  };
  Verdict Record(const Firing& firing);

  Ticks last() const { return last_; }
  // The gaps have shrunk steadily, by many decades.
  bool converged() const { return converged_below_ > 0; }
  // They have been shrinking, by however little.
  bool shrinking() const { return shrinking_gaps_ >= kTrend; }
  // Between the last two firings, and whether it has been about that for a while.
  Ticks gap() const { return gap_; }
  bool steady() const { return steady_gaps_ >= kSteadyGaps; }

 private:
  static constexpr Ticks kLongAgo = Ticks{1} << 53;
  // A drop from one steady rhythm to another counts twice, so three make a trend.
  static constexpr int kTrend = 3;
  static constexpr int kSteadyGaps = 8;

  void FollowTrend(Ticks gap);

  Ticks last_ = -kLongAgo;
  Ticks gap_ = 0, gap_before_ = 0;
  int steady_gaps_ = 0;
  // The last two gaps that ticks resolved well, and the run in which such gaps have been shrinking.
  Ticks resolved_gap_ = 0, resolved_gap_before_ = 0;
  int shrinking_gaps_ = 0;
  Ticks first_shrinking_gap_ = 0;
  Ticks converged_below_ = 0;
  int suspicion_ = 0;
};

}  // namespace verge::internal
