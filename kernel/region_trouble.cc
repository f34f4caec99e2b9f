// What a region does when its solver fails, or gets nowhere.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/region_run.h"
#include "verge/kernel/text.h"

namespace verge {

using internal::Cat;
using internal::Rounded;
using internal::StallCheck;

// A state that blows up may pass its guard and have no value on the next tick.
void Region::LookWithinTick(int count, ConstValues x) {
  std::vector<double>& crossing = running_->crossing;
  if (count == 0) crossing.clear();
  if (crossing.empty() && guards_->WouldFire(frontier() + 1, x))
    crossing.assign(x.begin(), x.end());
}

// Leaves the solver's last state in `point` and its slope in `slope`. Returns its last step, or 0.
double Region::FindLastState() {
  Running& running = *running_;
  const double step = running.trajectory.LastState(state_, running.point, running.slope);
  const ConstValues own = running.SlopeAt(running.trajectory.seconds(), running.point, true);
  // A polynomial's slope is the second best.
  if (own.empty() || !std::ranges::all_of(own, [](double value) { return std::isfinite(value); }))
    running.trajectory.LastState(state_, running.point, running.slope);
  return step;
}

bool Region::FireAtEdge(Values x) {
  if (grid() > 0 || !guards_->FireAtEdge(frontier() + 1, x, running_->slope)) return false;
  running_->trajectory.Hold(x).span = guards_->span();
  guard_fires_ = true;
  Reach(frontier() + 1, true);
  return true;
}

// The solver cannot reach the next tick. That is no failure if a guard ends these equations there.
// True if it is to try again.
bool Region::Recover(const std::exception_ptr& failure) {
  Running& running = *running_;
  const double step = FindLastState();
  const Values x = running.point;
  if (FireAtEdge(running.trajectory.within_tick() && !running.crossing.empty() ? running.crossing
                                                                               : x))
    return false;
  if (running.scales.GiveUpTightening(frontier())) {
    running.trajectory.Continue(x);
    return true;
  }
  try {
    std::rethrow_exception(failure);
  } catch (const SimulationError&) {
    throw;
  } catch (const internal::ModelFault&) {
    throw;
  } catch (const std::exception& error) {
    if (step == 0) throw;
    if (!is_dae()) {
      const auto jump = running.stall_check.FindJump(*equations_, running.tolerances,
                                                     running.trajectory.seconds(), x, step);
      if (jump) ThrowStall(*jump, step);
    }
    throw std::runtime_error(Cat(error.what(), NameFastest()));
  }
}

std::string Region::NameFastest() const {
  const Running& running = *running_;
  const auto speed = [&](std::size_t i) {
    return std::abs(running.slope[i]) / running.tolerances.Of(i, running.point[i]);
  };
  std::size_t fastest = 0;
  for (std::size_t i = 1; i < state_.size(); ++i) fastest = speed(i) > speed(fastest) ? i : fastest;
  return Cat(" (the fastest variable is ", variables_[fastest].name, " = ",
             Rounded(running.point[fastest], 4), ", at ", Rounded(running.slope[fastest], 2),
             " a second)");
}

// False if a guard fires in place of the next step. IDA keeps watch over a DAE itself.
bool Region::CheckProgress(bool thoroughly) {
  // At this share of the time elapsed, it takes a million steps to double that.
  constexpr double kCrawl = 1e-6;
  if (is_dae()) return true;
  Running& running = *running_;
  const double step = FindLastState();
  const double t = running.trajectory.seconds();
  running.scales.LoosenAtRounding(*equations_, {t, running.point, running.slope, step}, frontier());
  if (!thoroughly) return true;
  // Beside an edge that is not at zero, rounding keeps the state from getting any nearer.
  const bool at_edge = running.stall_check.IsAtEdge(*equations_, t, running.point, step);
  if (at_edge && FireAtEdge(running.point)) return false;
  const bool adaptive = running.trajectory.solver().tolerance_share() >= 1;
  const auto jump = adaptive ? running.stall_check.FindJump(*equations_, running.tolerances, t,
                                                            running.point, step)
                             : std::nullopt;
  const bool stalled = jump || (at_edge && step < kCrawl * t);
  if (running.trajectory.CountStall(stalled) < StallCheck::kEnoughChecks || !stalled) return true;
  if (running.scales.GiveUpTightening(frontier())) return true;
  if (jump) ThrowStall(*jump, step);
  throw std::runtime_error(
      Cat("it makes no progress, as any longer step makes a derivative NaN or infinite; put a "
          "guard at that edge",
          NameFastest()));
}

void Region::ThrowStall(std::size_t variable, double step) const {
  throw std::runtime_error(
      Cat("it makes no progress, with steps of ", internal::WithUnit(step, "s", 3),
          ": the derivative of ", variables_[variable].name, " jumps back and forth at ",
          variables_[variable].name, " = ", Rounded(running_->point[variable], 4),
          ". If that is a switch, such as sign(v), give it a guard and a mode that sticks or "
          "slides, or smooth it; if it is a pole, the "
          "solution ends there"));
}

}  // namespace verge
