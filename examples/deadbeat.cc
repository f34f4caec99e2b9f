// A sampled loop that settles in two steps: a block diagram around a dataflow controller.
#include <cmath>

#include "verge/examples/models.h"
#include "verge/mocs/blocks/library.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

// u[k] = q (e[k] - a e[k-1]) - q (1 - 2a) u[k-1]
dataflow::Graph Controller() {
  const double a = std::exp(-1);
  const double q = 1 / (1 - a);
  dataflow::Graph graph;
  const dataflow::Output error = graph.AddInput("e");
  const dataflow::Actor law = graph.AddSum("law", {q, -q * a, -q * (1 - 2 * a)});
  graph.Connect(error, law.in(0));
  graph.Connect(error, law.in(1), {0});
  graph.Connect(law.out(), law.in(2), {0});
  graph.AddOutput("u", law.out());
  return graph;
}

RunPlan Build(Scope& scope, const Settings& /*settings*/) {
  std::function<double()> y;
  blocks::AddDiagram(scope, "loop", [&](blocks::Diagram& d) {
    const blocks::Wire output = d.Feedback("y");
    const blocks::Events error = Sampler(d, "error", Sum(d, {Constant(d, 1)}, {output}), 1s);
    const blocks::Wire drive =
        ZeroOrderHold(d, Dataflow(d, "controller", Controller(), {error})[0]);
    d.Connect(TransferFunction(d, "plant", drive, {1}, {1, 1, 0}), output);
    d.Probe("u", drive);
    y = d.Probe("y", output);
  });

  double& at_one = scope.Make<double>(NAN);
  double& ripple = scope.Make<double>(NAN);
  scope.Spawn("monitor", [&at_one, &ripple, y]() -> Task {
    co_await 1s;
    at_one = y();
    for (co_await 1s;; co_await 10ms) ripple = std::fmax(ripple, std::abs(y() - 1));
  });
  scope.AddMeasure("y_at_1", [&at_one] { return at_one; });
  scope.AddMeasure("ripple", [&ripple] { return ripple; });
  return {
      .until = 5s,
      .probes = {scope.FullName("loop.y"), scope.FullName("loop.u"), scope.FullName("loop.error")}};
}

}  // namespace

Model Deadbeat() {
  return {"deadbeat", "A sampled controller that settles a plant in two steps", {}, Build};
}

}  // namespace verge::examples
