#include "verge/mocs/fmi/fmu.h"

#include <algorithm>

#include "verge/kernel/access.h"
#include "verge/kernel/text.h"
#include "verge/mocs/fmi/lowering.h"

namespace verge::fmi {
namespace {

using internal::Scalar;
using verge::internal::Access;
using verge::internal::Cat;
using Role = Scalar::Role;

void RequireKnown(const std::string& name, const std::vector<Scalar>& scalars, bool input) {
  std::vector<std::string> known;
  for (const Scalar& scalar : scalars) {
    if (scalar.role != Role::kInput && (input || scalar.role != Role::kParameter)) continue;
    if (scalar.name == name) return;
    known.push_back(scalar.name);
  }
  throw std::runtime_error(Cat("it has no ", input ? "input" : "parameter or input", " '", name,
                               "'; ", verge::internal::SuggestNames(name, known)));
}

void Wire(Scope& scope, const std::vector<Scalar>& scalars, const Wiring& wiring,
          internal::Wired& wired) {
  for (const auto& [name, value] : wiring.values) RequireKnown(name, scalars, false);
  for (const auto& [name, signal] : wiring.inputs) {
    RequireKnown(name, scalars, true);
    if (wiring.values.contains(name))
      throw std::runtime_error(Cat("its input ", name, " is given both a signal and a value"));
  }
  for (const Scalar& scalar : scalars) {
    const auto given = wiring.values.find(scalar.name);
    const double start = given != wiring.values.end() ? given->second : scalar.start;
    if (scalar.role == Role::kParameter && given != wiring.values.end())
      wired.instance.Set(scalar, start);
    if (scalar.role != Role::kInput) continue;
    Signal<double>* signal = wiring.inputs.contains(scalar.name)
                                 ? wiring.inputs.at(scalar.name)
                                 : &scope.AddSignal(scalar.name, start, scalar.unit);
    wired.inputs.push_back({&scalar, signal, scalar.start});
  }
}

}  // namespace

Fmu::Fmu(const std::string& path, std::uint64_t most_unpacked_bytes)
    : package_(std::make_shared<internal::Package>(path, most_unpacked_bytes)) {}

std::map<std::string, Signal<double>*> Fmu::AddTo(Scope scope, const Wiring& wiring) const try {
  const internal::Description& description = package_->description;
  const bool stepped =
      wiring.interface ? wiring.interface == Interface::kCoSimulation : !package_->model_exchange;
  if (!(stepped ? package_->co_simulation : package_->model_exchange))
    throw std::runtime_error(
        Cat("it does not offer ", stepped ? "Co-Simulation" : "Model Exchange"));
  if (stepped && description.has_clocks)
    throw std::runtime_error("it has clocks, which need the event mode of Co-Simulation");
  const Ticks step = verge::internal::Access::SchedulerOf(scope).InWholeTicks(
      wiring.step.value_or(Seconds(description.step)), "the FMU's step", "");
  if (step == 0 || step == kNever)
    throw std::runtime_error("its step must be finite, and at least a tick");
  if (scope.now() > 0) throw std::runtime_error("it must be added before time moves");

  const internal::Capabilities& capabilities =
      *(stepped ? description.co_simulation : description.model_exchange);
  auto& instance = scope.Make<internal::Instance>(package_, stepped, LooksAhead(capabilities),
                                                  scope.FullName(capabilities.identifier));
  internal::Wired wired = {instance, capabilities,
                           {},       {},
                           step,     scope.timebase().ToTicks(Seconds(description.stop_time))};
  Wire(scope, description.scalars, wiring, wired);
  const std::size_t states = stepped ? 0 : instance.CountStates();
  const std::size_t indicators = stepped ? 0 : instance.CountIndicators();
  instance.EnterInitialization(scope.options().accuracy.relative);
  wired.PassInputs();
  instance.ExitInitialization();

  std::map<std::string, Signal<double>*> outputs;
  for (const Scalar& scalar : description.scalars) {
    if (scalar.role != Role::kOutput) continue;
    outputs[scalar.name] = &Access::AddPart<Signal<double>>(
        scope, scalar.name, Access::SchedulerOf(scope), instance.Get(scalar));
    wired.outputs.push_back({&scalar, outputs[scalar.name]});
  }
  stepped ? AddCoSimulation(scope, std::move(wired))
          : AddModelExchange(scope, std::move(wired), states, indicators);
  return outputs;
} catch (const std::runtime_error& error) {
  throw InputError(Cat(package_->path, ": ", error.what()));
}

const std::vector<std::string>& Fmu::notes() const { return package_->description.notes; }

Model Fmu::MakeModel() const {
  const internal::Description& description = package_->description;
  Model model = {.name = package_->path,
                 .summary = description.name,
                 .parameters = {},
                 .build = {},
                 .notes = description.notes,
                 .fingerprint = package_->archive.fingerprint()};
  model.parameters = {{.name = "fmi.interface",
                       .value = package_->model_exchange ? 0.0 : 1.0,
                       .description = "Model Exchange or Co-Simulation",
                       .choices = {"me", "cs"}},
                      {.name = "fmi.step",
                       .value = description.step,
                       .description = "seconds between communication points",
                       .least = 0}};
  for (const Scalar& scalar : description.scalars) {
    if (scalar.role != Role::kOutput)
      model.parameters.push_back({.name = scalar.name,
                                  .value = scalar.start,
                                  .description = scalar.description,
                                  .unit = scalar.unit});
  }
  model.build = [fmu = *this, stop = description.stop_time](Scope& scope,
                                                            const Settings& settings) {
    Wiring wiring = {static_cast<Interface>(settings.value(0)), Seconds(settings.value(1))};
    for (int k = 2; k < std::ssize(settings.parameters()); ++k) {
      if (settings.given(k)) wiring.values[settings.parameters()[k].name] = settings.value(k);
    }
    RunPlan plan = {Seconds(stop), wiring.step};
    for (const auto& [name, signal] : fmu.AddTo(scope, wiring)) {
      scope.AddMeasure(name, scope.Reader(name));
      plan.probes.push_back(scope.FullName(name));
    }
    return plan;
  };
  return model;
}

}  // namespace verge::fmi
