// DAEs that are hard to start.
#include <cmath>
#include <random>

#include "verge/tests/kernel/each_solver.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

class Start : public ::testing::Test, protected Noting {
 protected:
  Simulator sim{With("ida")};
};

// For a function that falls through zero between the two.
double Bisect(double low, double high, const std::function<double(double)>& f) {
  for (int k = 0; k < 200; ++k) (f((low + high) / 2) > 0 ? low : high) = (low + high) / 2;
  return low;
}

TEST_F(Start, RandomDiodesBehindSteppingSources) {
  std::mt19937 random(15);
  const auto decades = [&](double low, double high) {
    return std::pow(10, low + (high - low) * (random() % 1000) / 1000);
  };
  for (int run = 0; run < 100; ++run) {
    const double ohms = decades(-1, 6), leak = decades(-16, -6), scale = decades(-6, 6),
                 gain = decades(0, 9);
    const auto balance = [=](double source, double v) {
      return (source - v) / ohms - leak * std::expm1(v / 0.02585);
    };
    Simulator circuit(With("ida"));
    auto& region = circuit.AddRegion(
        "r",
        {{"source", 0}, {.name = "v", .algebraic = true}, {.name = "meter", .algebraic = true}});
    region.SetResidual([=](double, ConstValues x, ConstValues dx, Values r) {
      r[0] = dx[0];
      r[1] = scale * balance(x[0], x[1]);
      r[2] = x[2] - gain * x[1] * x[0];
    });
    if (run % 2 != 0) region.SetPattern({{1, 0}, {2, 0}, {2, 1}});
    double next = 0;
    region.At(1ms, [&](Values x) { x[0] = next; }).Repeat(1ms);
    for (int k = 1; k <= 4; ++k) {
      next = (k == 3 ? -1 : 1) * decades(-1, 3);
      circuit.RunUntil(k * 1ms + 500us);
      const double v = Bisect(-2000, 2, [&](double guess) { return balance(next, guess); });
      ASSERT_NEAR(region.value(1), v, 1e-7 * (1 + std::abs(v))) << run;
      ASSERT_NEAR(region.value(2) / (gain * v * next), 1, 1e-5) << run;
    }
  }
}

TEST_F(Start, AnyTimeConstantAndAnySizeOfValue) {
  for (const double tau : {1e3, 1e-6, 1e-12, 1e-14}) {
    for (const double size : {1.0, 2e8, 1e15}) {
      Simulator rc(With("ida"));
      auto& region = rc.AddRegion(
          "r", {{"v", 0}, {.name = "i", .algebraic = true}, {.name = "p", .algebraic = true}});
      region.SetResidual([=](double, ConstValues x, ConstValues dx, Values r) {
        r[0] = tau * dx[0] - x[1];
        r[1] = x[1] - (1 - x[0]);
        r[2] = x[2] - size * (1 + x[0]);
      });
      rc.RunUntil(100ms);
      EXPECT_NEAR(region.value(2) / size, 2 - std::exp(-0.1 / tau), 1e-6) << tau << ' ' << size;
    }
  }
}

TEST_F(Start, AGuessThatIsSingularUndefinedOrInAValley) {
  const std::vector<std::pair<std::function<double(double)>, double>> cases = {
      {[](double z) { return z * std::abs(z) - 4; }, 2},
      {[](double z) { return std::log(z) + 7; }, std::exp(-7)},
      {[](double z) { return 1 / z - 5; }, 0.2},
      {[](double z) { return std::atan(z - 40); }, 40},
      {[](double z) { return z * z * z - 2 * z + 2; }, -1.769292354238631}};
  for (const auto& [equation, root] : cases) {
    Simulator one(With("ida"));
    auto& region = one.AddRegion("r", {{"x", 0}, {.name = "z", .algebraic = true}});
    region.SetResidual([&f = equation](double, ConstValues x, ConstValues dx, Values r) {
      r[0] = dx[0] - x[1], r[1] = f(x[1]);
    });
    one.RunUntil(1s);
    EXPECT_NEAR(region.value(0), root, 1e-7);
  }
}

// A square-law inverter with its input low. The law has another root, at 53.3 V.
TEST_F(Start, TheNearRootIsFound) {
  const auto drain = [](double gate, double v) {
    const double over = gate - 0.7;
    return 1e-9 * v + (over <= 0 ? 0
                                 : 1e-3 * (v < over ? over * v - v * v / 2 : over * over / 2) *
                                       (1 + 0.02 * v));
  };
  auto& region = sim.AddRegion("r", {{"in", 0}, {.name = "out", .algebraic = true}});
  region.SetResidual([=](double, ConstValues x, ConstValues dx, Values r) {
    r[0] = dx[0], r[1] = drain(x[0], x[1]) - drain(3.3 - x[0], 3.3 - x[1]);
  });
  sim.RunUntil(1ms);
  EXPECT_NEAR(region.value(1), 3.3, 1e-4);
}

TEST_F(Start, APredicateOnAnAlgebraicVariableOnlyCounts) {
  int count = 0;
  sim.AddRegion("r", {{.name = "y", .algebraic = true}, {"z", 0}})
      .SetResidual([](double t, ConstValues x, ConstValues dx, Values r) {
        r[0] = x[0] + std::pow(x[0], 3) - x[1], r[1] = dx[1] - 3 * std::cos(t);
      })
      .When(Becomes([](double, auto x) { return x[0] > 1; }), [&](Values) { ++count; });
  sim.RunUntil(62s);
  EXPECT_EQ(count, 10);
}

TEST_F(Start, SparsePivotsThatBecomeZeroAreChosenAgain) {
  auto& region = sim.AddRegion(
      "r", {{"x", 0}, {.name = "a", .algebraic = true}, {.name = "b", .algebraic = true}});
  region.SetResidual([](double t, ConstValues x, ConstValues dx, Values r) {
    r[0] = dx[0] - x[1];
    r[t < 1 ? 1 : 2] = x[1] - std::cos(x[0]);
    r[t < 1 ? 2 : 1] = x[2] - x[0];
  });
  region.SetPattern({{0, 1}, {1, 0}, {1, 2}, {2, 0}, {2, 1}});
  sim.RunUntil(3s);
  EXPECT_NEAR(region.value(0), 2 * std::atan(std::tanh(1.5)), 1e-6);
}

// 1 V, 1 ohm, a capacitor of 1 F between a and b, 1 ohm: index 1, though no variable is algebraic.
TEST_F(Start, AFloatingCapacitor) {
  auto& region = sim.AddRegion("r", {{"a", 0.5}, {"b", 0.5}});
  region.SetResidual([](double, ConstValues x, ConstValues dx, Values r) {
    r[0] = 1 - x[0] - (dx[0] - dx[1]);
    r[1] = dx[0] - dx[1] - x[1];
  });
  sim.RunUntil(2s);
  EXPECT_NEAR(region.value(1), 0.5 * std::exp(-1), 1e-6);
}

TEST_F(Start, AHighIndexAndAnUnmarkedVariableAreNamed) {
  for (const int index : {2, 3}) {
    Options options = With("ida");
    options.max_work = 200'000;
    Simulator swing(options);
    swing
        .AddRegion("pendulum",
                   {{"x", 1}, {"y", 0}, {"u", 0}, {"v", 0}, {.name = "tension", .algebraic = true}})
        .SetResidual([=](double, ConstValues s, ConstValues d, Values r) {
          r[0] = d[0] - s[2], r[1] = d[1] - s[3], r[2] = d[2] + s[4] * s[0],
          r[3] = d[3] + s[4] * s[1] + 1;
          r[4] = index == 3 ? s[0] * s[0] + s[1] * s[1] - 1 : s[0] * s[2] + s[1] * s[3];
        });
    EXPECT_THAT(FailureOf(swing, 2s).what(),
                AllOf(HasSubstr("residual 4"), HasSubstr("index is above 1")));
  }
  sim.AddRegion("r", {{"x", 1}, {"flow", 0}})
      .SetResidual([](double, ConstValues x, ConstValues dx, Values r) {
        r[0] = dx[0] + x[1], r[1] = x[1] - 2 * x[0];
      });
  EXPECT_THAT(FailureOf(sim, 1s).what(), HasSubstr("flow; mark that variable as algebraic"));
}

TEST_F(Start, DryFrictionInADaeIsDiagnosed) {
  Options options = With("ida");
  options.max_work = 200'000;
  Simulator rubbing(options);
  rubbing.AddRegion("r", {{"v", 1}, {.name = "push", .algebraic = true}})
      .SetResidual([](double, ConstValues x, ConstValues dx, Values r) {
        r[0] = dx[0] - x[1] + (x[0] > 0 ? 1 : -1);
        r[1] = x[1] - 0.5;
      });
  const SimulationError error = FailureOf(rubbing, 10s);
  EXPECT_THAT(error.what(), HasSubstr("sign(v)"));
  EXPECT_NEAR(error.seconds(), 2, 0.01);
}

}  // namespace
}  // namespace verge::test
