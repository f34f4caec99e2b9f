// Four models of computation in one loop. A circuit charges a capacitor through a switch; a block
// diagram senses and samples the voltage; a dataflow filter averages the samples; and a timed
// automaton opens the switch when that says full, and closes it again after a rest.
#include "verge/examples/models.h"
#include "verge/mocs/automata/system.h"
#include "verge/mocs/blocks/library.h"
#include "verge/mocs/circuit/circuit.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

dataflow::Graph MeanOfFour() {
  dataflow::Graph graph;
  const dataflow::Actor mean = graph.Add("mean", {4}, {1}, [](auto in, auto out) {
    out[0][0] = (in[0][0] + in[0][1] + in[0][2] + in[0][3]) / 4;
  });
  graph.Connect(graph.AddInput("samples"), mean.in());
  graph.AddOutput("mean", mean.out());
  return graph;
}

RunPlan Build(Scope& scope, const Settings& settings) {
  auto& closed = scope.AddSignal("closed", true);
  circuit::Circuit()
      .VoltageSource("V1", "in", "0", 10.0)
      .Switch("S1", "in", "out", &closed, {.on = 1e3})
      .Capacitor("C1", "out", "0", 1e-3)
      .Resistor("R1", "out", "0", 4e3)
      .AddTo(scope);
  auto& measured = scope.AddPort<double>("adc", "V");
  scope
      .AddProcess("convert", [&measured, vout = scope.Reader("v(out)")] { measured.Write(vout()); })
      .On(scope.AddClock("adc_clock", 10ms).rising());

  auto& full = scope.AddPort<bool>("full");
  blocks::AddDiagram(scope, "monitor", [&](blocks::Diagram& d) {
    const blocks::Wire mean = ZeroOrderHold(d, Dataflow(d, "filter", MeanOfFour(), {measured})[0]);
    const blocks::Wire level = TransferFunction(d, "lag", mean, {1}, {settings["lag"], 1});
    d.Probe("level", level, "V");
    d.When("full", d.Linear({{1, level}}, -settings["full"]), Guard::Direction::kRising,
           [&full](blocks::Instant&, bool) { full.Write(true); });
  });

  automata::System rules = {.declarations = "const double rest = 2; chan full, resume;"};
  rules.AddAutomaton("Supervisor", "clock x;")
      .AddLocation("Charging")
      .AddLocation("Resting", "x <= rest")
      .AddEdge("Charging", "Resting", "", "full?", "x = 0")
      .AddEdge("Resting", "Charging", "x == rest", "resume!");
  devs::Coupled& top = devs::AddNetwork(scope, "control");
  automata::Ports& supervisor =
      rules.AddTo(top, "supervisor", {.constants = {{"rest", settings["rest"]}}});
  top.Connect(full, supervisor.input("full"));

  double& charges = scope.Make<double>(0);
  double& first_full = scope.Make<double>(kNeverHappened);
  supervisor.OnEntry([&, scope](const std::string& /*automaton*/, const std::string& location) {
    closed.Write(location == "Charging");
    if (location == "Resting" && ++charges == 1) first_full = scope.seconds();
  });
  scope.AddMeasure("charges", [&charges] { return charges; });
  scope.AddMeasure("first_full", [&first_full] { return first_full; });
  return {.until = 10s,
          .probes = {scope.FullName("v(out)"), scope.FullName("monitor.level"), full.name(),
                     closed.name()}};
}

}  // namespace

Model Charger() {
  return {"charger",
          "A circuit, a dataflow filter, a block diagram and a timed automaton in one loop",
          {{"full", 6, "the level that ends a charge, in V"},
           {"rest", 2, "between charges, in s", 0},
           {"lag", 0.05, "of the monitor, in s", 1e-9}},
          Build};
}

}  // namespace verge::examples
