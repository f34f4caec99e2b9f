// Running ahead only evaluates the FMU, which commits it to nothing. It hears of completed steps
// and events only at times that the scheduler has reached.
#include <algorithm>
#include <limits>
#include <mutex>

#include "verge/kernel/access.h"
#include "verge/kernel/guard_group.h"
#include "verge/kernel/text.h"
#include "verge/mocs/fmi/lowering.h"

namespace verge::fmi::internal {
namespace {

using verge::internal::AsCorner;

class ModelExchange {
 public:
  ModelExchange(const Scope& scope, Wired wired, std::size_t states, std::size_t indicators)
      : scope_(scope),
        wired_(std::move(wired)),
        fmu_(wired_.instance),
        states_(states),
        indicators_(indicators,
                    [this](double t, ConstValues x, Values values) { Indicators(t, x, values); }) {
    const Instance::EventOutcome first = fmu_.FinishEvent();
    // A region needs a variable, even if the FMU has none.
    std::vector<double> start(std::max<std::size_t>(states, 1));
    if (states > 0) fmu_.GetStates(start);
    std::vector<double> nominals(start.size());
    if (states > 0) fmu_.GetNominals(nominals);
    std::vector<Variable> variables;
    variables.reserve(start.size());
    for (std::size_t k = 0; k < start.size(); ++k) {
      // 1 is what an FMU gives when it knows nothing.
      const bool known = nominals[k] > 0 && nominals[k] < 1;
      variables.push_back(
          {.name = std::to_string(k), .initial = start[k], .nominal = known ? nominals[k] : 0});
    }
    auto& region = scope_.AddRegion("fmi.state", std::move(variables));
    region.SetDerivatives([this](double t, ConstValues x, Values dx) { Derivatives(t, x, dx); });
    verge::internal::Access::ExemptFromAudits(region);
    const auto on_event = [this](Values x) { Visit(x, true); };
    for (std::size_t k = 0; k < indicators; ++k) {
      // An indicator's two domains are above zero, and the rest.
      const std::string name = verge::internal::Cat("event indicator ", k + 1);
      region.When(name, AsCorner(indicators_.Member(Guard::Direction::kFalling, k)), on_event);
      region.When(name,
                  AsCorner(indicators_.Member(Guard::Direction::kRising, k,
                                              std::numeric_limits<double>::denorm_min())),
                  on_event);
    }
    for (const Terminal& input : wired_.inputs) region.On(*input.signal, on_event);
    alarm_ = &region.At(kForever, [this](Values x) {
      committed_ = std::max(committed_, next_event_);
      Visit(x, true);
    });
    region.At(InTicks(0), [this](Values x) { Visit(x, false); }).Repeat(InTicks(wired_.step));
    Adopt(first);
    for (const Terminal& output : wired_.outputs) AddProbe(region, *output.scalar);
  }

 private:
  void AddProbe(Region& region, const Scalar& scalar) {
    using verge::internal::Access;
    const auto source = Access::AddReading(region, [this, &scalar](double t, ConstValues x) {
      const std::lock_guard lock(mutex_);
      MoveTo(t, x);
      return fmu_.Get(scalar);
    });
    Access::AddProbe(scope_, {scope_.FullName(scalar.name), scalar.unit}, source);
  }

  // The tick of a time event may lie a hair after it, where the FMU must not be taken.
  double Clamp(double t) const { return std::max(std::min(t, next_event_), committed_); }

  void MoveTo(double t, ConstValues x) {
    if (!ended_) fmu_.MoveTo(Clamp(t), x.first(states_));
  }

  void Derivatives(double t, ConstValues x, Values dx) {
    std::fill(dx.begin(), dx.end(), 0);
    if (ended_ || states_ == 0) return;
    const std::lock_guard lock(mutex_);
    MoveTo(t, x);
    fmu_.GetDerivatives(dx);
  }

  void Indicators(double t, ConstValues x, Values values) {
    if (ended_) return std::fill(values.begin(), values.end(), 1);
    const std::lock_guard lock(mutex_);
    MoveTo(t, x);
    fmu_.GetIndicators(values);
  }

  void Visit(Values x, bool event) {
    if (ended_) return;
    const std::lock_guard lock(mutex_);
    committed_ = Clamp(scope_.seconds());
    MoveTo(committed_, x);
    bool terminate = false;
    if (wired_.capabilities.needs_completed_steps &&
        std::exchange(completed_, scope_.now()) != scope_.now())
      event = fmu_.CompleteStep(terminate) || event;
    if (terminate) {
      Adopt({.terminate = true});
    } else if (event) {
      fmu_.EnterEventMode();
      wired_.PassInputs();
      Adopt(fmu_.FinishEvent());
      if (states_ > 0) fmu_.GetStates(x);
    }
    wired_.PassOutputs();
  }

  void Adopt(const Instance::EventOutcome& outcome) {
    next_event_ = outcome.next_time;
    alarm_->Set(InTicks(std::max(TickAtOrAfter(next_event_, scope_.timebase()), scope_.now())));
    ended_ = outcome.terminate;
    if (ended_)
      scope_.Note(verge::internal::Cat("the FMU ends itself at t = ", scope_.seconds(),
                                       " s, and its outputs stay as they are"));
  }

  Scope scope_;
  Wired wired_;
  Instance& fmu_;
  std::size_t states_;
  verge::internal::GuardGroup indicators_;
  std::mutex mutex_;  // probes are read while a worker integrates
  Alarm* alarm_ = nullptr;
  double next_event_ = INFINITY;
  double committed_ = 0;  // it is never set to an earlier time
  Ticks completed_ = 0;
  bool ended_ = false;
};

}  // namespace

void AddModelExchange(Scope& scope, Wired wired, std::size_t states, std::size_t indicators) {
  if (wired.capabilities.needs_completed_steps) {
    scope.Note(verge::internal::Cat(
        "the FMU hears of a completed step only every ", scope.timebase().ToSeconds(wired.step),
        " s; if it has delays or step events, make fmi.step short enough for them"));
  }
  scope.Make<ModelExchange>(scope, std::move(wired), states, indicators);
}

}  // namespace verge::fmi::internal
