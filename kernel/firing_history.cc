#include "verge/kernel/firing_history.h"

#include <algorithm>
#include <utility>

namespace verge::internal {

FiringHistory::Verdict FiringHistory::Record(const Firing& firing) {
  constexpr Ticks kFewTicks = 100;
  constexpr Ticks kManyDecades = 100'000;
  constexpr int kMostStrikes = 200;

  const Ticks gap = firing.time - std::exchange(last_, firing.time);
  if (gap == 0) return Verdict::kHonest;  // the scheduler counts microsteps
  const auto length = static_cast<double>(gap);
  vanishing_ = shrinking_gaps_ >= 2 && length * length <= kFewTicks * static_cast<double>(gap_);
  if (gap > 10 * converged_below_) converged_below_ = 0;
  if (strikes_ == 0 && gap > kFewTicks) {
    // Comparing with the gap before last suits a guard that fires in both directions too.
    const bool shrinking = gap < earlier_gap_ && earlier_gap_ < kLongAgo;
    shrinking_gaps_ = shrinking ? shrinking_gaps_ + 1 : 0;
    if (shrinking_gaps_ == 1) first_shrinking_gap_ = earlier_gap_;
    earlier_gap_ = std::exchange(gap_, gap);
  }
  // One drop in a steady rhythm counts twice.
  if (shrinking_gaps_ >= 3 && gap < first_shrinking_gap_ / kManyDecades) {
    converged_below_ = first_shrinking_gap_ / kManyDecades;
  }
  // Ticks and rounding turn both faults into endless tiny cycles; their past tells them apart.
  const bool suspect = firing.tight || (converged() && firing.unresolved);
  strikes_ = suspect ? strikes_ + 2 : std::max(strikes_ - 1, 0);
  if (strikes_ < kMostStrikes) return Verdict::kHonest;
  return converged() || shrinking_gaps_ >= 3 ? Verdict::kZeno : Verdict::kSliding;
}

}  // namespace verge::internal
