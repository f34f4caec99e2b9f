#include <cstdio>

#include "verge/kernel/simulator.h"

// Looks twice as far each time.
struct Doubling : verge::Strategy {
  verge::Ticks Horizon(const verge::SyncPoint& point) override { return 2 * point.now + 1; }
};

int main() {
  verge::Options options;
  options.strategy = [] { return std::make_unique<Doubling>(); };
  verge::Simulator sim(options);
  sim.AddRegion("decay", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = -x[0]; });
  sim.RunUntil(verge::Seconds(1));
  std::printf("%.6f\n", sim.Read("decay.x"));
}
