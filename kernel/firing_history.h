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
  // At the rate they shrink, the next gap will be too short to see.
  bool vanishing() const { return vanishing_; }

 private:
  static constexpr Ticks kLongAgo = Ticks{1} << 53;

  Ticks last_ = -kLongAgo;
  Ticks gap_ = 0, earlier_gap_ = 0;
  Ticks first_shrinking_gap_ = 0;
  Ticks converged_below_ = 0;
  int shrinking_gaps_ = 0;
  int strikes_ = 0;
  bool vanishing_ = false;
};

}  // namespace verge::internal
