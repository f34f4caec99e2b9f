// Random piecewise-linear hybrid systems against their closed form.
#include <rapidcheck.h>

#include <algorithm>
#include <cmath>

#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

// x' = rate (target - x). The modes follow each other at given times, and between them x is
// monotonic, so each level is crossed at most once, at a time that a logarithm gives.
struct Mode {
  double rate, target, length;
};
struct Crossing {
  double time;
  int level;
  bool rising;
  double slope;
};

std::vector<Crossing> ClosedForm(const std::vector<Mode>& modes, const std::vector<double>& levels,
                                 double& closest) {
  std::vector<Crossing> crossings;
  double x = 0;
  double start = 0;
  for (const Mode& mode : modes) {
    const double end = mode.target + (x - mode.target) * std::exp(-mode.rate * mode.length);
    for (int k = 0; k < std::ssize(levels); ++k) {
      closest = std::min(closest, std::abs(end - levels[k]));
      if ((x < levels[k]) == (end < levels[k])) continue;
      crossings.push_back(
          {start + std::log((x - mode.target) / (levels[k] - mode.target)) / mode.rate, k, end > x,
           std::abs(mode.rate * (mode.target - levels[k]))});
    }
    x = end;
    start += mode.length;
  }
  std::sort(crossings.begin(), crossings.end(), [](auto a, auto b) { return a.time < b.time; });
  return crossings;
}

double Pick(double low, double high) {
  return low + (high - low) * *rc::gen::resize(100, rc::gen::inRange(0, 1000)) / 1000;
}

void CheckOneSystem(const SolverFactory& solver) {
  std::vector<Mode> modes(*rc::gen::inRange(1, 30));
  for (Mode& mode : modes) mode = {std::pow(10, Pick(-1, 2)), Pick(-2, 2), Pick(0.001, 1.001)};
  std::vector<double> levels(*rc::gen::inRange(1, 8));
  for (int k = 0; k < std::ssize(levels); ++k) levels[k] = -1.5 + 0.4 * k + Pick(0.0001, 0.3001);
  double closest = 1;
  const std::vector<Crossing> expected = ClosedForm(modes, levels, closest);
  RC_PRE(closest > 1e-5);

  Options options;
  options.solver = solver;
  options.strategy = ParseStrategy(
      *rc::gen::element<std::string>("lookahead", "lockstep", "optimistic:3", "adaptive"));
  Simulator sim(options);
  auto& index = sim.AddSignal<std::size_t>("mode", 0);
  auto& region = sim.AddRegion("r", {{"x", 0}});
  region
      .SetDerivatives([&modes, k = region.AddInput(index)](double, auto x, auto dx) {
        dx[0] = modes[*k].rate * (modes[*k].target - x[0]);
      })
      .DeclareLinear();
  std::vector<Crossing> seen;
  for (int k = 0; k < std::ssize(levels); ++k) {
    const auto log = [&, k](Values, bool rising) { seen.push_back({sim.seconds(), k, rising, 0}); };
    if (k % 2 == 0)
      region.When(Crosses([&levels, k](double, auto x) { return x[0] - levels[k]; }), log);
    if (k % 2 == 1) region.When(Rises(0, levels[k]), log).When(Falls(0, levels[k]), log);
  }
  sim.Spawn("script", [&]() -> Task {
    for (std::size_t k = 0; k < modes.size(); ++k) {
      index.Write(k);
      co_await Seconds(modes[k].length);
    }
    sim.Pause();
  });
  sim.RunUntil(100s);

  RC_ASSERT(seen.size() == expected.size());
  for (std::size_t k = 0; k < seen.size(); ++k) {
    RC_ASSERT(seen[k].level == expected[k].level && seen[k].rising == expected[k].rising);
    RC_ASSERT(std::abs(seen[k].time - expected[k].time) * expected[k].slope < 2e-6);
  }
}

TEST(Property, NoEventIsMissedDoubledOrOutOfOrder) {
  setenv("RC_PARAMS", "seed=20 max_success=300", /*replace=*/0);
  for (const SolverFactory& solver : {Dopri5(), Dop853(), Ida(), Exact()}) {
    EXPECT_TRUE(rc::check([&] { CheckOneSystem(solver); }));
  }
}

}  // namespace
}  // namespace verge::test
