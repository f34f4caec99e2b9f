// DEVS and coroutines in instructions and memory, a block diagram against its equations written by
// hand, and the C interface against C++.
#include <verge/verge.h>

#include <cmath>

#include "verge/bench/comparison.h"
#include "verge/mocs/blocks/library.h"

namespace verge::bench {
namespace {

using namespace std::chrono_literals;

// Of a whole process. Valgrind's count does not depend on the machine's load.
double Instructions(const std::string& arguments, const std::string& program = "cli/verge") {
  const std::string counts = ScratchFile("counts", "");
  Shell("valgrind -q --tool=cachegrind --cache-sim=no --cachegrind-out-file=" + counts + ' ' +
        Built(program) + ' ' + arguments + " 2>/dev/null");
  return NumberAfter(Shell("cat " + counts), "summary");
}

// `check` builds the model without running it, which takes the set-up out.
void CountTransitions(const std::string& title, const std::string& model, double transitions) {
  PrintRatio({title + ": instructions / transitions", "", "", Comparison::kAtMost, 130},
             Instructions("run " + model) - Instructions("check " + model), transitions, "");
}

void CountDevstone(const std::string& kind, const std::string& size) {
  const std::string model = "devstone --set kind=" + kind + size;
  const std::string text = Shell(Built("cli/verge") + " run --json " + model);
  CountTransitions("DEVStone " + kind, model,
                   NumberAfter(text, "internal") + NumberAfter(text, "external"));
}

// The difference of two sweeps leaves out the start of the process. Release 1.0.0 took `before`.
void CountCase(const std::string& model, const std::string& range, double before) {
  const auto count = [&](int cases) {
    return Instructions("sweep " + model + " --threads 1 --vary " + range + ':' +
                        std::to_string(cases));
  };
  PrintRatio(
      {"a case of " + model + ": instructions / those of 1.0.0", "", "", Comparison::kAtMost, 0.5},
      (count(220) - count(20)) / 200, before, "");
}

// Ten stages of five blocks: x' = 0.5 sin(u) - x^2 / 4 + 0.6, where u is the stage before.
constexpr int kStages = 10;

Answer RunDiagram() {
  Simulator sim;
  std::function<double()> last;
  blocks::AddDiagram(sim, "chain", [&](blocks::Diagram& d) {
    blocks::Wire u = d.Time();
    for (int k = 0; k < kStages; ++k) {
      blocks::Diagram stage = d.Subsystem(std::to_string(k));
      const blocks::Wire x = stage.Feedback("x");
      const blocks::Wire drive = stage.Linear({{0.5, stage.Function("sine", u, std::sin)}});
      const blocks::Wire sum =
          stage.Linear({{1, drive}, {-0.25, stage.Product("square", x, x)}}, 0.6);
      stage.Connect(u = blocks::Integrator(stage, "state", sum), x);
    }
    last = d.Probe("last", u);
  });
  sim.RunUntil(2000s);
  return {last()};
}

Answer RunByHand() {
  Simulator sim;
  std::vector<Variable> variables;
  variables.reserve(kStages);
  for (int k = 0; k < kStages; ++k) variables.push_back({std::to_string(k)});
  Region& chain = sim.AddRegion("chain", variables).SetDerivatives([](double t, auto x, auto dx) {
    for (int k = 0; k < kStages; ++k)
      dx[k] = 0.5 * std::sin(k == 0 ? t : x[k - 1]) - 0.25 * x[k] * x[k] + 0.6;
  });
  sim.RunUntil(2000s);
  return {chain.value(kStages - 1)};
}

constexpr int kSlices = 100'000;

// What this program does when it runs itself to be measured.
void RunAlone(std::string_view what) {
  Simulator sim;
  if (what == "coroutines") {
    for (int k = 0; k < 100'000; ++k) {
      sim.Spawn(std::to_string(k), []() -> Task {
        for (;;) co_await 1ms;
      });
    }
    sim.RunUntil(10ms);
    return;
  }
  verge_sim* handle = verge_create();
  for (int k = 0; k < kSlices && what == "c-steps"; ++k) verge_run_until(handle, k);
  for (int k = 0; k < kSlices && what == "cpp-steps"; ++k) sim.RunUntil(Seconds(k));
  verge_destroy(handle);
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  if (argc == 3 && argv[1] == std::string_view("alone")) return RunAlone(argv[2]), 0;
  PrintRatio({"100,000 coroutine processes: peak memory", "", "", Comparison::kAtMost, 50},
             PeakMebibytes(Built("bench/computation") + " alone coroutines"), 1, "MiB");
  PrintRatio(
      {"a step in C: more instructions than in C++ / steps", "", "", Comparison::kAtMost, 50},
      Instructions("alone c-steps", "bench/computation") -
          Instructions("alone cpp-steps", "bench/computation"),
      kSlices, "");
  // Each job is a transition of the generator, two of the processor and two of the transducer.
  CountCase("ball", "height=9:11", 553'252);
  CountCase("vehicle", "mass=1400:1600", 946'573);
  CountTransitions("gpt", "gpt --set jobs=100000", 5 * 100000);
  CountDevstone("LI", " --set width=200 --set depth=100");
  CountDevstone("HI", " --set width=100 --set depth=40");
  CountDevstone("HO", " --set width=100 --set depth=40");
  CountDevstone("HOmod", " --set width=20 --set depth=20");
  PrintRatio({"DEVStone LI 1000 x 300: peak memory", "", "", Comparison::kAtMost, 100},
             PeakMebibytes(Built("cli/verge") +
                           " run devstone --set kind=LI --set width=1000 --set depth=300"),
             1, "MiB");
  AddCase("diagram", RunDiagram);
  AddCase("by-hand", RunByHand);
  Compare({"50 blocks: diagram / by hand", "diagram", "by-hand", Comparison::kAtMost, 2, 1e-6});
  return RunComparisons(argc, argv);
}
