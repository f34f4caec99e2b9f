#include <cstdio>
#include <string>

#include "verge/kernel/simulator.h"

int main() {
  verge::Simulator sim;
  auto& ball =
      sim.AddRegion("ball", {{"height", 10.0}, {"speed", 0.0}}, [](double, auto x, auto dx) {
        dx[0] = x[1];
        dx[1] = -9.81;
      });
  ball.When("floor", verge::Falls(0, 0.0), [](verge::Values x) { x[1] *= -0.8; });
  try {
    sim.RunUntil(verge::Seconds(20));
  } catch (const verge::SimulationError& error) {
    std::printf("%s at %.3f s\n", std::string(error.kind_name()).c_str(), error.seconds());
  }
}
