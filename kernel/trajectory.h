// A region's solution from its last restart on: the solver, and the segments that it has left.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "verge/kernel/options.h"
#include "verge/kernel/segment.h"

namespace verge::internal {

class Trajectory {
 public:
  Trajectory(std::unique_ptr<Solver> solver, std::size_t size, const Timebase& timebase);

  Solver& solver() { return *solver_; }
  std::size_t bytes_per_step() const { return sizeof(Segment) + coefficients_ * sizeof(double); }
  void Allocate(int capacity) { ring_.Allocate(capacity, coefficients_); }
  SegmentRing& ring() { return ring_; }

  // Drops all segments, and goes on from x at `now`.
  void Start(Ticks now, ConstValues x);
  // Does that once more, and counts the steps since as wasted.
  void StartAgain(ConstValues x);
  Ticks start() const { return start_; }

  // Adds the next segment, which holds at least one tick and none beyond `limit`. Steps that end
  // within a tick are not kept, but shown to within_tick(their count so far, the state at their
  // end).
  template <class WithinTick>
  [[gnu::always_inline]] Segment& Extend(Ticks limit, WithinTick within_tick) {
    Segment& segment = ring_.Prepare();
    kept_before_ = kept_;
    for (steps_in_tick_ = 0; !TakeStep(limit, segment); ++steps_in_tick_) {
      if (steps_in_tick_ == kMostStepsInATick) ThrowStalled();
      within_tick(steps_in_tick_, KeepEnd(segment));
    }
    steps_in_tick_ = 0;
    ring_.Push();
    return segment;
  }
  // The solution's steps so far, and those before the latest segment since the restart.
  std::int64_t steps() const { return kept_; }
  std::int64_t steps_before() const { return kept_before_; }
  // Adds one to a count that is kept with the solution, or takes one off, and returns it.
  int CountStall(bool stalled) { return stalls_ = std::max(stalls_ + (stalled ? 1 : -1), 0); }

  // --- Between two calls of Extend, or after one has thrown.

  double seconds() const { return (static_cast<double>(tick_) + fraction_) * tick_seconds_; }
  bool within_tick() const { return steps_in_tick_ > 0; }
  // The state and its slope where the solver got to from `start`. Returns its last step, or 0.
  double LastState(ConstValues start, Values x, Values slope) const;
  // Starts the solver afresh from there.
  void Continue(ConstValues x);
  // Adds a last segment, in which the state is x on the next tick.
  Segment& Hold(ConstValues x);

  // The solution ends at `now`, in `segment`. True if later steps are thereby wasted.
  bool CutAfter(const Segment& segment, Ticks now);
  // Counts every step as wasted, if the trajectory starts at `now`.
  void CutAtStart(Ticks now);
  void AddStats(Ticks now, Stats& stats) const;

 private:
  static constexpr int kMostStepsInATick = 100'000;

  // Time is kept as whole ticks and a fraction, so a late step is as precise as an early one.
  [[gnu::always_inline]] bool TakeStep(Ticks limit, Segment& segment) {
    const double room = (static_cast<double>(limit - tick_) - fraction_) * tick_seconds_;
    const Step step = solver_->Advance(seconds(), room, ring_.CoefficientsOf(segment));
    ++taken_;
    segment.base = tick_;
    segment.fraction = fraction_;
    segment.length = step.length * ticks_per_second_;
    segment.per_tick = 1 / segment.length;
    segment.hint = step.hint;
    segment.memory = step.memory;
    segment.degree = step.degree;
    segment.stalls = stalls_;
    segment.steps = ++kept_;
    segment.fallback_steps = kept_fallback_ += step.fallback ? 1 : 0;
    const double end = fraction_ + segment.length;
    if (step.length >= room) {
      tick_ = limit;
    } else {
      const auto whole = static_cast<Ticks>(end);
      tick_ = std::min(tick_ + whole, limit);
      fraction_ = end - static_cast<double>(whole);
    }
    segment.last = tick_;
    return tick_ > segment.base;
  }
  [[noreturn]] static void ThrowStalled();
  ConstValues KeepEnd(const Segment& segment);

  std::unique_ptr<Solver> solver_;
  SegmentRing ring_;
  std::size_t size_, coefficients_;
  double ticks_per_second_, tick_seconds_;
  Ticks start_ = 0;
  Ticks tick_ = 0;
  double fraction_ = 0;
  double hint_ = 0;
  std::uint64_t memory_ = 0;
  int stalls_ = 0, stalls_at_start_ = 0;
  int steps_in_tick_ = 0;
  std::vector<double> end_;  // of the last of those: the state, its slope, and the step in seconds
  std::int64_t taken_ = 0;
  std::int64_t kept_ = 0, kept_before_ = 0, kept_fallback_ = 0;
  std::int64_t kept_at_start_ = 0, fallback_at_start_ = 0;
};

}  // namespace verge::internal
