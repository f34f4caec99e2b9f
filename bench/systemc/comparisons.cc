// SystemC against the shim and the native interface. Both libraries' programs run as processes.
#include <iterator>
#include <sstream>

#include "verge/bench/comparison.h"
#include "verge/bench/systemc/native_workloads.h"
#include "verge/embed/catalog.h"

namespace verge::bench {
namespace {

std::string Program(const std::string& name, const std::string& library,
                    const std::string& arguments) {
  return Shell("SC_COPYRIGHT_MESSAGE=DISABLE exec " +
               Built("bench/systemc/" + name + '_' + library) + ' ' + arguments);
}

void AddWorkload(const std::string& name, std::uint64_t operations) {
  for (const char* library : {"reference", "verge"}) {
    AddCase(name + '/' + library, [=] {
      const std::string text =
          Program("workloads", library, name + ' ' + std::to_string(operations));
      return Answer{NumberAfter(text, "operations"), NumberAfter(text, "checksum")};
    });
  }
  AddCase(name + "/native", [=] {
    const Tally tally = RunNative(name, operations);
    return Answer{static_cast<double>(tally.operations),
                  static_cast<double>(tally.checksum % 1000000007)};
  });
  Compare({name + ": SystemC / shim", name + "/reference", name + "/verge", Comparison::kAtLeast, 2,
           0, "SystemC / shim"});
  Compare({name + ": SystemC / native", name + "/reference", name + "/native", Comparison::kNone, 0,
           0, "SystemC / native"});
}

// The shortest two would measure only the start of a process, so all three ways are processes.
void AddHybrid(const std::string& name, const std::string& flags, double target) {
  for (const char* library : {"reference", "verge"}) {
    AddCase("hybrid/" + name + '/' + library, [=] {
      std::istringstream text(Program("hybrid_models", library, name));
      return Answer(std::istream_iterator<double>(text), {});
    });
  }
  Simulator names;
  const Model model = OpenModel(name);
  model.build(names, Settings(model.parameters));
  AddCase("hybrid/" + name + "/native", [=, measures = names.MeasureNames()] {
    const std::string text =
        Shell("exec " + Built("cli/verge") + " run " + name + " --json " + flags);
    Answer answer;
    for (const std::string& measure : measures) answer.push_back(NumberAfter(text, measure));
    return answer;
  });
  const std::string thesis = "hybrid/" + name + "/reference";
  Compare({name + ", the thesis's algorithm: on SystemC / on the shim", thesis,
           "hybrid/" + name + "/verge", Comparison::kNone, 0, 1e-9});
  Compare({name + ": that on SystemC / native regions", thesis, "hybrid/" + name + "/native",
           target > 0 ? Comparison::kAtLeast : Comparison::kNone, target, 2e-5});
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  AddWorkload("hold_method", 2'000'000);
  AddWorkload("hold_thread", 2'000'000);
  AddWorkload("pingpong", 10'000'000);
  AddWorkload("shiftreg", 20'000'000);
  AddWorkload("fifo", 10'000'000);
  SetMeanTarget("SystemC / shim", 3);
  SetMeanTarget("SystemC / native", 5);
  AddHybrid("ball", "", 0);
  AddHybrid("switched-rc", "--until 100000s", 15);
  AddHybrid("vehicle", "", 0);
  AddHybrid("synthetic", "--threads 2", 15);
  return RunComparisons(argc, argv);
}
