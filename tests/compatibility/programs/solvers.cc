#include <cstdio>

#include "verge/kernel/simulator.h"
#include "verge/solvers/ida.h"

int main() {
  verge::Options options;
  options.solver = verge::Ida();
  verge::Simulator sim(options);
  auto& tank = sim.AddRegion("tank", {{"level", 1.0}, {.name = "flow", .algebraic = true}});
  tank.SetResidual([](double, verge::ConstValues x, verge::ConstValues dx, verge::Values r) {
    r[0] = dx[0] + x[1];
    r[1] = x[1] - 2 * x[0];
  });
  sim.RunUntil(verge::Seconds(1));
  std::printf("level %.4f, flow %.4f\n", tank.value(0), tank.value(1));  // exp(-2), and twice that
}
