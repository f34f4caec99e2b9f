// An FMU that can be called back runs one step ahead, so that its events come on time. Any other
// follows the scheduler, and so never has to go back.
#include <algorithm>

#include "verge/kernel/access.h"
#include "verge/kernel/text.h"
#include "verge/mocs/fmi/lowering.h"

namespace verge::fmi::internal {
namespace {

class CoSimulation {
 public:
  CoSimulation(const Scope& scope, Wired wired)
      : scope_(scope),
        wired_(std::move(wired)),
        fmu_(wired_.instance),
        looks_ahead_(LooksAhead(wired_.capabilities)) {
    Process& process = scope_.AddProcess("fmi.step", [this](Process& self) { Communicate(self); })
                           .WakeAfter(InTicks(0));
    for (const Terminal& input : wired_.inputs) process.On(*input.signal);
    for (const auto& [scalar, signal, held] : wired_.outputs) {
      signal->DrivenBy(process);
      verge::internal::Access::AddProbe(
          scope_, {scope_.FullName(scalar->name), scalar->unit, Probe::Kind::kDiscrete},
          {.channel = signal});
    }
  }

 private:
  void Communicate(Process& process) {
    const Ticks now = scope_.now();
    const bool on_grid = now % wired_.step == 0;
    if (ended_ || (!on_grid && !wired_.capabilities.variable_step)) return;
    if (ahead_ && now < due_) {
      fmu_.RestoreState();
      ahead_.reset();
    }
    if (ahead_) Accept(*std::exchange(ahead_, std::nullopt));
    while (!ended_ && TickAtOrAfter(time_, scope_.timebase()) < now) Accept(Step(scope_.seconds()));
    // The standards allow no reading between a write and the next step.
    if (std::exchange(unread_, false)) wired_.PassOutputs();
    if (ended_) return process.WakeAfter(kForever), void();
    wired_.PassInputs();
    due_ = now - now % wired_.step + wired_.step;
    if (now < wired_.stop && wired_.capabilities.variable_step) due_ = std::min(due_, wired_.stop);
    // Its data may end at its stop time, so it goes beyond that only if the run does.
    if (looks_ahead_ && now == wired_.stop) {
      due_ = now + 1;
    } else if (looks_ahead_) {
      ahead_ = Step(scope_.timebase().ToSeconds(due_));
      due_ = std::clamp(TickAtOrAfter(ahead_->time, scope_.timebase()), now + 1, due_);
    }
    process.WakeAfter(InTicks(due_ - now));
  }

  Instance::StepOutcome Step(double to) {
    constexpr int kMostIdleSteps = 1000;
    if (looks_ahead_) fmu_.SaveState();
    const double length =
        wired_.capabilities.variable_step ? to - time_ : scope_.timebase().ToSeconds(wired_.step);
    Instance::StepOutcome outcome = fmu_.DoStep(time_, length, !looks_ahead_);
    // Rounding must not add up over the steps.
    if (outcome.time == time_ + length) outcome.time = to;
    idle_steps_ = outcome.time > time_ ? 0 : idle_steps_ + 1;
    if (idle_steps_ > kMostIdleSteps)
      throw std::runtime_error("the FMU's steps no longer advance its time");
    return outcome;
  }

  void Accept(const Instance::StepOutcome& outcome) {
    time_ = outcome.time;
    unread_ = true;
    ended_ = outcome.terminate;
    if (ended_)
      scope_.Note(verge::internal::Cat("the FMU ends itself at t = ", time_,
                                       " s, and its outputs stay as they are"));
  }

  Scope scope_;
  Wired wired_;
  Instance& fmu_;
  bool looks_ahead_;
  double time_ = 0;                             // of the FMU, as far as it is final
  std::optional<Instance::StepOutcome> ahead_;  // a step that is final once due_ has come
  Ticks due_ = 0;
  int idle_steps_ = 0;
  bool unread_ = true;
  bool ended_ = false;
};

}  // namespace

void AddCoSimulation(Scope& scope, Wired wired) {
  if (!LooksAhead(wired.capabilities)) {
    scope.Note(verge::internal::Cat("the FMU cannot return early and be restored, so its events",
                                    wired.capabilities.variable_step ? "" : " and its inputs",
                                    " can be late by a step of ",
                                    scope.timebase().ToSeconds(wired.step), " s"));
  }
  scope.Make<CoSimulation>(scope, std::move(wired));
}

}  // namespace verge::fmi::internal
