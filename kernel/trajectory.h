// A region's solution from its last restart on: the solver, and the segments that it has left.
#pragma once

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

  // Adds the next segment, which holds at least one tick and none beyond `limit`.
  [[gnu::always_inline]] Segment& Extend(Ticks limit) {
    Segment& segment = ring_.Prepare();
    for (int tries = 0; !TakeStep(limit, segment); ++tries) {
      if (tries == kMostStepsInATick) ThrowStalled();
    }
    ring_.Push();
    return segment;
  }

  // The solution ends in `segment`. True if later steps are thereby wasted.
  bool CutAfter(const Segment& segment);
  // Counts every step as wasted, if the trajectory starts at `now`.
  void CutAtStart(Ticks now);
  void AddStats(Ticks now, Stats& stats) const;

 private:
  static constexpr int kMostStepsInATick = 100'000;

  // Time is kept as whole ticks and a fraction, so a late step is as precise as an early one.
  [[gnu::always_inline]] bool TakeStep(Ticks limit, Segment& segment) {
    const double room = (static_cast<double>(limit - tick_) - fraction_) * tick_seconds_;
    const double t = (static_cast<double>(tick_) + fraction_) * tick_seconds_;
    const Step step = solver_->Advance(t, room, ring_.CoefficientsOf(segment));
    ++taken_;
    segment.base = tick_;
    segment.fraction = fraction_;
    segment.length = step.length * ticks_per_second_;
    segment.per_tick = 1 / segment.length;
    segment.hint = step.hint;
    segment.degree = step.degree;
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

  std::unique_ptr<Solver> solver_;
  SegmentRing ring_;
  std::size_t coefficients_;
  double ticks_per_second_, tick_seconds_;
  Ticks start_ = 0;
  Ticks tick_ = 0;
  double fraction_ = 0;
  double hint_ = 0;
  std::int64_t taken_ = 0;
  std::int64_t kept_ = 0, kept_fallback_ = 0;
  std::int64_t kept_at_start_ = 0, fallback_at_start_ = 0;
};

}  // namespace verge::internal
