// Netlists against ngspice, with their measures on. The converters are command against command. In
// the other cases Verge runs in-process, which includes reading the netlist and building every
// topology, while ngspice's time is still that of its process.
#include <filesystem>
#include <regex>
#include <set>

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

std::vector<std::string> MeasuresOf(const std::string& text, const std::string& name) {
  Simulator names;
  circuit::Netlist::Parse(text, name).MakeCircuit().AddTo(names);
  return names.MeasureNames();
}

void AddCommand(const std::string& name, const std::string& command,
                const std::vector<std::string>& measures, double work = 1) {
  AddCase(
      name,
      [=] {
        const std::string output = Shell("exec " + command + " 2>/dev/null");
        Answer answer;
        for (const std::string& measure : measures) answer.push_back(NumberAfter(output, measure));
        return answer;
      },
      work);
}

// The netlist's line "* ngspice-timing STEP OPTIONS" has the loosest settings at which ngspice is
// within 0.5 % of the converged answers.
void AddRealConverter(const std::filesystem::path& file) {
  const std::string text = internal::ReadBytes(file, 1 << 20);
  const std::string name = file.stem();
  std::string loose;
  std::string step;
  std::smatch found;
  for (const std::string_view view : internal::Split(text, '\n')) {
    std::string line(view);
    if (std::regex_match(line, found, std::regex(R"(\* ngspice-timing (\S+)(.*))"))) {
      step = found[1];
      line = found[2].length() > 0 ? ".options" + found[2].str() : "";
    } else if (std::regex_match(line, found, std::regex(R"(\.tran \S+ (\S+).*)"))) {
      line = Cat(".tran ", step, ' ', found[1].str(), " 0 ", step,
                 line.ends_with("uic") ? " uic" : "");
    } else if (line.starts_with(".options")) {
      continue;
    }
    loose += line + '\n';
  }
  const std::vector<std::string> measures = MeasuresOf(text, name);
  AddCommand(name + "/verge", Cat(Built("cli/verge"), " run --threads 1 --json ", file.string()),
             measures);
  AddCommand(name + "/ngspice", "ngspice -b " + ScratchFile(name + ".cir", loose), measures);
  Compare({name + ", commands: ngspice / Verge", name + "/ngspice", name + "/verge",
           Comparison::kAtLeast, 1, 0.02, "Converters"});
}

void Add(const std::string& name, const std::string& text, double periods, double target,
         double tolerance) {
  AddCase(
      name + "/verge",
      [=] { return Simulate(circuit::Netlist::Parse(text, name).MakeModel(), {}, {}); }, periods);
  AddCommand(name + "/ngspice", "ngspice -b " + ScratchFile(name + ".cir", text),
             MeasuresOf(text, name), periods);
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
  std::set<std::filesystem::path> files = {"examples/circuits/syncbuck_snubber.cir"};
  for (const auto& file : std::filesystem::directory_iterator("tests/mocs/circuit/converters"))
    files.insert(file.path());
  for (const std::filesystem::path& file : files) AddRealConverter(file);
  SetMeanTarget("Converters", 10);
  return RunComparisons(argc, argv);
}
