// Runs one model under many synchronization strategies, and compares them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "verge/kernel/model.h"

namespace verge {

struct StudyPlan {
  struct Entry {
    std::string name;  // rows of one family share the part before any colon
    StrategyFactory strategy;
  };
  // None means every built-in strategy, over ranges that suit the run's length.
  std::vector<Entry> strategies = {};
  std::vector<int> threads = {1};
  int repeats = 5;
  std::optional<Duration> until = {};
  SolverFactory reference_solver = {};  // if the studied one cannot be made more accurate
  std::function<void(std::size_t done, std::size_t total)> progress = {};
};

struct StudyRow {
  std::string strategy;
  int threads = 1;
  double interval = 0;  // the mean simulated time between a region's sync points
  double median_seconds = 0;
  double spread = 0;  // the range of the times over their median
  // Against a run at a 10^4 times finer tolerance: the largest difference in any measure or
  // continuous probe's final value, over the larger of that reference and 1.
  double error = 0;
  Stats stats;
  std::string failure;
  // The first region's first moves.
  struct Move {
    SyncAction::Kind kind;
    double now, reach;
  };
  std::vector<Move> timeline;
};

// `options` apply to every run, except for their strategy and executor. After Options::interrupt,
// the rows have only the runs that were whole. Throws InputError, or SimulationError if the
// reference run fails.
std::vector<StudyRow> Study(const Model& model, const Settings& settings, const Options& options,
                            const StudyPlan& plan);

// As the text of a file.
std::string StudyCsv(const std::vector<StudyRow>& rows);
std::string StudyJson(const std::string& model, const std::vector<StudyRow>& rows);
std::string StudyHtml(const std::string& model, const std::vector<StudyRow>& rows);

namespace internal {
// A header and then the rows, rounded for reading.
std::vector<std::vector<std::string>> StudyTable(const std::vector<StudyRow>& rows);
}  // namespace internal

}  // namespace verge
