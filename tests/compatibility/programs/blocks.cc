#include <cstdio>

#include "verge/kernel/simulator.h"
#include "verge/mocs/blocks/library.h"

using namespace std::chrono_literals;
using namespace verge::blocks;

int main() {
  verge::Simulator sim;
  AddDiagram(sim, "loop", [&](Diagram& d) {
    const Wire y = d.Feedback("y");  // its source comes two lines down
    const Wire u = Pid(d, "pi", Sum(d, {Constant(d, 1)}, {y}), 2, 2);
    d.Connect(TransferFunction(d, "plant", u, {1}, {1, 1}), y);
    d.Probe("y", y);
    const Events half = ThresholdDetector(d, "half", y, 0.5);
    sim.AddProcess("report", [&] { std::printf("half at %.4f s\n", sim.seconds()); })
        .On(half.port());
  });
  sim.RunUntil(1s);
  std::printf("y(1) = %.4f\n", sim.Read("loop.y"));
}
