#include <cstdio>

#include "verge/kernel/simulator.h"
#include "verge/mocs/dataflow/graph.h"

namespace dataflow = verge::dataflow;

int main() {
  dataflow::Graph graph;
  const dataflow::Actor mean =
      graph.Add("mean", {2}, {1}, [](auto in, auto out) { out[0][0] = (in[0][0] + in[0][1]) / 2; });
  const dataflow::Actor total = graph.AddSum("total", {1, 1});
  graph.Connect(graph.AddInput("x"), mean.in());
  graph.Connect(mean.out(), total.in(0));
  graph.Connect(total.out(), total.in(1), {0});  // one token waits here at the start
  graph.AddOutput("y", total.out());

  verge::Simulator sim;
  auto& samples = sim.AddPort<double>("samples");
  const auto outputs = graph.AddTo(sim, {&samples});
  for (int k = 1; k <= 6; ++k) samples.Write(k);
  sim.Run();
  for (const double token : outputs[0]->values()) std::printf("%.1f\n", token);
}
