// Netlists against ngspice, with their measures on. Verge's time includes reading the netlist and
// building every topology; ngspice's is that of its process.
#include "verge/bench/comparison.h"
#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"
#include "verge/mocs/circuit/netlist.h"

namespace verge::bench {
namespace {

using internal::Cat;

std::string InterleavedBuck(int phases) {
  std::string text =
      Cat("A buck converter of ", phases, " phases\nV1 in 0 12\nC1 out 0 1m\nR1 out 0 0.05\n",
          ".model S SW(RON=5m ROFF=1e9 VT=0.5)\n.tran 0.1u 3m uic\n.meas tran vout AVG v(out) "
          "FROM=2.9m TO=3m\n");
  for (int k = 0; k < phases; ++k) {
    const std::string timing = Cat(" {", k, "*10u/", phases, "} 1n 1n 2.7u 10u)\n");
    text += Cat("SH", k, " in m", k, " h", k, " 0 S\nSL", k, " m", k, " 0 l", k, " 0 S\nL", k, " m",
                k, " out 10u\n", "VH", k, " h", k, " 0 PULSE(0 1", timing, "VL", k, " l", k,
                " 0 PULSE(1 0", timing);
  }
  return text + ".end\n";
}

std::string Ladder(int sections) {
  std::string text =
      Cat("A filter of ", 2 * sections,
          " states\nV1 in 0 PULSE(0 1 0 1u 1u 49u 100u)\nRS in n0 10\nRL n", sections,
          " 0 10\n.tran 0.2u 10m uic\n.meas tran vout RMS v(n", sections, ") FROM=9m TO=10m\n");
  for (int k = 0; k < sections; ++k)
    text += Cat('L', k, " n", k, " n", k + 1, " 10u\nC", k, " n", k + 1, " 0 100n\n");
  return text + ".end\n";
}

void Add(const std::string& name, const std::string& text, double periods, double target,
         double tolerance) {
  const std::string path = ScratchFile(name + ".cir", text);
  Simulator names;
  circuit::Netlist::Parse(text, name).MakeCircuit().AddTo(names);
  AddCase(
      name + "/verge",
      [=] { return Simulate(circuit::Netlist::Parse(text, name).MakeModel(), {}, {}); }, periods);
  AddCase(
      name + "/ngspice",
      [path, measures = names.MeasureNames()] {
        const std::string output = Shell("ngspice -b " + path + " 2>/dev/null");
        Answer answer;
        for (const std::string& measure : measures) answer.push_back(NumberAfter(output, measure));
        return answer;
      },
      periods);
  Compare({name + ", for each period: ngspice / Verge", name + "/ngspice", name + "/verge",
           Comparison::kAtLeast, target, tolerance});
}

void AddConverter(const std::string& name, double periods) {
  const std::string text = internal::ReadBytes("examples/circuits/" + name + ".cir", 1 << 20);
  Add(name, text, periods, 500, 5e-3);
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  AddConverter("boost", 240);
  AddConverter("cuk", 1000);
  AddConverter("flyback", 500);
  AddConverter("sepic", 4000);
  Add("64-switches", InterleavedBuck(32), 300, 1, 1e-3);
  Add("200-states", Ladder(100), 100, 1, 1e-3);
  return RunComparisons(argc, argv);
}
