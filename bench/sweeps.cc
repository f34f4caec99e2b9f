// Sweeps through the command: threads, ranks, the fixed cost of a case, memory, and ngspice.
#include <iterator>
#include <sstream>

#include "verge/bench/comparison.h"
#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"

namespace verge::bench {
namespace {

using internal::Cat;

const char* const kMonteCarlo =
    " examples/circuits/boost.cir --vary 'inductance=100u±10%' --vary 'capacitance=10u±10%' --vary "
    "'load=20±10%' --samples ";
constexpr int kNgspiceCases = 3;

// The answer is the three measures of each of the first cases.
void AddSweep(const std::string& name, const std::string& program, const std::string& arguments,
              int cases) {
  const std::string table = ScratchFile(name + ".csv", "");
  AddCase(
      name,
      [=] {
        Shell(Cat(program, " sweep ", arguments, cases, " -o ", table, " 2>/dev/null"));
        std::istringstream text(Shell(Cat("head -", kNgspiceCases + 1, ' ', table,
                                          " | tail -n +2 | cut -d, -f5-7 | tr , ' '")));
        return Answer(std::istream_iterator<double>(text), {});
      },
      cases);
}

void AddNgspice() {
  const std::string table = ScratchFile("cases.csv", "");
  Shell(
      Cat(Built("cli/verge"), " sweep", kMonteCarlo, kNgspiceCases, " -o ", table, " 2>/dev/null"));
  std::istringstream values(Shell("tail -n +2 " + table + " | cut -d, -f2-4 | tr , ' '"));
  const std::string text = internal::ReadBytes("examples/circuits/boost.cir", 1 << 20);
  std::vector<std::string> files;
  for (std::string l, c, load; values >> l >> c >> load;) {
    files.push_back(ScratchFile(Cat(files.size(), ".cir"),
                                Cat(text.substr(0, text.rfind(".end")), ".param inductance=", l,
                                    " capacitance=", c, " load=", load, "\n.end\n")));
  }
  AddCase(
      "ngspice",
      [files] {
        Answer answer;
        for (const std::string& file : files) {
          const std::string output = Shell("ngspice -b " + file + " 2>/dev/null");
          for (const char* measure : {"vout_mean", "vout_peak", "il_rms"})
            answer.push_back(NumberAfter(output, measure));
        }
        return answer;
      },
      kNgspiceCases);
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  const std::string verge = Built("cli/verge");
  const std::string ranks =
      "mpirun --allow-run-as-root --oversubscribe -n 2 " + Built("cli/verge-mpi");
  AddSweep("one-thread", verge, Cat("--threads 1", kMonteCarlo), 10000);
  AddSweep("two-threads", verge, Cat("--threads 2", kMonteCarlo), 10000);
  AddSweep("two-ranks", ranks, Cat("--threads 1", kMonteCarlo), 60000);
  AddNgspice();
  Compare({"boost Monte Carlo, each case: one thread / two", "one-thread", "two-threads",
           Comparison::kAtLeast, 1.85});
  Compare({"boost Monte Carlo, each case: one thread / two MPI ranks", "one-thread", "two-ranks",
           Comparison::kAtLeast, 1.7});
  Compare({"boost Monte Carlo, each case: ngspice / one thread", "ngspice", "one-thread",
           Comparison::kAtLeast, 300, 5e-3});

  const std::string balls = "ball --threads 1 --vary 'height=uniform(5,10)' --samples ";
  AddSweep("ball", verge, balls, 20000);
  AddSweep("ball-not-run", verge, "--until 0 " + balls, 20000);
  Compare({"ball: a case that ends at time 0 / a whole case", "ball-not-run", "ball",
           Comparison::kAtMost, 0.1, -1});
  const auto memory = [&](int cases) {
    return PeakMebibytes(
        Cat(verge, " sweep --until 0 ", balls, cases, " -o ", ScratchFile("memory.csv", "")));
  };
  PrintRatio({"peak memory: 1,000,000 cases / 100,000", "", "", Comparison::kAtMost, 1.02},
             memory(1'000'000), memory(100'000), "MiB");

  AddCase("verge-version", [&] { return Shell("exec " + verge + " --version"), Answer{}; });
  AddCase("ngspice-version", [] { return Shell("exec ngspice --version"), Answer{}; });
  Compare({"--version: verge / ngspice", "verge-version", "ngspice-version", Comparison::kAtMost, 1,
           -1});
  return RunComparisons(argc, argv);
}
