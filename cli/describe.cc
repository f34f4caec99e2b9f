// verge list and verge check.
#include <array>

#include "verge/cli/commands.h"
#include "verge/cli/json.h"
#include "verge/embed/catalog.h"
#include "verge/kernel/text.h"

namespace verge::cli {
namespace {

using internal::Cat;

Table ParameterTable(const Settings& settings) {
  Table table;
  for (int k = 0; k < std::ssize(settings.parameters()); ++k) {
    const Parameter& parameter = settings.parameters()[k];
    const double value = settings.value(k);
    table.push_back(
        {parameter.name,
         parameter.choices.empty() ? Cat(value) : parameter.choices[static_cast<int>(value)],
         parameter.description});
  }
  return table;
}

Json Describe(const Model& model, const Settings& settings) {
  Json parameters = Json::object();
  for (int k = 0; k < std::ssize(model.parameters); ++k)
    Append(parameters, model.parameters[k].name, settings.value(k));
  return {{"model", model.name}, {"summary", model.summary}, {"parameters", parameters}};
}

std::string Section(std::string_view heading, const Table& table) {
  return table.empty() ? "" : Cat('\n', heading, '\n', Format(table, "  "));
}

}  // namespace

int List(const Arguments& arguments) {
  Json models = Json::array();
  std::string text;
  for (const Model& model : BuiltInModels()) {
    const Settings defaults(model.parameters);
    models.push_back(Describe(model, defaults));
    text += Cat(text.empty() ? "" : "\n", model.name, ": ", model.summary, '\n',
                Format(ParameterTable(defaults), "  "));
  }
  Print(arguments.json ? Dump({{"models", models}}) : text);
  return 0;
}

int Check(const Arguments& arguments) {
  Setup setup(arguments);
  ThreadCount(arguments.threads);
  Simulator simulator(setup.options);
  const RunPlan plan = setup.model.build(simulator, setup.settings);
  simulator.Elaborate();
  const double until = simulator.timebase().ToSeconds(
      simulator.timebase().ToTicks(setup.until.value_or(plan.until)));
  for (const std::string& note : setup.model.notes) PrintNote(note);

  constexpr std::array kKinds = {"continuous", "discrete", "boolean", "event"};
  Json json = Describe(setup.model, setup.settings);
  json.update({{"until", until},
               {"probes", Json::array()},
               {"measures", Json::array()},
               {"notes", setup.model.notes}});
  Table probes;
  for (const Probe& probe : simulator.probes()) {
    probes.push_back({probe.name, kKinds[static_cast<int>(probe.kind)], probe.unit});
    json["probes"].push_back(probe.name);
  }
  Table measures;
  for (const std::string& name : simulator.MeasureNames()) {
    measures.push_back({name});
    json["measures"].push_back(name);
  }
  Print(arguments.json
            ? Dump(json)
            : Cat(setup.model.name, ": ", setup.model.summary, '\n',
                  std::isinf(until) ? "has no stop time of its own"
                                    : Cat("runs until ", internal::WithUnit(until, "s", 12)),
                  '\n', Section("parameters", ParameterTable(setup.settings)),
                  Section("probes", probes), Section("measures", measures)));
  return 0;
}

}  // namespace verge::cli
