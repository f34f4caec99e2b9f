#include "verge/kernel/region.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/guard_set.h"
#include "verge/kernel/text.h"
#include "verge/kernel/trajectory.h"
#include "verge/solvers/methods.h"

namespace verge {

using internal::Cat;
using internal::Segment;

namespace {

// Within a longer step, doubles could not tell neighbouring ticks apart.
constexpr double kLongestStepInTicks = 0x1p52;

class ImplicitEquations final : public Equations {
 public:
  ImplicitEquations(const Structure& structure, internal::ResidualFunction residual)
      : structure_(structure), residual_(std::move(residual)) {}

  const Structure& structure() const override { return structure_; }
  void Residual(double t, ConstValues x, ConstValues dx, Values residual) const override {
    residual_(t, x, dx, residual);
  }
  void Derivatives(double /*t*/, ConstValues /*x*/, Values /*dx*/) const override { Refuse(); }
  std::unique_ptr<Solver> MakeDopri5(const Accuracy& /*accuracy*/) const override { Refuse(); }

 private:
  [[noreturn]] static void Refuse() {
    throw std::invalid_argument("a DAE needs an implicit solver");
  }

  const Structure& structure_;
  internal::ResidualFunction residual_;
};

}  // namespace

std::unique_ptr<Equations> internal::MakeImplicitEquations(const Structure& structure,
                                                           ResidualFunction residual) {
  return std::make_unique<ImplicitEquations>(structure, std::move(residual));
}

// Listens ahead of the region, so it has run by the time the region does. If the region was woken
// first, the handler follows in the same microstep.
struct Region::Reaction final : internal::Runnable {
  Reaction(Region& region, std::function<void(Values)> handler)
      : region(region), handler(std::move(handler)) {}
  void Run() override {
    due = true;
    region.scheduler().Wake(region);
  }
  Region& region;
  std::function<void(Values)> handler;
  bool due = false;
};

Alarm& Alarm::Set(Duration time) {
  const Ticks tick = region_.scheduler().timebase().ToTicks(time);
  if (tick < region_.scheduler().now()) {
    throw InputError(Cat(region_.name(), ": an alarm cannot be set in the past"));
  }
  time_ = tick;
  region_.alarm_moved_ = true;
  if (region_.started() && region_.scheduler().current() != &region_) region_.Activate();
  return *this;
}

Alarm& Alarm::Repeat(Duration period) {
  period_ = region_.scheduler().timebase().ToTicks(period);
  if (period_ == 0)
    throw InputError(Cat(region_.name(), ": an alarm's period is less than a tick"));
  return *this;
}

Region::Region(internal::Synchronizer& synchronizer, std::vector<Variable> variables)
    : ContinuousPart(synchronizer),
      variables_(std::move(variables)),
      accuracy_(options().accuracy),
      guards_(std::make_unique<internal::GuardSet>()),
      slope_(variables_.size()) {
  structure_.size = variables_.size();
  state_.reserve(variables_.size());
  for (const Variable& variable : variables_) {
    if (variable.algebraic) structure_.algebraic.push_back(static_cast<int>(state_.size()));
    state_.push_back(variable.initial);
  }
}

Region::~Region() = default;

void Region::RequireUnstarted() const {
  if (trajectory_)
    throw InputError(Cat(name(), ": a region cannot be changed once it has started"));
}

void Region::AddLatch(Event& change, std::function<void()> latch) {
  RequireUnstarted();
  latches_.push_back(std::move(latch));
  Listen(change);
}

Region& Region::AddGuard(std::string name, Guard guard, std::function<void(Values, bool)> handler) {
  RequireUnstarted();
  guards_->Add(std::move(name), std::move(guard), std::move(handler));
  return *this;
}

Region& Region::On(Event& event, std::function<void(Values)> handler) {
  RequireUnstarted();
  event.AddListener(
      *reactions_.emplace_back(std::make_unique<Reaction>(*this, std::move(handler))));
  Listen(event);
  return *this;
}

Alarm& Region::At(Duration time, std::function<void(Values)> handler) {
  RequireUnstarted();
  return alarms_.emplace_back(std::make_unique<Alarm>(*this, std::move(handler)))->Set(time);
}

Region& Region::AddOutputs(std::function<void(ConstValues)> outputs) {
  RequireUnstarted();
  outputs_.push_back(std::move(outputs));
  return *this;
}

int Region::AddReading(std::function<double(double, ConstValues)> reading) {
  readings_.push_back(std::move(reading));
  scratch_.resize(state_.size());
  return static_cast<int>(state_.size() + readings_.size()) - 1;
}

Region& Region::DeclareLinear() {
  RequireUnstarted();
  if (structure_.form == Structure::Form::kExplicit) structure_.form = Structure::Form::kLinear;
  return *this;
}

Region& Region::SetPattern(std::vector<JacobianEntry> pattern) {
  RequireUnstarted();
  structure_.pattern = std::move(pattern);
  return *this;
}

Region& Region::SetJacobian(Jacobian jacobian) {
  RequireUnstarted();
  structure_.jacobian = std::move(jacobian);
  return *this;
}

Region& Region::SetSolver(SolverFactory solver) {
  RequireUnstarted();
  solver_ = std::move(solver);
  return *this;
}

Region& Region::SetAccuracy(Accuracy accuracy) {
  RequireUnstarted();
  accuracy_ = accuracy;
  return *this;
}

Region& Region::SetMaxStep(Duration step) {
  RequireUnstarted();
  const Timebase& timebase = scheduler().timebase();
  accuracy_.max_step = timebase.ToSeconds(timebase.ToTicks(step));
  return *this;
}

void Region::SetEquations(std::unique_ptr<Equations> equations, bool implicit) {
  RequireUnstarted();
  equations_ = std::move(equations);
  if (implicit) structure_.form = Structure::Form::kImplicit;
}

double Region::value(int variable) {
  if (variable < 0 || std::cmp_greater_equal(variable, state_.size())) {
    throw InputError(Cat(name(), " has no variable ", variable));
  }
  return Read(variable, scheduler().now(), false);
}

void Region::Initialize() {
  const Timebase& timebase = scheduler().timebase();
  try {
    if (!equations_) throw std::invalid_argument("it needs SetDerivatives or SetResidual");
    if (state_.empty()) throw std::invalid_argument("it has no variables");
    if (!structure_.algebraic.empty() && structure_.form != Structure::Form::kImplicit) {
      throw std::invalid_argument("algebraic variables need SetResidual");
    }
    if (!(accuracy_.relative >= 0 && accuracy_.absolute > 0 && accuracy_.max_step > 0)) {
      throw std::invalid_argument("the tolerances and the longest step must be positive");
    }
    for (const Variable& variable : variables_) {
      if (std::isfinite(variable.initial)) continue;
      throw std::invalid_argument(Cat(variable.name, " starts at ", variable.initial));
    }
    accuracy_.max_step =
        std::min(accuracy_.max_step, kLongestStepInTicks * timebase.tick_seconds());
    const SolverFactory& chosen = solver_ ? solver_ : options().solver;
    trajectory_ = std::make_unique<internal::Trajectory>(
        chosen ? chosen(*equations_, accuracy_) : Automatic()(*equations_, accuracy_),
        state_.size(), timebase);
  } catch (const std::invalid_argument& error) {
    throw InputError(Cat(name(), ": ", error.what()));
  }
  trajectory_->Allocate(StepCapacity(trajectory_->bytes_per_step()));
  guards_->Prepare(name(), state_.size(), timebase, 1e-3 * accuracy_.absolute);
  state_time_ = scheduler().now();
}

bool Region::Rewind(Ticks now) {
  if (now == state_time_) {
    guards_->RewindToRestart(now);
    trajectory_->CutAtStart(now);
    return false;
  }
  const bool own_event = has_event() && frontier() == now;
  const bool replayed = options().replay && frontier() > now;
  if (replayed) PullBack(now, now);
  const Segment& segment = trajectory_->ring().At(now);
  const auto offset = static_cast<double>(now - segment.base);
  // At a time event the state is taken on the tick itself, unless a guard fires there too.
  const bool nudged = own_event && guard_fires_;
  segment.Evaluate(
      nudged ? internal::GuardSearch::NudgedTheta(segment, offset) : segment.Theta(offset), state_);
  state_time_ = now;
  guards_->Rewind(now, segment.span);
  if (nudged || grid() > 0) {
    guards_->Compare(now, state_);
  } else {
    guards_->TolerateArming(now, state_);
  }
  return trajectory_->CutAfter(segment) || replayed;
}

bool Region::React() {
  const Ticks now = scheduler().now();
  guards_->Fire(now, state_);
  if (alarm_moved_ || next_alarm_ <= now) RunAlarms(now);
  for (const auto& latch : latches_) latch();
  for (const auto& reaction : reactions_) {
    if (std::exchange(reaction->due, false)) reaction->handler(state_);
  }
  for (std::size_t i = 0; i < state_.size(); ++i) {
    if (!std::isfinite(state_[i])) {
      throw std::domain_error(Cat("a handler set ", variables_[i].name, " to ", state_[i]));
    }
  }
  if (structure_.form == Structure::Form::kImplicit) MakeConsistent();
  for (const auto& outputs : outputs_) outputs(state_);
  if (alarm_moved_) FindNextAlarm();
  if (std::exchange(first_reaction_, false)) guards_->SetSides(now, state_);
  return guards_->Compare(now, state_) || next_alarm_ <= now;
}

void Region::RunAlarms(Ticks now) {
  for (const auto& alarm : alarms_) {
    if (alarm->time_ > now) continue;
    const bool repeats = alarm->period_ > 0 && alarm->period_ <= kLastTick - alarm->time_;
    alarm->time_ = repeats ? alarm->time_ + alarm->period_ : kNever;
    alarm->handler_(state_);
  }
  alarm_moved_ = true;
}

void Region::FindNextAlarm() {
  alarm_moved_ = false;
  next_alarm_ = kNever;
  for (const auto& alarm : alarms_) next_alarm_ = std::min(next_alarm_, alarm->time_);
}

void Region::MakeConsistent() {
  scratch_ = state_;
  try {
    trajectory_->solver().MakeConsistent(scheduler().seconds(), state_, slope_);
  } catch (...) {
    std::rethrow_exception(internal::Attribute(
        std::current_exception(), SimulationError::Kind::kSolver, name(), scheduler().seconds()));
  }
  if (first_reaction_) return;
  // Leave in scratch_ the state with the real jumps, and without the mere corrections.
  for (std::size_t i = 0; i < state_.size(); ++i) {
    const double tolerance = accuracy_.absolute + accuracy_.relative * std::abs(state_[i]);
    if (std::abs(state_[i] - scratch_[i]) > 10 * tolerance) scratch_[i] = state_[i];
  }
  guards_->Tolerate(scheduler().now(), scratch_, state_);
}

void Region::Resume() {
  time_event_ = grid() > 0 ? NextGridPoint(state_time_) : next_alarm_;
  guards_->Resume(state_time_, state_);
  trajectory_->Start(state_time_, state_);
}

int Region::Advance(Ticks horizon, int budget) {
  const Ticks limit =
      std::min({time_event_, kLastTick, options().replay ? this->horizon() : kNever});
  int steps = 0;
  for (; steps < budget && MayStep(horizon); ++steps) TakeStep(limit, 0);
  return steps;
}

[[gnu::always_inline]] inline void Region::TakeStep(Ticks limit, Ticks searched) {
  if (frontier() == kLastTick) [[unlikely]] {
    const Timebase& timebase = scheduler().timebase();
    throw SimulationError(SimulationError::Kind::kOverflow, name(), timebase.ToSeconds(kLastTick),
                          internal::OverflowRemedy(timebase));
  }
  Segment& segment = trajectory_->Extend(limit);
  if (guards_->Quiet(segment) || grid() > 0 || segment.last <= searched) [[likely]] {
    segment.span = guards_->span();
    guard_fires_ = false;
    Reach(segment.last, segment.last == time_event_);
  } else {
    SearchGuards(segment, searched);
  }
}

void Region::SearchGuards(Segment& segment, Ticks searched) {
  const auto finding = guards_->Search(segment, std::max(segment.base, searched), [this] {
    if (structure_.form != Structure::Form::kImplicit) {
      equations_->Derivatives(scheduler().timebase().ToSeconds(state_time_), state_, slope_);
    }
    return ConstValues(slope_);
  });
  segment.span = guards_->span();
  guard_fires_ = finding.fires;
  Reach(finding.tick, finding.fires || finding.tick == time_event_);
  if (finding.failure) std::rethrow_exception(finding.failure);
}

int Region::Release(Ticks now) {
  trajectory_->ring().DropBefore(now);
  return trajectory_->ring().room();
}

void Region::Checkpoint(Ticks now) {
  if (now == state_time_ || frontier() != now) return;
  Rewind(now);
  Resume();
}

void Region::PullBack(Ticks now, Ticks end) {
  guards_->RewindToRestart(now);
  trajectory_->StartAgain(state_);
  Reach(state_time_, false);
  const Ticks limit = std::min(time_event_, end);
  while (frontier() < limit && !has_event() && Release(now) > 0) TakeStep(limit, now);
}

double Region::ValueAt(int index, Ticks time, bool /*after*/) {
  const int reading = index - static_cast<int>(state_.size());
  const double t = reading >= 0 ? scheduler().timebase().ToSeconds(time) : 0;
  if (!started() || time == state_time_)
    return reading < 0 ? state_[index] : readings_[reading](t, state_);
  const Segment& segment = trajectory_->ring().At(time);
  const double theta = segment.Theta(static_cast<double>(time - segment.base));
  if (reading < 0) return segment.Evaluate(theta, state_.size(), index);
  segment.Evaluate(theta, scratch_);
  return readings_[reading](t, scratch_);
}

void Region::AddStats(Stats& stats) {
  trajectory_->AddStats(scheduler().now(), stats);
  stats.state_events += guards_->firings();
}

}  // namespace verge
