// verge run.
#include <condition_variable>
#include <mutex>
#include <thread>

#include "verge/cli/commands.h"
#include "verge/cli/json.h"
#include "verge/kernel/text.h"
#include "verge/parallel/threads.h"
#include "verge/results/recorder.h"

namespace verge::cli {
namespace {

using internal::Cat;
using internal::WithUnit;
using namespace std::chrono_literals;

// Without a grid of its own, a trace gets about this many rows between its events.
constexpr Ticks kDefaultRows = 2000;

void SetUpRecorder(std::optional<Recorder>& recorder, const Arguments& arguments,
                   const Model& model, const RunPlan& plan, Simulator& simulator, Ticks until) {
  TraceOptions trace = {.probes = arguments.probes.empty() ? plan.probes : arguments.probes,
                        .every = TimeOption("--every", arguments.every),
                        .corners = arguments.every.empty(),
                        .title = model.summary.empty() ? model.name : model.summary};
  if (!trace.every && until != kNever) {
    // A .tran step may be far finer than anyone wants to store.
    const Ticks own = plan.every ? simulator.timebase().ToTicks(*plan.every) : until / kDefaultRows;
    trace.every = InTicks(std::max({own, until / 1'000'000, Ticks{1}}));
  }
  const bool wanted = !arguments.outputs.empty() || !arguments.events.empty();
  if (!wanted && arguments.probes.empty() && arguments.every.empty()) return;
  recorder.emplace(simulator, std::move(trace));
  for (const std::string& path : arguments.outputs) recorder->AddFile(path);
  if (!arguments.events.empty()) recorder->AddEventFile(arguments.events);
  if (!wanted) recorder.reset();
}

// Returns false if it was interrupted.
bool RunWithProgress(Simulator& simulator, Ticks until, const std::atomic<bool>& interrupted) {
  const PauseOnInterrupt watch(simulator);
  Progress progress;
  std::atomic<bool> ticked = false;
  std::jthread ticker;
  if (progress.wanted()) {
    progress.Show(0, 0, "");
    ticker = std::jthread([&](const std::stop_token& stop) {
      std::mutex mutex;
      std::condition_variable_any timer;
      for (std::unique_lock lock(mutex);
           !timer.wait_for(lock, stop, 200ms, [&] { return stop.stop_requested(); });) {
        ticked = true;
        simulator.Pause();
      }
    });
  }
  while (simulator.RunUntil(InTicks(until)) == Simulator::Outcome::kPaused) {
    if (interrupted) return false;
    // Any other pause is the model's way to end the run.
    if (!ticked.exchange(false)) break;
    progress.Show(simulator.seconds(), simulator.timebase().ToSeconds(until), "s simulated");
  }
  return true;
}

Json Summary(const Model& model, const Simulator& simulator, double wall_seconds) {
  Json measures = Json::object();
  for (const auto& [name, value] : simulator.measures()) Append(measures, name, value);
  Json values = Json::object();
  for (int k = 0; k < std::ssize(simulator.probes()); ++k)
    Append(values, simulator.probes()[k].name, simulator.Read(k));
  const Stats stats = simulator.stats();
  return {{"model", model.name},
          {"time", simulator.seconds()},
          {"measures", std::move(measures)},
          {"final", std::move(values)},
          {"stats",
           {{"steps", stats.steps},
            {"wasted_steps", stats.wasted_steps},
            {"derivative_calls", stats.derivative_calls},
            {"rollbacks", stats.rollbacks},
            {"sync_points", stats.sync_points},
            {"state_events", stats.state_events},
            {"solvers", stats.steps_by_solver},
            {"wall_seconds", wall_seconds}}}};
}

std::string SummaryTable(const Arguments& arguments, const Model& model, const Simulator& simulator,
                         double wall_seconds) {
  constexpr std::size_t kMostValues = 12;
  Table table;
  for (const auto& [name, value] : simulator.measures())
    table.push_back({name, std::isnan(value) ? "no value" : Cat(value)});
  const bool no_measures = table.empty();
  for (const std::string& name : arguments.probes) {
    if (!name.ends_with('*')) table.push_back({name, Cat(simulator.Read(name))});
  }
  for (int k = 0; no_measures && arguments.probes.empty() && k < std::ssize(simulator.probes()) &&
                  table.size() < kMostValues;
       ++k) {
    table.push_back(
        {simulator.probes()[k].name, Cat(simulator.Read(k), ' ', simulator.probes()[k].unit)});
  }
  const Stats stats = simulator.stats();
  std::vector<std::string> solvers;
  solvers.reserve(stats.steps_by_solver.size());
  for (const auto& [name, steps] : stats.steps_by_solver) solvers.push_back(name);
  return Cat(model.name, ": ", WithUnit(simulator.seconds(), "s", 12), " simulated in ",
             WithUnit(wall_seconds, "s", 3), '\n', Format(table, "  "),
             solvers.empty()
                 ? ""
                 : Cat(stats.steps, " steps (", internal::ListNames(solvers), "), ",
                       stats.state_events, " state events, ", stats.rollbacks, " rollbacks\n"));
}

}  // namespace

int Run(const Arguments& arguments, const Setup& setup) {
  RequireDistinctFiles(arguments);
  Options options = setup.options;
  options.executor = Threads(ThreadCount(arguments.threads));
  Simulator simulator(std::move(options));
  const RunPlan plan = setup.model.build(simulator, setup.settings);
  simulator.Elaborate();
  const Ticks until = internal::StopTime(setup.model, plan, setup.until, simulator);
  const std::atomic<bool>& interrupted = CatchInterrupts();
  std::optional<Recorder> recorder;
  SetUpRecorder(recorder, arguments, setup.model, plan, simulator, until);
  for (const std::string& note : setup.model.notes) PrintNote(note);

  int status = 0;
  Json error;
  const auto start = std::chrono::steady_clock::now();
  try {
    if (!RunWithProgress(simulator, until, interrupted)) {
      status = kInterrupted;
      error = {{"kind", "interrupted"},
               {"message", Cat("interrupted at t = ", simulator.seconds(), " s")}};
    }
  } catch (const SimulationError& failure) {
    status = kFailed;
    error = {{"kind", failure.kind_name()},
             {"part", failure.part()},
             {"time", failure.seconds()},
             {"message", failure.what()}};
  }
  const double wall_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  if (status != 0) PrintError(error["message"].get<std::string>());
  if (recorder) recorder->Finish();

  for (const auto& [name, value] : simulator.measures()) {
    if (std::isnan(value) && status == 0)
      PrintNote(
          Cat("the measure ", name, " has no value: its window or its condition was not reached"));
  }
  if (arguments.json) {
    Json summary = Summary(setup.model, simulator, wall_seconds);
    if (status != 0) summary["error"] = error;
    Print(Dump(summary));
  } else {
    Print(SummaryTable(arguments, setup.model, simulator, wall_seconds));
  }
  return status;
}

}  // namespace verge::cli
