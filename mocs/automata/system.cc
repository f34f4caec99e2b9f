#include "verge/mocs/automata/system.h"

#include <algorithm>

#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"
#include "verge/mocs/automata/machine.h"

namespace verge::automata {
namespace {

using internal::Machine;
using internal::Network;
using verge::internal::Cat;

std::shared_ptr<const Network> Compile(const System& system, const Choices& choices,
                                       const Scope& scope) {
  auto network = std::make_shared<const Network>(system, choices, scope.timebase());
  if (const auto unfinished = CheckConditions(*network, choices.policy); !unfinished.empty()) {
    scope.Note(Cat("the guards of ", verge::internal::ListNames(unfinished),
                   " have too many cases to check them all; two edges that are enabled together "
                   "will end the run, and an output with no single instant may take its earliest"));
  }
  return network;
}

void Expose(Scope& scope, devs::Coupled& top, Machine& machine, const Network& network) {
  std::vector<Signal<double>*> signals;
  signals.reserve(network.processes.size() + network.variables.size());
  for (const auto& process : network.processes)
    signals.push_back(&scope.AddSignal<double>(process.name + ".location", process.initial));
  for (const auto& variable : network.variables)
    signals.push_back(&scope.AddSignal(variable.name, variable.initial));
  machine.OnState([signals](const internal::MachineState& state) {
    auto signal = signals.begin();
    for (const int location : state.locations) (*signal++)->Write(location);
    for (const double value : state.values.variables) (*signal++)->Write(value);
  });
  for (const internal::Channel& channel : network.channels) {
    if (!channel.sent && !channel.received) continue;
    auto& port = scope.AddPort<bool>(channel.name);
    channel.sent ? top.Connect(machine.output(channel.name), port)
                 : top.Connect(port, machine.input(channel.name));
    auto& count = scope.Make<double>(0);
    scope
        .AddProcess(channel.name + ".(counter)",
                    [&] { count += static_cast<double>(port.values().size()); })
        .On(port);
    scope.AddMeasure(channel.name, [&count] { return count; });
  }
}

std::uint64_t FingerprintOf(const System& system) {
  std::uint64_t hash =
      verge::internal::Fingerprint(Cat(system.declarations.text, '\0', system.instances.text));
  const auto add = [&](const std::string& text) {
    hash = verge::internal::Fingerprint(text, hash + 1);
  };
  for (const Automaton& a : system.automata) {
    for (const std::string& text : {a.name.text, a.declarations.text, a.parameters.text, a.initial})
      add(text);
    for (const auto& l : a.locations)
      add(Cat(l.name.text, '\0', l.invariant.text, '\0', static_cast<int>(l.urgency)));
    for (const auto& e : a.edges)
      add(Cat(e.from.text, '\0', e.to.text, '\0', e.guard.text, '\0', e.action.text, '\0',
              e.update.text));
  }
  return hash;
}

}  // namespace

Ports& System::AddTo(devs::Coupled& coupled, std::string_view name, const Choices& choices) const {
  return coupled.Add<Machine>(name, Compile(*this, choices, coupled.scope()), choices);
}

Model System::MakeModel(const std::string& name) const {
  std::vector<Parameter> parameters = Network(*this, {}, Timebase(Options().tick)).constants;
  const auto constants = static_cast<int>(parameters.size());
  const auto free_name = [&](const std::string& wanted) {
    return std::any_of(parameters.begin(), parameters.end(),
                       [&](const Parameter& p) { return p.name == wanted; })
               ? "verge." + wanted
               : wanted;
  };
  parameters.push_back({.name = free_name("policy"),
                        .description = "for an output with no single instant",
                        .choices = {"refuse", "earliest", "latest", "random"}});
  parameters.push_back({free_name("seed"), 1, "of the random policy", 0, 9e15, true});
  const auto build = [system = *this, constants](Scope& scope, const Settings& settings) {
    Choices choices = {.policy = static_cast<Policy>(static_cast<int>(settings.value(constants))),
                       .seed = static_cast<std::uint64_t>(settings.value(constants + 1))};
    for (int k = 0; k < constants; ++k) {
      if (settings.given(k)) choices.constants[settings.parameters()[k].name] = settings.value(k);
    }
    const auto network = Compile(system, choices, scope);
    devs::Coupled& top = devs::AddNetwork(scope, "(automata)");
    Expose(scope, top, top.Add<Machine>("system", network, choices), *network);
    return RunPlan{.until = Seconds(100)};
  };
  return {.name = name,
          .summary = "Timed automata",
          .parameters = std::move(parameters),
          .build = build,
          .fingerprint = Cat(FingerprintOf(*this))};
}

}  // namespace verge::automata
