#include "verge/kernel/firing_history.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace verge::internal {

namespace {

// Rounding to ticks changes a shorter gap by more than 1 %, and so hides a trend.
constexpr Ticks kResolvedGap = 100;
// No honest oscillator is swept steadily over five decades.
constexpr Ticks kConvergence = 100'000;
// A firing at the limit of resolution adds 2 and any other takes 1 off, so the count grows if more
// than a third are. The verdict takes 100 in a row, which a few coincidences never reach.
constexpr int kEnoughSuspicion = 200;

}  // namespace

// Gaps are compared with the one before last, which suits a guard that fires both ways too.
void FiringHistory::FollowTrend(Ticks gap) {
  steady_gaps_ = std::abs(gap - gap_before_) <= 1 + gap / kResolvedGap
                     ? std::min(steady_gaps_ + 1, kSteadyGaps)
                     : 0;
  gap_before_ = std::exchange(gap_, gap);
  // A gap a decade above where they had converged is a new beginning.
  if (gap > 10 * converged_below_) converged_below_ = 0;
  if (suspicion_ == 0 && gap > kResolvedGap) {
    const bool shrinking = gap < resolved_gap_before_ && resolved_gap_before_ < kLongAgo;
    shrinking_gaps_ = shrinking ? shrinking_gaps_ + 1 : 0;
    if (shrinking_gaps_ == 1) first_shrinking_gap_ = resolved_gap_before_;
    resolved_gap_before_ = std::exchange(resolved_gap_, gap);
  }
  if (shrinking_gaps_ >= kTrend && gap < first_shrinking_gap_ / kConvergence)
    converged_below_ = first_shrinking_gap_ / kConvergence;
}

FiringHistory::Verdict FiringHistory::Record(const Firing& firing) {
  const Ticks gap = firing.time - std::exchange(last_, firing.time);
  if (gap == 0) return Verdict::kHonest;  // the scheduler counts microsteps
  FollowTrend(gap);
  // Ticks and rounding turn both faults into endless tiny cycles; their past tells them apart.
  const bool suspect = firing.tight || (converged() && firing.unresolved);
  suspicion_ = suspect ? suspicion_ + 2 : std::max(suspicion_ - 1, 0);
  if (suspicion_ < kEnoughSuspicion) return Verdict::kHonest;
  return converged() || shrinking() ? Verdict::kZeno : Verdict::kSliding;
}

}  // namespace verge::internal
