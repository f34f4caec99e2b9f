// A region's life in a run; see ContinuousPart. region.cc has how it is described.
#include "verge/kernel/region_run.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/solvers/methods.h"

namespace verge {

using internal::Cat;
using internal::Segment;
using internal::StallCheck;
using Kind = SimulationError::Kind;

// Such a check takes four calls, or 2 % of so many steps.
constexpr int kStepsBetweenScaleChecks = 32;

Region::Running::Running(Region& region, std::unique_ptr<Solver> solver)
    : region(region),
      trajectory(std::move(solver), region.state_.size(), region.scheduler().timebase()),
      tolerances(region.structure_, region.accuracy_),
      storage(5 * region.state_.size()),
      point(Values(storage).first(region.state_.size())),
      slope(Values(storage).subspan(point.size(), point.size())),
      stall_check(Values(storage).last(3 * point.size())) {}

ConstValues Region::Running::SlopeAt(double t, ConstValues x, bool ahead) {
  try {
    if (!region.is_dae()) {
      region.equations_->Derivatives(t, x, slope);
    } else if (ahead) {
      return {};
    } else {
      std::copy(x.begin(), x.end(), point.begin());
      trajectory.solver().MakeConsistent(t, point, slope);
    }
  } catch (...) {
    return {};
  }
  return slope;
}

void Region::Running::Remark(const std::string& text) {
  region.Note(Cat("in ", region.name(), ", ", text));
}

void Region::CheckDescription() const {
  if (!equations_) throw std::invalid_argument("it needs SetDerivatives or SetResidual");
  if (state_.empty()) throw std::invalid_argument("it has no variables");
  if (!structure_.algebraic.empty() && !is_dae())
    throw std::invalid_argument("algebraic variables need SetResidual");
  if (!(accuracy_.relative >= 0 && accuracy_.absolute > 0 && accuracy_.max_step > 0))
    throw std::invalid_argument("the tolerances and the longest step must be positive");
  for (const Variable& variable : variables_) {
    if (!std::isfinite(variable.initial))
      throw std::invalid_argument(Cat(variable.name, " starts at ", variable.initial));
    if (!(variable.nominal >= 0 && std::isfinite(variable.nominal)))
      throw std::invalid_argument(
          Cat("the nominal value of ", variable.name, " must be positive, not ", variable.nominal));
  }
  guards_->Check(name(), state_.size());
}

void Region::Initialize() {
  // Within a longer step, doubles could not tell neighbouring ticks apart.
  constexpr double kLongestStepInTicks = 0x1p52;
  const Timebase& timebase = scheduler().timebase();
  try {
    CheckDescription();
    accuracy_.max_step =
        std::min(accuracy_.max_step, kLongestStepInTicks * timebase.tick_seconds());
    structure_.absolute.resize(state_.size());
    for (std::size_t i = 0; i < state_.size(); ++i) {
      structure_.absolute[i] = std::abs(state_[i]);
      if (is_dae()) structure_.names.push_back(variables_[i].name);
    }
    guards_->RaiseToLevels(structure_.absolute);
    internal::Scales scales;
    scales.Prepare(variables_, accuracy_, structure_.absolute);
    const SolverFactory& chosen = solver_ ? solver_ : options().solver;
    running_ = std::make_unique<Running>(
        *this, chosen ? chosen(*equations_, accuracy_) : Automatic()(*equations_, accuracy_));
    running_->scales = std::move(scales);
  } catch (const std::invalid_argument& error) {
    throw InputError(Cat(name(), ": ", error.what()));
  }
  internal::Trajectory& trajectory = running_->trajectory;
  trajectory.Allocate(StepCapacity(trajectory.bytes_per_step()));
  const double share = trajectory.solver().tolerance_share();
  if (share >= 1) running_->scales.WatchForSmall(variables_);
  guards_->Prepare(
      {*running_, timebase, scheduler().rounding(), running_->tolerances, share, state_.size()});
  state_time_ = scheduler().now();
}

bool Region::Rewind(Ticks now) {
  // The first restarts are all checked, and then so few that it costs under 1 %.
  constexpr int kFirstChecks = 4;
  constexpr int kRestartsBetweenChecks = 17;
  internal::Trajectory& trajectory = running_->trajectory;
  if (now == state_time_) {
    guards_->RewindToRestart(now);
    running_->scales.Rewind(now);
    trajectory.CutAtStart(now);
    return false;
  }
  const Evaluating evaluating(*this);
  if (running_->restarts <= kFirstChecks || running_->restarts % kRestartsBetweenChecks == 0)
    CheckWitness();
  const bool own_event = has_event() && frontier() == now;
  const bool replayed = options().replay && frontier() > now;
  if (replayed) PullBack(now, now);
  ObserveScales(now);
  running_->scales.Rewind(now);
  const Segment& segment = trajectory.ring().At(now);
  const auto offset = static_cast<double>(now - segment.base);
  // At a time event the state is taken on the tick itself, unless a guard fires there too.
  const bool nudged = own_event && guard_fires_;
  segment.Evaluate(
      nudged ? internal::GuardSearch::NudgedTheta(segment, offset) : segment.Theta(offset), state_);
  state_time_ = now;
  running_->scales.FindZeros(state_);
  guards_->Arrive(now, segment, state_, grid() == 0);
  return trajectory.CutAfter(segment, now) || replayed;
}

bool Region::React() {
  const Ticks now = scheduler().now();
  if (guards_->pending()) {
    if (const Evaluating evaluating(*this); grid() == 0) guards_->PrepareToFire(now, state_);
    guards_->Fire(now, state_);
  }
  if (alarm_moved_ || next_alarm_ <= now) RunAlarms(now);
  for (const auto& latch : latches_) latch();
  if (!reactions_.empty()) RunReactions();
  for (std::size_t i = 0; i < state_.size(); ++i) {
    if (!std::isfinite(state_[i])) {
      throw std::domain_error(Cat("a handler set ", variables_[i].name, " to ", state_[i]));
    }
  }
  if (is_dae()) MakeConsistent();
  for (const auto& outputs : outputs_) outputs(state_);
  if (alarm_moved_) FindNextAlarm();
  const Evaluating evaluating(*this);
  if (std::exchange(first_reaction_, false)) {
    guards_->SetSides(now, state_);
    return next_alarm_ <= now;
  }
  return guards_->Compare(now, state_) || next_alarm_ <= now;
}

void Region::MakeConsistent() {
  // A step's interpolated algebraic variables miss their equations by a few tolerances.
  constexpr double kCorrectionInTolerances = 10;
  const Evaluating evaluating(*this);
  scratch_ = state_;
  slope_.resize(state_.size());
  try {
    running_->trajectory.solver().MakeConsistent(scheduler().seconds(), state_, slope_);
  } catch (...) {
    std::rethrow_exception(internal::Attribute(std::current_exception(), Kind::kSolver, name(),
                                               scheduler().seconds()));
  }
  if (first_reaction_) return;
  // Leave in scratch_ the state with the real jumps, and without the mere corrections.
  for (std::size_t i = 0; i < state_.size(); ++i) {
    if (std::abs(state_[i] - scratch_[i]) >
        kCorrectionInTolerances * running_->tolerances.Of(i, state_[i]))
      scratch_[i] = state_[i];
  }
  if (!guards_->Correct(scheduler().now(), scratch_, state_)) state_ = scratch_;
}

void Region::Resume() {
  const Evaluating evaluating(*this);
  time_event_ = grid() > 0 ? NextGridPoint(state_time_) : next_alarm_;
  ++running_->restarts;
  running_->scales.TightenForSeeds(state_, variables_);
  const double t = scheduler().timebase().ToSeconds(state_time_);
  NoteUnwritten(running_->witness.TakeAtRestart(*equations_, *guards_, t, state_));
  guards_->Resume(state_time_, state_,
                  grid() > 0 ? ConstValues()
                  : is_dae() ? slope_
                             : running_->witness.slope());
  running_->trajectory.Start(state_time_, state_);
}

int Region::Advance(Ticks horizon, int budget) {
  const Evaluating evaluating(*this);
  const Ticks limit =
      std::min({time_event_, kLastTick, options().replay ? this->horizon() : kNever});
  int steps = 0;
  for (; steps < budget && MayStep(horizon); ++steps) TakeStep(limit, 0);
  return steps;
}

[[gnu::always_inline]] inline void Region::TakeStep(Ticks limit, Ticks searched) {
  if (frontier() == kLastTick) [[unlikely]] {
    const Timebase& timebase = scheduler().timebase();
    throw SimulationError(Kind::kOverflow, name(), timebase.ToSeconds(kLastTick),
                          internal::OverflowRemedy(timebase));
  }
  Running& running = *running_;
  // A check comes whenever the count of steps has passed a multiple of a power of two.
  const std::int64_t passed = running.trajectory.steps() ^ running.trajectory.steps_before();
  if (passed >= (running.scales.tightened() ? kStepsBetweenScaleChecks
                                            : StallCheck::kStepsBetweenChecks)) [[unlikely]] {
    if (!CheckProgress(passed >= StallCheck::kStepsBetweenChecks)) return;
  }
  Segment* segment = nullptr;
  while (segment == nullptr) {
    try {
      segment = &running.trajectory.Extend(
          limit, [this](int count, ConstValues x) { LookWithinTick(count, x); });
    } catch (...) {
      if (!Recover(std::current_exception())) return;
    }
  }
  running.scales.Follow(*segment);
  if (guards_->Quiet(*segment) || grid() > 0 || segment->last <= searched) [[likely]] {
    segment->span = guards_->span();
    guard_fires_ = false;
    Reach(segment->last, segment->last == time_event_);
  } else {
    SearchGuards(*segment, searched);
  }
}

void Region::SearchGuards(Segment& segment, Ticks searched) {
  const auto finding = guards_->Search(segment, std::max(segment.base, searched));
  segment.span = guards_->span();
  guard_fires_ = finding.fires;
  Reach(finding.tick, finding.fires || finding.tick == time_event_);
  if (finding.failure) std::rethrow_exception(finding.failure);
}

int Region::Release(Ticks now) {
  ObserveScales(now);
  guards_->Release(now);
  running_->scales.Release(now);
  running_->trajectory.ring().DropBefore(now);
  return running_->trajectory.ring().room();
}

void Region::ObserveScales(Ticks now) {
  if (!running_->scales.watching()) [[likely]]
    return;
  running_->trajectory.ring().ForEachBefore(
      now, [this](const Segment& segment) { running_->scales.Observe(segment, 0); });
}

void Region::Audit(Ticks now, Occasion occasion) {
  guards_->Release(now);
  if (guards_->has_remark()) RequestAudit();
  if (occasion == Occasion::kRemarks) return;
  if (occasion == Occasion::kEndOfRun && running_->scales.watching()) {
    ObserveScales(now);
    if (now > state_time_ && frontier() >= now) {
      const Segment& segment = running_->trajectory.ring().At(now);
      running_->scales.Observe(segment, segment.Theta(static_cast<double>(now - segment.base)));
    }
    if (const std::string remark = running_->scales.Remark(now, variables_); !remark.empty())
      running_->Remark(remark);
  }
  if (running_->noted_change || !audited_ || frontier() < now || now == state_time_) return;
  const Evaluating evaluating(*this);
  CheckWitness();
  if (occasion == Occasion::kAfterInstant) return;
  // Where the state is now, a change may show that did not where it started.
  const Segment& segment = running_->trajectory.ring().At(now);
  segment.Evaluate(segment.Theta(static_cast<double>(now - segment.base)), running_->point);
  NoteUnwritten(
      running_->witness.Take(*equations_, *guards_, scheduler().seconds(), running_->point));
}

void Region::CheckWitness() {
  if (running_->noted_change || !audited_) return;
  const std::optional<std::size_t> changed = running_->witness.FindChange(*equations_, *guards_);
  if (!changed) return;
  running_->noted_change = true;
  const std::string what = *changed >= state_.size() ? guards_->NameOf(*changed - state_.size())
                           : is_dae()                ? Cat("residual ", *changed)
                                      : Cat("the derivative of ", variables_[*changed].name);
  running_->Remark(Cat(what, " has changed by t = ", scheduler().seconds(),
                       " s without the region's knowing, so the results may be wrong; read a "
                       "signal through AddInput, the time from the "
                       "argument t, and change other data only in the region's own handlers"));
}

void Region::NoteUnwritten(std::optional<std::size_t> variable) {
  if (!variable || std::exchange(running_->noted_unwritten, true)) return;
  running_->Remark(Cat(is_dae() ? Cat("residual ", *variable)
                                : Cat("the derivative of ", variables_[*variable].name),
                       " is not written at t = ", scheduler().seconds(), " s, and is taken as 0"));
}

void Region::Checkpoint(Ticks now) {
  if (now == state_time_ || frontier() != now) return;
  Rewind(now);
  Resume();
}

void Region::PullBack(Ticks now, Ticks end) {
  const Evaluating evaluating(*this);
  guards_->UndoAfter(now);
  running_->scales.Rewind(now);
  running_->trajectory.StartAgain(state_);
  Reach(state_time_, false);
  const Ticks limit = std::min(time_event_, end);
  internal::SegmentRing& ring = running_->trajectory.ring();
  for (; frontier() < limit && !has_event() && ring.room() > 0; ring.DropBefore(now))
    TakeStep(limit, now);
}

double Region::ValueAt(int index, Ticks time, bool /*after*/) {
  const int reading = index - static_cast<int>(state_.size());
  const double t = reading >= 0 ? scheduler().timebase().ToSeconds(time) : 0;
  if (!started() || time == state_time_)
    return reading < 0 ? state_[index] : readings_[reading](t, state_);
  const Segment& segment = running_->trajectory.ring().At(time);
  const double theta = segment.Theta(static_cast<double>(time - segment.base));
  if (reading < 0) return segment.Evaluate(theta, state_.size(), index);
  segment.Evaluate(theta, scratch_);
  return readings_[reading](t, scratch_);
}

std::string Region::DescribeLoop() const { return guards_->DescribeLoop(scheduler().now()); }

void Region::AddStats(Stats& stats) {
  running_->trajectory.AddStats(scheduler().now(), stats);
  stats.state_events += guards_->firings();
}

}  // namespace verge
