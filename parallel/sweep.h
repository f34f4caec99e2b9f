// Runs one model many times, and writes a row for each case.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/model.h"
#include "verge/parallel/cases.h"
#include "verge/parallel/threads.h"

namespace verge {

struct SweepPlan {
  CaseRules cases;
  std::optional<Duration> until = {};
  // Limits on measures, such as "vout_peak<40". A case that meets all counts towards the yield.
  std::vector<std::string> requirements = {};
  // Only the cases whose number leaves `shard` when divided by `shards`.
  std::int64_t shard = 0, shards = 1;
  // Whatever else changes the results but cannot be seen in Options, such as the solver's name.
  std::string variant = {};
};

class Sweep;

namespace internal {
class SweepFile;
class SweepTally;
struct SweepRecord;
}  // namespace internal

// Computes the rows from `first` to the last, and passes them on in order, whole rows at a time.
using SweepEngine = std::function<void(const Sweep& sweep, std::int64_t first,
                                       const std::function<void(std::string_view)>& deliver)>;
// Whole cases on oneTBB workers.
SweepEngine SweepOnThreads(int count = CoreCount());

struct SweepRun {
  std::string path = {};  // of the CSV file, if one is wanted
  bool resume = false;    // keep the rows that the file has, and add the rest
  SweepEngine engine = SweepOnThreads();
  std::function<void(std::int64_t done, std::int64_t total)> progress = {};
  // With `resume`: keep the rows of another release, even if this one's results differ from them.
  bool mix_releases = false;
};

struct SweepSummary {
  // Of one measure, over the cases that succeeded and gave it a value.
  struct Statistics {
    std::string name;
    std::int64_t count = 0;
    double mean = 0, deviation = 0, least = 0, most = 0;
    double p5 = 0, median = 0, p95 = 0;  // from `sample`
  };
  std::int64_t cases = 0;  // that have a row
  std::int64_t failed = 0;
  std::map<std::string, std::int64_t> failures;  // by status
  std::vector<Statistics> measures;
  std::vector<std::pair<std::string, std::int64_t>> requirements;  // and how many cases meet each
  std::int64_t meeting_all = 0;
  std::vector<std::string> parameters;
  // The parameters and measures of the cases that succeeded: all of them, or a random 20,000.
  std::vector<std::vector<double>> sample;
};

// The rows depend on neither the engine nor the number of threads. Options::max_work bounds each
// case, and Options::interrupt ends a run early, with all rows so far whole.
class Sweep {
 public:
  // The model must outlive it. Throws InputError.
  Sweep(const Model& model, const Settings& settings, Options options, SweepPlan plan);
  Sweep(const Model&& model, const Settings& settings, Options options, SweepPlan plan) = delete;

  // Throws InputError before the file is touched, or OutputError.
  SweepSummary Run(const SweepRun& run = {}) const;
  // The settings of one case, to look at it alone. Throws InputError.
  Settings SettingsOf(std::int64_t number) const;

  // --- For engines. Rows count from 0 within the shard.

  std::int64_t rows() const;
  // Equal for sweeps that give the same rows, so it differs between releases.
  std::uint64_t identity() const { return identity_; }
  bool interrupted() const { return options_.interrupt != nullptr && *options_.interrupt; }
  // Fewer if it is interrupted. Safe from any number of threads.
  std::string ComputeRows(std::int64_t first, std::int64_t count) const;

 private:
  std::int64_t NumberOf(std::int64_t row) const { return plan_.shard + row * plan_.shards; }
  void FindMeasures();
  void AppendParameters(std::int64_t number, std::vector<double>& values, std::string& out) const;
  bool AppendResults(const std::vector<double>& values, Settings& settings, std::string& out) const;
  void Resume(const SweepRun& run, internal::SweepRecord record, internal::SweepFile& file,
              internal::SweepTally& tally) const;

  const Model& model_;
  Settings settings_;
  Options options_;
  std::function<void(std::string_view)> notes_;  // the caller's; those of options_ are for cases
  SweepPlan plan_;
  internal::Cases cases_;
  std::vector<std::string> parameters_, measures_;
  std::string header_;
  std::uint64_t identity_ = 0;
  std::uint64_t stored_identity_ = 0;
  std::optional<std::uint64_t> former_identity_;
};

// Joins the shards' files into what one run would have written. Throws InputError, naming the cases
// that are missing or doubled, and then writes nothing. Returns the number of cases.
std::int64_t MergeShards(const std::vector<std::string>& shards, const std::string& path);

// A page of histograms, and of each measure against each parameter.
std::string SweepHtml(const std::string& model, const SweepSummary& summary);

namespace internal {
// A header, and a row for each measure, rounded for reading.
std::vector<std::vector<std::string>> SweepTable(const SweepSummary& summary);
}  // namespace internal

}  // namespace verge
