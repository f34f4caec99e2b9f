#include "verge/kernel/trajectory.h"

#include <stdexcept>
#include <string>
#include <utility>

#include "verge/solvers/lookout.h"

namespace verge::internal {

Trajectory::Trajectory(std::unique_ptr<Solver> solver, std::size_t size, const Timebase& timebase)
    : solver_(std::move(solver)),
      size_(size),
      coefficients_((solver_->degree() + 1) * size),
      ticks_per_second_(timebase.ticks_per_second()),
      tick_seconds_(timebase.tick_seconds()) {
  if (solver_->degree() < 0 || solver_->degree() > Solver::kMaxDegree) {
    throw std::invalid_argument("the solver's degree is beyond Solver::kMaxDegree");
  }
}

void Trajectory::Start(Ticks now, ConstValues x) {
  start_ = now;
  kept_at_start_ = kept_;
  fallback_at_start_ = kept_fallback_;
  StartAgain(x);
}

void Trajectory::StartAgain(ConstValues x) {
  steps_in_tick_ = 0;
  kept_ = kept_before_ = kept_at_start_;
  kept_fallback_ = fallback_at_start_;
  tick_ = start_;
  fraction_ = 0;
  stalls_ = stalls_at_start_;
  ring_.Clear();
  solver_->Remember(memory_);
  solver_->Start(static_cast<double>(start_) * tick_seconds_, x, hint_);
}

ConstValues Trajectory::KeepEnd(const Segment& segment) {
  end_.resize(2 * size_ + 1);
  segment.Evaluate(1, Values(end_).first(size_));
  segment.Differentiate(1, ticks_per_second_, Values(end_).subspan(size_, size_));
  end_.back() = segment.length * tick_seconds_;
  return ConstValues(end_).first(size_);
}

double Trajectory::LastState(ConstValues start, Values x, Values slope) const {
  if (within_tick()) {
    std::copy_n(end_.begin(), size_, x.begin());
    std::copy_n(&end_[size_], size_, slope.begin());
    return end_.back();
  }
  if (ring_.empty()) {
    std::copy(start.begin(), start.end(), x.begin());
    std::fill(slope.begin(), slope.end(), 0);
    return 0;
  }
  ring_.back().Evaluate(1, x);
  ring_.back().Differentiate(1, ticks_per_second_, slope);
  return ring_.back().length * tick_seconds_;
}

void Trajectory::Continue(ConstValues x) {
  solver_->Remember(ring_.empty() ? memory_ : ring_.back().memory);
  solver_->Start(seconds(), x, 0);
}

Segment& Trajectory::Hold(ConstValues x) {
  const std::uint64_t memory = ring_.empty() ? memory_ : ring_.back().memory;
  Segment& segment = ring_.Prepare();
  segment = {.base = tick_,
             .last = tick_ + 1,
             .fraction = 0,
             .length = 1,
             .per_tick = 1,
             .hint = 0,
             .span = 0,
             .steps = kept_,
             .fallback_steps = kept_fallback_,
             .memory = memory,
             .degree = 0,
             .stalls = stalls_,
             .coefficients = segment.coefficients};
  std::copy(x.begin(), x.end(), segment.coefficients);
  ring_.Push();
  return segment;
}

bool Trajectory::CutAfter(const Segment& segment, Ticks now) {
  // The next stretch is likely to be as long as this one. A step far beyond its end would be looked
  // through for nothing, unless it is too short to need that.
  const double useful = std::max(static_cast<double>(now - start_),
                                 2 * Lookout::kShareOfElapsed * static_cast<double>(now));
  hint_ = segment.hint * ticks_per_second_ > 2 * useful ? useful * tick_seconds_ : segment.hint;
  memory_ = segment.memory;
  stalls_at_start_ = segment.stalls;
  kept_fallback_ = segment.fallback_steps;
  return std::exchange(kept_, segment.steps) > segment.steps;
}

void Trajectory::CutAtStart(Ticks now) {
  if (now != start_) return;
  kept_ = kept_at_start_;
  kept_fallback_ = fallback_at_start_;
}

void Trajectory::AddStats(Ticks now, Stats& stats) const {
  const bool moved = now > start_ && !ring_.empty();
  const std::int64_t steps = moved ? ring_.At(now).steps : kept_at_start_;
  const std::int64_t fallback = moved ? ring_.At(now).fallback_steps : fallback_at_start_;
  stats.steps += steps;
  stats.wasted_steps += taken_ - steps;
  stats.derivative_calls += solver_->derivative_calls();
  stats.steps_by_solver[std::string(solver_->name())] += steps - fallback;
  if (fallback > 0) stats.steps_by_solver[std::string(solver_->fallback_name())] += fallback;
}

void Trajectory::ThrowStalled() {
  throw std::runtime_error(
      "the steps have shrunk far below a tick; the solution may grow without bound here, or the "
      "derivatives may jump where there is no guard");
}

}  // namespace verge::internal
