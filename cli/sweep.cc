// verge sweep and verge merge.
#include "verge/cli/commands.h"
#include "verge/cli/json.h"
#include "verge/kernel/text.h"
#include "verge/parallel/sweep_file.h"
#include "verge/results/output_file.h"

namespace verge::cli {
namespace {

using internal::Cat;

// Minutes of work, so that a case that never ends cannot hold up a night's sweep.
constexpr std::int64_t kDefaultBudget = 1'000'000'000;

Json SummaryJson(const std::string& model, const SweepSummary& summary, double seconds) {
  Json json = {{"model", model},
               {"cases", summary.cases},
               {"ok", summary.cases - summary.failed},
               {"failed", summary.failed},
               {"failures", summary.failures},
               {"measures", Json::object()}};
  for (const auto& m : summary.measures) {
    json["measures"][m.name] = {{"count", m.count}, {"mean", m.mean}, {"deviation", m.deviation},
                                {"min", m.least},   {"p5", m.p5},     {"median", m.median},
                                {"p95", m.p95},     {"max", m.most}};
  }
  const auto share = [&](std::int64_t count) {
    return static_cast<double>(count) / static_cast<double>(summary.cases);
  };
  for (const auto& [text, count] : summary.requirements) json["requirements"][text] = share(count);
  if (!summary.requirements.empty()) json["yield"] = share(summary.meeting_all);
  json["wall_seconds"] = seconds;
  return json;
}

std::string SummaryText(const std::string& model, const SweepSummary& summary, double seconds) {
  std::string text = Cat(model, ": ", summary.cases, " cases, ", summary.failed, " failed");
  for (const auto& [status, count] : summary.failures)
    text += Cat(", ", count, " of them ", status);
  text += Cat("; ", internal::WithUnit(seconds, "s", 3), '\n',
              summary.measures.empty() ? "" : Format(internal::SweepTable(summary), "  ", true));
  if (std::ssize(summary.sample) < summary.cases - summary.failed)
    text += Cat("  The percentiles come from a random ", summary.sample.size(), " cases.\n");
  const auto line = [&](const std::string& label, std::int64_t count) {
    text += Cat(label, ": ",
                internal::Rounded(100.0 * static_cast<double>(count) /
                                      static_cast<double>(std::max<std::int64_t>(summary.cases, 1)),
                                  5),
                " % (", count, " of ", summary.cases, ")\n");
  };
  for (const auto& [requirement, count] : summary.requirements) line(requirement, count);
  if (!summary.requirements.empty()) line("yield", summary.meeting_all);
  return text;
}

}  // namespace

verge::Sweep MakeSweep(const Arguments& arguments, Setup& setup) {
  SweepPlan plan = {.cases = {.vary = arguments.vary, .file = arguments.cases},
                    .until = setup.until,
                    .requirements = arguments.requirements,
                    .variant = Cat(arguments.solver == "auto" ? "" : arguments.solver, ' ',
                                   arguments.sync == "lookahead" ? "" : arguments.sync)};
  if (!arguments.samples.empty())
    plan.cases.samples = WholeNumber("--samples", arguments.samples, 1, kLargestExact);
  if (!arguments.seed.empty())
    plan.cases.seed = WholeNumber("--seed", arguments.seed, 0, kLargestExact);
  plan.cases.latin_hypercube = Choice("--sampling", arguments.sampling, "plain", "latin");
  if (!arguments.shard.empty()) {
    const auto halves = internal::Split(arguments.shard, '/');
    if (halves.size() != 2) throw InputError("write --shard I/N, such as 0/8");
    plan.shards = WholeNumber("the N of --shard", std::string(halves[1]), 1, 1'000'000);
    // Job arrays count from 0 or from 1, so shard N is shard 0.
    plan.shard =
        WholeNumber("the I of --shard", std::string(halves[0]), 0, plan.shards) % plan.shards;
  }
  if (arguments.budget.empty()) setup.options.max_work = kDefaultBudget;
  return {setup.model, setup.settings, setup.options, std::move(plan)};
}

int Sweep(const Arguments& arguments, const SweepEngine& engine) {
  Setup setup(arguments);
  setup.options.interrupt = &CatchInterrupts();
  const verge::Sweep sweep = MakeSweep(arguments, setup);
  if (!arguments.single_case.empty()) {
    if (arguments.resume || arguments.mix_releases)
      throw InputError(Cat("--case runs one case alone, and cannot go with ",
                           arguments.resume ? "--resume" : "--mix-releases"));
    setup.settings =
        sweep.SettingsOf(WholeNumber("--case", arguments.single_case, 0, kLargestExact));
    return Run(arguments, setup);
  }
  if (!arguments.probes.empty() || !arguments.every.empty() || !arguments.events.empty()) {
    throw InputError("--probe, --every and --events are for one case's waveforms; add --case N");
  }
  RequireDistinctFiles(arguments);
  SweepRun run = {.resume = arguments.resume,
                  .engine = engine ? engine : SweepOnThreads(ThreadCount(arguments.threads)),
                  .mix_releases = arguments.mix_releases};
  std::optional<internal::OutputFile> report;
  for (const std::string& path : arguments.outputs) {
    const std::string extension = internal::ExtensionOf(path);
    if (extension == ".csv" && run.path.empty()) {
      run.path = path;
    } else if (extension == ".html" && !report) {
      report.emplace(path);
    } else {
      throw InputError(Cat(path, ": a sweep writes one .csv file and one .html file"));
    }
  }
  for (const std::string& note : setup.model.notes) PrintNote(note);

  const auto start = std::chrono::steady_clock::now();
  const SweepSummary summary = [&] {
    Progress progress;
    run.progress = [&](std::int64_t done, std::int64_t total) {
      progress.Show(static_cast<double>(done), static_cast<double>(total), "cases");
    };
    return sweep.Run(run);
  }();
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  if (report) {
    report->text() = SweepHtml(setup.model.name, summary);
    report->Commit();
  }
  Print(arguments.json ? Dump(SummaryJson(setup.model.name, summary, seconds))
                       : SummaryText(setup.model.name, summary, seconds));
  if (summary.cases < sweep.rows()) {
    PrintError(Cat("interrupted after ", summary.cases, " of ", sweep.rows(), " cases",
                   run.path.empty() ? "" : "; add --resume to go on"));
    return kInterrupted;
  }
  if (summary.failed == 0) return 0;
  PrintError(Cat(summary.failed, " of ", summary.cases,
                 " cases failed; the error column says why, and --case N repeats one"));
  return kFailed;
}

int Merge(const Arguments& arguments) {
  if (arguments.outputs.size() != 1)
    throw InputError("give the joined file's name, with -o FILE.csv");
  RequireDistinctFiles(arguments);
  Print(Cat(arguments.outputs[0], ": ", MergeShards(arguments.inputs, arguments.outputs[0]),
            " cases from ", arguments.inputs.size(), " shards\n"));
  const auto record = internal::ReadSweepRecord(arguments.outputs[0]);
  if (record && record->releases.size() > 1) {
    PrintNote(Cat(arguments.outputs[0], " has rows from different releases, Verge ",
                  internal::ListNames(record->releases), "; a merge does not compare them"));
  }
  return 0;
}

}  // namespace verge::cli
