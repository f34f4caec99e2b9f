#include "verge/kernel/region.h"

#include <algorithm>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/region_run.h"
#include "verge/kernel/text.h"

namespace verge {

using internal::Cat;

namespace {

class ImplicitEquations final : public internal::RegionEquations {
 public:
  ImplicitEquations(const Structure& structure, internal::ResidualFunction residual)
      : structure_(structure), residual_(std::move(residual)) {}

  const Structure& structure() const override { return structure_; }
  void Residual(double t, ConstValues x, ConstValues dx, Values residual) const override {
    std::fill(residual.begin(), residual.end(), 0);
    residual_(t, x, dx, residual);
  }
  void Overwrite(double t, ConstValues x, Values values) const override {
    residual_(t, x, x, values);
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

std::unique_ptr<internal::RegionEquations> internal::MakeImplicitEquations(
    const Structure& structure, ResidualFunction residual) {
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
  const Ticks tick = region_.scheduler().InWholeTicks(time, "the time of an alarm", region_.name());
  if (tick < region_.scheduler().now()) {
    throw InputError(Cat(region_.name(), ": an alarm cannot be set in the past"));
  }
  time_ = tick;
  region_.alarm_moved_ = true;
  if (region_.started() && region_.scheduler().current() != &region_) region_.Activate();
  return *this;
}

Alarm& Alarm::Repeat(Duration period) {
  period_ = region_.scheduler().InWholeTicks(period, "the period of an alarm", region_.name());
  if (period_ == 0)
    throw InputError(Cat(region_.name(), ": an alarm's period is less than a tick"));
  return *this;
}

Region::Region(internal::Synchronizer& synchronizer, std::vector<Variable> variables)
    : ContinuousPart(synchronizer),
      variables_(std::move(variables)),
      accuracy_(options().accuracy),
      guards_(std::make_unique<internal::GuardSet>()) {
  structure_.size = variables_.size();
  state_.reserve(variables_.size());
  for (const Variable& variable : variables_) {
    if (variable.algebraic) structure_.algebraic.push_back(static_cast<int>(state_.size()));
    state_.push_back(variable.initial);
  }
}

Region::~Region() = default;

void Region::RequireUnstarted() const {
  if (running_) throw InputError(Cat(name(), ": a region cannot be changed once it has started"));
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

void Region::SetEquations(std::unique_ptr<internal::RegionEquations> equations, bool implicit) {
  RequireUnstarted();
  equations_ = std::move(equations);
  if (implicit) structure_.form = Structure::Form::kImplicit;
}

double Region::value(int variable) {
  RefuseReadingFromEquations(scheduler(), *this);
  if (variable < 0 || std::cmp_greater_equal(variable, state_.size())) {
    throw InputError(Cat(name(), " has no variable ", variable));
  }
  return Read(variable, scheduler().now(), false);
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

void Region::RunReactions() {
  for (const auto& reaction : reactions_) {
    if (std::exchange(reaction->due, false)) reaction->handler(state_);
  }
}

}  // namespace verge
