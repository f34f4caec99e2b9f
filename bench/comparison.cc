#include "verge/bench/comparison.h"

#include <benchmark/benchmark.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>

namespace verge::bench {
namespace {

struct Case {
  double work = 1;
  double best_seconds = INFINITY;
  Answer answer;
};
std::map<std::string, Case> cases;
std::vector<Comparison> comparisons;
std::map<std::string, double> mean_targets;

// The best of several rounds is the figure least touched by a noisy machine.
class BestTimes final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      Case& known = cases.at(run.run_name.function_name);
      known.best_seconds =
          std::min(known.best_seconds,
                   run.real_accumulated_time / static_cast<double>(run.iterations) / known.work);
    }
  }
};

bool Agree(const Answer& a, const Answer& b, double tolerance) {
  return tolerance < 0 ||
         (!a.empty() && std::equal(a.begin(), a.end(), b.begin(), b.end(), [&](double x, double y) {
           return std::abs(x - y) <= tolerance * std::max(std::abs(x), std::abs(y));
         }));
}

}  // namespace

void AddCase(const std::string& name, std::function<Answer()> run, double work) {
  cases[name].work = work;
  benchmark::RegisterBenchmark(name.c_str(), [name, run = std::move(run)](benchmark::State& state) {
    Answer answer;
    while (state.KeepRunning()) answer = run();
    cases[name].answer = answer;
  })->UseRealTime();
}

void Compare(const Comparison& comparison) { comparisons.push_back(comparison); }

void SetMeanTarget(const std::string& group, double target) { mean_targets[group] = target; }

void PrintRatio(const Comparison& c, double numerator, double denominator, const char* unit) {
  const double ratio = numerator / denominator;
  std::printf("%-62s %9.3g %s / %9.3g %s = %7.4g", c.title.c_str(), numerator, unit, denominator,
              unit, ratio);
  if (c.goal != Comparison::kNone) {
    const bool met = c.goal == Comparison::kAtMost ? ratio <= c.target : ratio >= c.target;
    std::printf("  target %s %g%s", c.goal == Comparison::kAtMost ? "<=" : ">=", c.target,
                met ? "" : "  MISSED");
  }
  std::printf("\n");
}

int RunComparisons(int argc, char** argv) {
  std::vector<std::string> words = {argv[0], "--benchmark_min_time=0.05",
                                    "--benchmark_repetitions=7",
                                    "--benchmark_enable_random_interleaving=true"};
  words.insert(words.end(), argv + 1, argv + argc);
  std::vector<char*> pointers;
  pointers.reserve(words.size());
  for (std::string& word : words) pointers.push_back(word.data());
  argc = static_cast<int>(pointers.size());
  benchmark::Initialize(&argc, pointers.data());
  BestTimes reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);

  int status = 0;
  std::map<std::string, std::vector<double>> groups;
  for (const Comparison& c : comparisons) {
    const Case& above = cases.at(c.numerator);
    const Case& below = cases.at(c.denominator);
    if (std::isinf(above.best_seconds) || std::isinf(below.best_seconds)) continue;
    if (!Agree(above.answer, below.answer, c.tolerance)) {
      std::printf("%-62s THE ANSWERS DIFFER:", c.title.c_str());
      for (const Case* side : {&above, &below}) {
        for (const double value : side->answer) std::printf(" %.10g", value);
        std::printf(side == &above ? " against" : "\n");
      }
      status = 1;
      continue;
    }
    PrintRatio(c, above.best_seconds, below.best_seconds);
    groups[c.group].push_back(above.best_seconds / below.best_seconds);
  }
  for (const auto& [group, target] : mean_targets) {
    double mean = 1;
    for (const double ratio : groups[group])
      mean *= std::pow(ratio, 1 / static_cast<double>(groups[group].size()));
    if (!groups[group].empty())
      PrintRatio({group + ", geometric mean", "", "", Comparison::kAtLeast, target}, mean, 1, " ");
  }
  return status;
}

Answer Simulate(const Model& model, const std::map<std::string, double>& values,
                const Options& options, std::optional<Duration> until) {
  Settings settings(model.parameters);
  for (const auto& [name, value] : values) settings.Set(name, value);
  Simulator simulator(options);
  const RunPlan plan = model.build(simulator, settings);
  simulator.RunUntil(until.value_or(plan.until));
  Answer answer;
  for (const Measure& measure : simulator.measures()) answer.push_back(measure.value);
  return answer;
}

std::string Built(const std::string& program) {
  const std::string self = std::filesystem::read_symlink("/proc/self/exe");
  return self.substr(0, self.rfind("/bench/") + 1) + program;
}

// Through GNU time, since a child of this process would start with this one's peak.
double PeakMebibytes(const std::string& command) {
  const std::string report = ScratchFile("peak", "");
  Shell("/usr/bin/time -f 'peak %M' -o " + report + ' ' + command + " >/dev/null 2>&1");
  return NumberAfter(Shell("cat " + report), "peak") / 1024;
}

std::string Shell(const std::string& command) {
  std::FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot start: " + command);
  std::string text;
  std::array<char, 4096> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), pipe))
    text.append(block.data(), count);
  if (pclose(pipe) != 0) throw std::runtime_error("failed: " + command);
  return text;
}

double NumberAfter(const std::string& text, const std::string& label) {
  for (std::size_t at = text.find(label); at != std::string::npos; at = text.find(label, at + 1)) {
    const std::size_t number = text.find_first_not_of(" =\":", at + label.size());
    const bool whole_word =
        (at == 0 || std::string_view(" \n\"").find(text[at - 1]) != std::string::npos) &&
        number > at + label.size();
    if (whole_word) return std::strtod(&text[number], nullptr);
  }
  throw std::runtime_error("no " + label + " in: " + text);
}

std::string ScratchFile(const std::string& name, const std::string& content) {
  struct Folder {
    std::filesystem::path path =
        std::filesystem::temp_directory_path() / ("verge-bench-" + std::to_string(getpid()));
    Folder() { std::filesystem::create_directory(path); }
    ~Folder() { std::filesystem::remove_all(path); }
  };
  static const Folder folder;
  std::ofstream(folder.path / name) << content;
  return folder.path / name;
}

}  // namespace verge::bench
