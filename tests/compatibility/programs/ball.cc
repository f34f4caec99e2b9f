#include <cstdio>
#include "verge/kernel/simulator.h"

int main() {
  verge::Simulator sim;
  auto& ball = sim.AddRegion("ball", {{"height", 10}, {"speed", 0}});
  ball.SetDerivatives([](double, auto x, auto dx) { dx[0] = x[1], dx[1] = -9.81; });
  ball.When(verge::Falls(0, 0.0), [&](verge::Values x) {
    std::printf("impact at %.9f s\n", sim.seconds());
    x[1] *= -0.8;
  });
  sim.RunUntil(verge::Seconds(5));
}
