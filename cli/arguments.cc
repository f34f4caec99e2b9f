#include "verge/cli/arguments.h"

#include <CLI/CLI.hpp>
#include <iostream>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/kernel/version.h"

namespace verge::cli {
namespace {

using internal::Cat;

void Add(CLI::App& app, const char* name, const char* type, std::string& text, const char* help) {
  app.add_option(name, text, help)->type_name(type)->check([](const std::string& value) {
    return value.empty() ? "it needs a value" : "";
  });
}

void Add(CLI::App& app, const char* name, const char* type, std::vector<std::string>& texts,
         const char* help) {
  // CLI11 would take "[a,b]" apart, and names may have brackets.
  app.add_option_function<std::string>(
         name, [&texts](const std::string& text) { texts.push_back(text); }, help)
      ->type_name(type)
      ->trigger_on_parse();
}

CLI::App& AddModelCommand(CLI::App& app, const char* name, const char* help, Arguments& a) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.add_option("MODEL", a.model, "A built-in model's name, or a file")
      ->type_name("")
      ->required();
  Add(command, "--set", "NAME=VALUE", a.settings, "A parameter; repeatable");
  Add(command, "--until", "TIME", a.until,
      "The stop time, such as 20 or 2.5ms (default: the model's)");
  Add(command, "--tick", "TIME", a.tick, "The resolution of time, a power of ten (default: 1ps)");
  Add(command, "--solver", "NAME", a.solver,
      "auto (default), dopri5, dop853, ida, exact, euler:STEP, rk4:STEP");
  Add(command, "--rtol", "R", a.rtol, "The relative tolerance (default: 1e-8)");
  Add(command, "--atol", "A", a.atol, "The absolute tolerance (default: 1e-8)");
  Add(command, "--max-step", "TIME", a.max_step, "The longest step of a region");
  Add(command, "--rollback", "WAY", a.rollback, "interpolate (default) or replay");
  Add(command, "--parallel", "WAY", a.parallel, "free (default) or barrier");
  Add(command, "--open-limit", "OHMS", a.open_limit,
      "Netlists: an ROFF from here up is an open circuit (default: 1G)");
  Add(command, "--diode-tolerance", "VOLTS", a.diode_tolerance,
      "Netlists: the error allowed in a diode's curve (default: 5m)");
  command.add_flag("--mosfets-as-switches", a.mosfets_as_switches,
                   "Netlists: take MOSFETs as switches with a body diode");
  command.add_flag("--json", a.json, "Print the summary as one JSON object");
  return command;
}

void AddRunOptions(CLI::App& command, Arguments& a) {
  Add(command, "--sync", "NAME", a.sync,
      "lookahead (default), lockstep, optimistic:TIME, adaptive[:K], adaptive-next[:K], "
      "fixed-step:TIME");
  Add(command, "--threads", "N", a.threads, "How many (default: all cores)");
}

void AddTraceOptions(CLI::App& command, Arguments& a) {
  Add(command, "--probe", "NAME", a.probes, "What to trace; repeatable, and may end in *");
  Add(command, "--every", "TIME", a.every, "The trace's grid; both sides of each jump come on top");
  Add(command, "--events", "FILE", a.events, "A CSV file of the discrete events");
}

void DefineCommands(CLI::App& app, Arguments& a) {
  app.add_subcommand("list", "The built-in models and their parameters")
      ->add_flag("--json", a.json, "Print them as JSON");

  CLI::App& run = AddModelCommand(app, "run", "One simulation", a);
  AddRunOptions(run, a);
  Add(run, "-o,--output", "FILE", a.outputs, "Waveforms as .csv, .vcd or .html; repeatable");
  AddTraceOptions(run, a);
  Add(run, "--budget", "N", a.budget, "Fail after so many steps and events (default: no limit)");

  CLI::App& sweep = AddModelCommand(app, "sweep", "Many simulations", a);
  AddRunOptions(sweep, a);
  Add(sweep, "-o,--output", "FILE", a.outputs,
      "The rows as .csv, or a report as .html; repeatable");
  Add(sweep, "--vary", "NAME=RULE", a.vary,
      "FROM:TO:COUNT[:log], a,b,c, normal(m,s), uniform(a,b) or 10u±5%; repeatable");
  Add(sweep, "--cases", "FILE", a.cases, "A CSV file with a column for each parameter");
  Add(sweep, "--samples", "N", a.samples, "Random draws for each point of the grid");
  Add(sweep, "--seed", "S", a.seed, "Of the random draws (default: 1)");
  Add(sweep, "--sampling", "WAY", a.sampling, "plain (default) or latin");
  Add(sweep, "--require", "LIMIT", a.requirements,
      "Counts towards the yield, such as 'vout_peak<40'; repeatable");
  Add(sweep, "--budget", "N", a.budget,
      "A case that takes more steps and events than this fails (default: 1e9)");
  Add(sweep, "--shard", "I/N", a.shard, "Only every N-th case from case I on; N/N is 0/N");
  sweep.add_flag("--resume", a.resume, "Finish the sweep in the .csv file");
  sweep.add_flag("--mix-releases", a.mix_releases,
                 "With --resume: keep another release's rows, even if this one's results differ");
  Add(sweep, "--case", "N", a.single_case, "Run this case alone; -o then takes waveforms");
  AddTraceOptions(sweep, a);

  CLI::App& merge = *app.add_subcommand("merge", "Join the shards of a sweep");
  merge.add_option("SHARDS", a.inputs, "Their .csv files")->type_name("")->required();
  Add(merge, "-o,--output", "FILE", a.outputs, "The joined .csv file");

  CLI::App& study =
      AddModelCommand(app, "study", "One model under every synchronization strategy", a);
  Add(study, "--sync", "NAME", a.strategies,
      "A strategy, with a list as in optimistic:1ms,10ms; repeatable (default: all)");
  Add(study, "--threads", "N,M", a.threads, "The thread counts (default: 1 and all cores)");
  Add(study, "--repeats", "N", a.repeats, "Timed runs of each (default: 5)");
  Add(study, "-o,--output", "FILE", a.outputs, "The table as .csv, .json or .html; repeatable");

  AddRunOptions(AddModelCommand(app, "check", "Read and elaborate only", a), a);
}

// CLI11 would only say that the word was not expected.
void RefuseUnknown(CLI::App& app, const std::string& word) {
  const bool in_command = !app.get_subcommands().empty();
  std::vector<std::string> known;
  if (in_command && word.starts_with('-')) {
    for (const CLI::Option* option : app.get_subcommands()[0]->get_options()) {
      if (option->nonpositional()) known.push_back(option->get_name());
    }
  } else if (in_command) {
    throw InputError(Cat("unexpected argument '", word, "'; see verge ",
                         app.get_subcommands()[0]->get_name(), " --help"));
  } else {
    for (const CLI::App* command : app.get_subcommands(nullptr))
      known.push_back(command->get_name());
  }
  throw InputError(Cat("unknown ", in_command ? "option" : "command", " '", word, "'; ",
                       internal::SuggestNames(word, known)));
}

}  // namespace

std::optional<Arguments> ParseArguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app(
      "Verge simulates systems in which discrete events and continuous dynamics drive each other.",
      "verge");
  app.set_version_flag("--version", Cat("verge ", kVersion));
  app.allow_extras();
  app.require_subcommand(0, 1);
  DefineCommands(app, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request, std::cout);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(Cat(error.what(), "; see --help"));
  }
  if (const std::vector<std::string> extras = app.remaining(true); !extras.empty())
    RefuseUnknown(app, extras[0]);
  if (app.get_subcommands().empty())
    throw InputError("give a command: list, run, sweep, merge, study or check; see verge --help");
  arguments.command = app.get_subcommands()[0]->get_name();
  return arguments;
}

}  // namespace verge::cli
