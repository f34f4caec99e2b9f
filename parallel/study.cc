#include "verge/parallel/study.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "verge/kernel/access.h"
#include "verge/kernel/text.h"
#include "verge/parallel/threads.h"

namespace verge {
namespace {

using internal::Cat;

struct Trial {
  std::vector<double> results;
  Stats stats;
  double simulated = 0;
  double wall = 0;
  std::size_t parts = 0;
};

Trial RunOnce(const Model& model, const Settings& settings, Options options,
              const StudyPlan& plan) {
  Simulator simulator(std::move(options));
  const Ticks until =
      internal::StopTime(model, model.build(simulator, settings), plan.until, simulator);
  simulator.Elaborate();
  Trial trial;
  const auto start = std::chrono::steady_clock::now();
  simulator.RunUntil(InTicks(until));
  trial.wall = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  for (const Measure& measure : simulator.measures()) trial.results.push_back(measure.value);
  for (int k = 0; k < std::ssize(simulator.probes()); ++k) {
    if (simulator.probes()[k].kind == Probe::Kind::kContinuous)
      trial.results.push_back(simulator.Read(k));
  }
  trial.stats = simulator.stats();
  trial.simulated = simulator.seconds();
  trial.parts = internal::Access::SynchronizerOf(simulator).size();
  return trial;
}

double ErrorAgainst(const Trial& reference, const Trial& trial) {
  double worst = 0;
  for (std::size_t k = 0; k < reference.results.size(); ++k) {
    const double expected = reference.results[k];
    if (std::isnan(expected) != std::isnan(trial.results[k])) return INFINITY;
    if (!std::isnan(expected))
      worst = std::max(worst,
                       std::abs(trial.results[k] - expected) / std::max(std::abs(expected), 1.0));
  }
  return worst;
}

std::vector<StudyPlan::Entry> EveryStrategy(double simulated) {
  std::vector<std::string> names = {"lookahead", "lockstep"};
  const int decade = simulated > 0 ? static_cast<int>(std::floor(std::log10(simulated))) : 0;
  const auto times = [&](const char* family, int first) {
    for (int k = first; k < first + 4; ++k) {
      std::string time = internal::WithUnit(std::pow(10.0, decade + k), "s", 9);
      std::erase(time, ' ');
      names.push_back(Cat(family, ':', time));
    }
  };
  times("optimistic", -3);
  for (const char* family : {"adaptive:", "adaptive-next:"}) {
    for (const char* factor : {"0.25", "1", "4"}) names.push_back(Cat(family, factor));
  }
  times("fixed-step", -4);
  std::vector<StudyPlan::Entry> entries;
  entries.reserve(names.size());
  for (const std::string& name : names) entries.push_back({name, ParseStrategy(name)});
  return entries;
}

// An extra, untimed run, since the log slows it.
void RecordTimeline(const Model& model, const Settings& settings, Options options,
                    const StudyPlan& plan, StudyRow& row) {
  constexpr std::size_t kMostMoves = 150;
  const Timebase timebase(options.tick);
  std::string first;
  Simulator* running = nullptr;
  options.sync_log = [&](const SyncAction& action) {
    if (first.empty()) first = action.region;
    const bool drawn =
        action.kind == SyncAction::Kind::kFrontier || action.kind == SyncAction::Kind::kRollback;
    if (!drawn || action.region != first) return;
    if (row.timeline.size() == kMostMoves) return running->Pause();
    row.timeline.push_back(
        {action.kind, timebase.ToSeconds(action.now), timebase.ToSeconds(action.reach)});
  };
  Simulator simulator(std::move(options));
  running = &simulator;
  simulator.RunUntil(
      InTicks(internal::StopTime(model, model.build(simulator, settings), plan.until, simulator)));
}

}  // namespace

std::vector<StudyRow> Study(const Model& model, const Settings& settings, const Options& options,
                            const StudyPlan& plan) {
  if (plan.repeats < 1) throw InputError("a study needs at least one repeat");
  Options tight = options;
  tight.strategy = nullptr;
  tight.executor = nullptr;
  tight.replay = tight.barrier = false;
  tight.accuracy.relative = std::max(options.accuracy.relative * 1e-4, 1e-13);
  tight.accuracy.absolute *= tight.accuracy.relative / options.accuracy.relative;
  if (plan.reference_solver) tight.solver = plan.reference_solver;
  const auto interrupted = [&] { return options.interrupt != nullptr && *options.interrupt; };
  const Trial reference = RunOnce(model, settings, tight, plan);

  std::vector<StudyRow> rows;
  std::vector<Options> variants;
  for (const auto& [name, strategy] :
       plan.strategies.empty() ? EveryStrategy(reference.simulated) : plan.strategies) {
    for (const int threads : plan.threads) {
      rows.emplace_back().strategy = name;
      rows.back().threads = threads;
      Options& variant = variants.emplace_back(options);
      variant.strategy = strategy;
      variant.executor = Threads(threads);
      variant.notes = [](std::string_view /*note*/) {};
    }
  }
  // Round by round, so that a slow spell of the machine hits all rows alike.
  std::vector<std::vector<double>> times(rows.size());
  const std::size_t total = rows.size() * plan.repeats;
  for (std::size_t run = 0; run < total && !interrupted(); ++run) {
    if (plan.progress) plan.progress(run, total);
    const std::size_t k = run % rows.size();
    StudyRow& row = rows[k];
    if (!row.failure.empty()) continue;
    try {
      const Trial trial = RunOnce(model, settings, variants[k], plan);
      if (times[k].empty()) RecordTimeline(model, settings, variants[k], plan, row);
      if (interrupted()) break;
      times[k].push_back(trial.wall);
      row.stats = trial.stats;
      row.error = ErrorAgainst(reference, trial);
      row.interval = trial.simulated * static_cast<double>(trial.parts) /
                     static_cast<double>(trial.stats.sync_points);
    } catch (const SimulationError& error) {
      row.failure = error.what();
      row.error = row.interval = row.median_seconds = row.spread = NAN;
    }
  }
  std::vector<StudyRow> finished;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    std::vector<double>& taken = times[k];
    if (!taken.empty()) {
      std::sort(taken.begin(), taken.end());
      rows[k].median_seconds = (taken[taken.size() / 2] + taken[(taken.size() - 1) / 2]) / 2;
      rows[k].spread = (taken.back() - taken.front()) / rows[k].median_seconds;
    }
    if (!taken.empty() || !rows[k].failure.empty()) finished.push_back(std::move(rows[k]));
  }
  return finished;
}

}  // namespace verge
