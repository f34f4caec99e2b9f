// Long runs with a trace, in time and memory, and how soon input past a limit is refused.
#include <chrono>

#include "verge/bench/comparison.h"
#include "verge/bench/oversized.h"
#include "verge/kernel/text.h"

namespace verge::bench {
namespace {

using internal::Cat;

void TimeRefusals() {
  using Clock = std::chrono::steady_clock;
  for (const Oversized& input :
       WriteOversizedInputs(std::filesystem::path(ScratchFile("none", "")).parent_path())) {
    const Clock::time_point start = Clock::now();
    Shell(Cat(kMemoryCap, Built("cli/verge"), ' ', input.arguments, " 2>&1 | grep -F '",
              input.refusal, '\''));
    PrintRatio({input.limit + ": refused in", "", "", Comparison::kAtMost, 1},
               std::chrono::duration<double>(Clock::now() - start).count(), 1);
  }
}

// `run` gives the command for a length.
void CompareLengths(const std::string& kind, const std::function<std::string(double)>& run,
                    double length) {
  for (const int times : {1, 10}) {
    AddCase(Cat(kind, '/', times), [command = run(times * length)] {
      return Shell("exec " + command + " 2>/dev/null"), Answer{};
    });
  }
  Compare(
      {kind + ", ten times as long: time", kind + "/10", kind + "/1", Comparison::kAtMost, 11, -1});
  PrintRatio({kind + ", ten times as long: memory", "", "", Comparison::kAtMost, 1.05},
             PeakMebibytes(run(10 * length)), PeakMebibytes(run(length)), "MiB");
}

void CompareTraced(const std::string& kind, const std::string& model, double seconds) {
  const std::string outputs =
      Cat(" --threads 1 --every ", seconds / 10'000, " -o ", ScratchFile("trace.csv", ""),
          " --events ", ScratchFile("events.csv", ""));
  CompareLengths(
      kind,
      [=](double until) {
        return Cat(Built("cli/verge"), " run ", model, " --until ", until, outputs);
      },
      seconds);
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  TimeRefusals();
  CompareTraced("a region", "switched-rc", 50'000);
  CompareTraced("a stiff region", "van-der-pol", 50'000);
  CompareTraced("many regions", "synthetic", 100);
  CompareTraced("a circuit", "examples/circuits/boost.cir", 0.2);
  CompareTraced("blocks and dataflow", "deadbeat", 50'000);
  CompareTraced("DEVS", "gpt --set jobs=1e9 --set trace=1", 300'000);
  CompareTraced("automata", "filling", 300'000);
  CompareLengths(
      "SystemC, with no trace",
      [](double operations) {
        return verge::internal::Cat(Built("bench/systemc/workloads_verge"), " hold_thread ",
                                    static_cast<std::int64_t>(operations));
      },
      500'000);
  return RunComparisons(argc, argv);
}
