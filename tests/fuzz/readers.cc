// The libFuzzer target for the file reader that VERGE_FUZZ names. Anything but a result or a
// refusal is a fault.
#include <cstdlib>

#include "verge/mocs/automata/system.h"
#include "verge/mocs/circuit/netlist.h"
#include "verge/mocs/fmi/description.h"
#include "verge/parallel/cases.h"

namespace verge::test {
namespace {

void RunBriefly(const Model& model) {
  Options options;
  options.max_work = 200;
  options.max_microsteps = 100;
  options.notes = [](std::string_view /*note*/) {};
  Simulator simulator(options);
  simulator.RunUntil(model.build(simulator, Settings(model.parameters)).until);
  simulator.measures();
}

void Read(std::string_view reader, std::string_view bytes) {
  if (reader == "netlist") {
    RunBriefly(circuit::Netlist::Parse(bytes, "f.cir",
                                       {.mosfets_as_switches = true, .allow_includes = false})
                   .MakeModel());
  } else if (reader == "uppaal") {
    RunBriefly(automata::System::ParseUppaal(bytes, "f.xml").MakeModel("f"));
  } else if (reader == "cases") {
    const std::vector<Parameter> parameters = {{"load"}, {"duty"}};
    internal::ReadCaseTable(bytes, "f.csv", Settings(parameters));
  } else {
    fmi::internal::ParseDescription(bytes, "f.xml");
  }
}

}  // namespace
}  // namespace verge::test

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    verge::test::Read(std::getenv("VERGE_FUZZ"), {data, size});
  } catch (const verge::InputError&) {
    return 0;
  } catch (const verge::SimulationError&) {
    return 0;
  }
  return 0;
}
