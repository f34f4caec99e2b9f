#include "verge/kernel/trajectory.h"

#include <stdexcept>
#include <string>
#include <utility>

namespace verge::internal {

Trajectory::Trajectory(std::unique_ptr<Solver> solver, std::size_t size, const Timebase& timebase)
    : solver_(std::move(solver)),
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
  kept_ = kept_at_start_;
  kept_fallback_ = fallback_at_start_;
  tick_ = start_;
  fraction_ = 0;
  ring_.Clear();
  solver_->Start(static_cast<double>(start_) * tick_seconds_, x, hint_);
}

bool Trajectory::CutAfter(const Segment& segment) {
  hint_ = segment.hint;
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
