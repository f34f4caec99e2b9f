// What is too small or too brief to be seen without care: pulses, windows, noise, tiny states.
#include <cmath>
#include <numbers>
#include <random>

#include "verge/tests/kernel/each_solver.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using std::numbers::pi;

class Resolution : public EachSolver {};
INSTANTIATE_TEST_SUITE_P(, Resolution, kAdaptiveSolvers, kSolverName);

TEST_P(Resolution, APulseOfAFiftiethOfTheRunIsFoundAtAnyScale) {
  for (const double run : {1e-4, 100.0, 1e5}) {
    for (double centre = 0.2; centre < 0.97; centre += 0.11) {
      Simulator quiet(options());
      // A raised cosine of area 1.
      const double width = run / 48;
      auto& region = quiet.AddRegion("r", {{"x", 0}}, [=](double t, auto, auto dx) {
        const double phase = (t - centre * run) / width;
        dx[0] = std::abs(phase) < 0.5 ? (1 + std::cos(2 * pi * phase)) / width : 0;
      });
      quiet.RunUntil(Seconds(run));
      ASSERT_NEAR(region.value(0), 1, 1e-4) << run << ' ' << centre;
    }
  }
}

TEST_P(Resolution, ABumpInTheRoadIsFoundAndSlicesChangeNoBit) {
  const auto drive = [&](int slices) {
    Simulator road(options());
    auto& car = road.AddRegion("car", {{"s", 0}, {"wear", 0}}, [](double, auto x, auto dx) {
      dx[0] = 1;
      dx[1] = std::exp(-2 * (x[0] - 77) * (x[0] - 77)) * std::sqrt(2 / pi);
    });
    for (int k = 1; k <= slices; ++k) road.RunUntil(Seconds(100.0 * k / slices));
    return car.value(1);
  };
  EXPECT_NEAR(drive(1), 1, 1e-5);
  EXPECT_EQ(drive(1), drive(250));
}

TEST_P(Resolution, WindowsOfAFiftiethOfTheRunAreFound) {
  for (const double run : {1e-5, 100.0}) {
    for (int k = 0; k < 60; ++k) {
      const double centre = run * (0.1 + 0.0147 * k);
      Simulator passing(options());
      times.clear();
      const auto distance = [=](double, auto x) { return std::abs(x[0] - centre) - run / 100; };
      passing.AddRegion("r", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; })
          .When(Becomes([=](double t, auto x) { return distance(t, x) <= 0; }), Log(passing))
          .When(Rises([=](double t, auto x) { return distance(t, x) <= 0 ? 1.0 : -1.0; }),
                Log(passing))
          .When(Falls([=](double t, auto x) { return distance(t, x) + run * 0.0099; }),
                Log(passing));
      passing.RunUntil(Seconds(run));
      ASSERT_THAT(times, Pointwise(DoubleNear(run * 1e-6),
                                   {centre - run / 100, centre - run / 100, centre - run / 1e4}));
    }
  }
}

// A body cools with the time constant `slow`, and a sensor follows it.
TEST_P(Resolution, ASlowCrossingOnAStiffModelFiresOnce) {
  std::mt19937 random(15);
  const auto pick = [&](double low, double high) {
    return low + (high - low) * (random() % 1000) / 1000;
  };
  const bool implicit = GetParam() == "ida" || GetParam() == "auto";
  for (int run = 0; run < 24; ++run) {
    const double slow = std::pow(10, pick(0, 3.5)), level = pick(310, 350);
    const double lag = slow * std::pow(10, implicit ? pick(-10, -4) : pick(-4.3, -3));
    const double expected = slow * std::log(67 / (level - 293) / (1 - lag / slow));
    Simulator body(options());
    times.clear();
    auto& region =
        body.AddRegion("body", {{"T", 360}, {"sensor", 360}}, [=](double, auto x, auto dx) {
          dx[0] = (293 - x[0]) / slow;
          dx[1] = (x[0] - x[1]) / lag;
        });
    region.When(run % 4 == 0   ? Falls(1, level)
                : run % 4 == 1 ? Crosses([=](double, auto x) { return x[1] - level; })
                : run % 4 == 2 ? Becomes([=](double, auto x) { return x[1] < level; })
                               : Crosses(1, level),
                Log(body));
    // Restarts all through the band of noise.
    Alarm& alarm = region.At(Seconds(expected - slow * 1e-6), [](Values) {});
    if (run % 3 == 0) alarm.Repeat(InTicks(std::llround(slow * 1e4)));
    region.At(Seconds(expected + slow * 1e-6), [&alarm](Values) { alarm.Set(kForever); });
    body.RunUntil(Seconds(1.5 * slow));
    ASSERT_THAT(times, Pointwise(DoubleNear(1e-5 * slow), {expected})) << run;
  }
  EXPECT_THAT(notes, IsEmpty());
}

TEST_P(Resolution, ADecayTowardsALevelDoesNotFire) {
  for (const double level : {0.0, 1.0}) {
    auto& region = sim.AddRegion(level > 0 ? "a" : "b", {{"x", level + 1}, {"v", 0}},
                                 [=](double, auto x, auto dx) {
                                   dx[0] = x[1];
                                   dx[1] = -3 * x[1] - 2 * (x[0] - level);
                                 });
    region.When(Falls(0, level), Log(sim));
  }
  sim.RunUntil(200s);
  EXPECT_THAT(times, IsEmpty());
}

TEST_P(Resolution, CrossingsThatDieAwayIntoTheToleranceAreNoted) {
  sim.AddRegion("ring", {{"x", 1}, {"v", 0}},
                [](double, auto x, auto dx) { dx[0] = x[1], dx[1] = -x[1] - 100 * x[0]; })
      .When("zero", Falls(0, 0.0), Log(sim));
  sim.RunUntil(80s);
  // The amplitude is exp(-t / 2), and the period 2 pi / sqrt(99.75).
  for (std::size_t k = 1; k < times.size() && times[k] < 20; ++k)
    EXPECT_NEAR(times[k] - times[k - 1], 0.629105, 1e-3);
  EXPECT_GT(times.back(), 25);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("'zero' lingers")));
}

TEST_P(Resolution, ATinyStateIsFollowedByItsStartValueOrItsNominalOne) {
  constexpr double kOmega = 2000 * pi;
  auto& ring =
      sim.AddRegion("ring", {{"q", 1e-12}, {.name = "p", .nominal = 1e-12}, {"pressure", 1e7}},
                    [](double, auto x, auto dx) {
                      dx[0] = kOmega * x[1];
                      dx[1] = -kOmega * x[0];
                      dx[2] = -x[2];
                    });
  ring.When(Falls(0, 0.0), Log(sim));
  auto& lag = sim.AddRegion("lag", {{.name = "c", .nominal = 1e-9}}, [](double t, auto x, auto dx) {
    dx[0] = 1e3 * (1e-9 * t * 1e2 - x[0]);
  });
  sim.RunUntil(20ms);
  EXPECT_EQ(times.size(), 20);
  EXPECT_NEAR(ring.value(0), 1e-12, 1e-16);
  EXPECT_NEAR(lag.value(0), 1.9e-9, 1e-15);
  EXPECT_THAT(notes, IsEmpty());
}

TEST_P(Resolution, ASeedThatGrowsCostsLittleMoreThanAnOrdinaryStart) {
  const auto steps = [&](double seed) {
    Simulator fall(options());
    auto& pendulum =
        fall.AddRegion("r", {{"angle", seed}, {"rate", seed}}, [](double, auto x, auto dx) {
          dx[0] = x[1];
          dx[1] = std::sin(x[0]) - 0.5 * x[1];
        });
    fall.RunUntil(400s);
    EXPECT_NEAR(pendulum.value(0), pi, 1e-6);
    return fall.stats().steps;
  };
  EXPECT_LT(steps(1e-13), 3 * steps(0.01));
}

TEST_P(Resolution, AResidueOfRoundingIsNoScale) {
  const auto steps = [&](double residue) {
    Options limited = options();
    limited.max_work = 100'000;
    Simulator balanced(limited);
    balanced.AddRegion("r", {{"x", 1}, {"v", 0}, {"drift", residue}}, [](double, auto x, auto dx) {
      dx[0] = x[1];
      dx[1] = -x[0];
      dx[2] = (x[0] * 0.1 + x[0] * 0.2) - x[0] * 0.3;
    });
    balanced.RunUntil(100s);
    return balanced.stats().steps;
  };
  EXPECT_LT(steps(0.1 + 0.2 - 0.3), 2 * steps(0));
}

TEST_P(Resolution, SmallNeighboursAndAHandlersSeedGiveAScale) {
  auto& chain = sim.AddRegion("chain", {{"a", 5e-9}, {"b", 0}}, [](double, auto x, auto dx) {
    dx[0] = -x[0], dx[1] = x[0] - 50 * x[1];
  });
  auto& colony = sim.AddRegion("colony", {{"n", 0}},
                               [](double, auto x, auto dx) { dx[0] = 10 * x[0] * (1 - x[0]); });
  colony.At(2200ms, [](Values x) { x[0] = 1e-12; });
  sim.RunUntil(5s);
  EXPECT_NEAR(chain.value(1) / (5e-9 / 49 * std::exp(-5)), 1, 1e-3);
  EXPECT_NEAR(colony.value(0), 1 / (1 + 1e12 * std::exp(-28)), 1e-4);
}

TEST_P(Resolution, AStateThatLivesBelowItsToleranceIsNotedOnce) {
  sim.AddRegion("cell", {{"charge", 0}, {"rising", 0}, {"still", 0}},
                [](double t, auto x, auto dx) {
                  dx[0] = 1e-12 * std::cos(t) - x[0];
                  dx[1] = 1e-12 * t * std::exp(t / 4);
                  dx[2] = 0;
                });
  for (int k = 1; k <= 30; ++k) sim.RunUntil(k * 1s);
  EXPECT_THAT(notes, ElementsAre(AllOf(HasSubstr("in cell, charge lives"), HasSubstr("nominal"))));
}

}  // namespace
}  // namespace verge::test
