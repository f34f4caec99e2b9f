// Guards that stop the state, guards that are passed, and guards at the edge of the domain.
#include <cmath>
#include <numbers>
#include <random>

#include "verge/tests/kernel/each_solver.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

class Contact : public EachSolver {};
INSTANTIATE_TEST_SUITE_P(, Contact, kAllSolvers, kSolverName);

TEST_P(Contact, ABallThatIsStoppedDeadDoesNotSinkInSilence) {
  for (const int form : {0, 1, 2}) {
    Simulator dead(options());
    auto& ball = dead.AddRegion("ball", {{"h", 101}, {"v", 0}}, kFreeFall);
    ball.When("floor",
              form == 0   ? Falls(0, 100.0)
              : form == 1 ? Falls([](double, auto x) { return x[0] - 100; })
                          : Becomes([](double, auto x) { return x[0] <= 100; }),
              [](Values x) { x[1] = 0; });
    const SimulationError error = FailureOf(dead, 5s);
    EXPECT_EQ(error.kind(), Kind::kZeno) << form;
    EXPECT_THAT(error.what(), AllOf(HasSubstr("'floor'"), HasSubstr("coming to rest")));
    EXPECT_NEAR(error.seconds(), std::sqrt(2 / kGravity), 1e-6);
    EXPECT_GT(ball.value(0), form == 2 ? 99.9 : 99.9999);
  }
}

TEST_P(Contact, AFloorOfAnyShapeIsAFloor) {
  const std::vector<double (*)(double)> shapes = {
      [](double h) { return h * h * h; }, [](double h) { return h * std::abs(h); },
      [](double h) { return h > 0 ? 1.0 : -1.0; }, [](double h) { return std::max(h, 0.0); }};
  for (const auto shape : shapes) {
    for (const double slowest : {0.0, 0.1}) {
      Simulator drop(options());
      bool rests = false;
      auto& ball = drop.AddRegion("ball", {{"h", 10}, {"v", 0}}, [&](double, auto x, auto dx) {
        dx[0] = x[1], dx[1] = rests ? 0 : -kGravity;
      });
      ball.When(Falls([=](double, auto x) { return shape(x[0]); }), [&](Values x) {
        rests = (x[1] *= -0.8) < slowest && slowest > 0;
        if (rests) x[1] = 0;
      });
      if (slowest == 0) {
        EXPECT_NEAR(FailureOf(drop, 20s).seconds(), 9 * std::sqrt(20 / kGravity), 1e-3);
      } else {
        drop.RunUntil(20s);
        EXPECT_NEAR(ball.value(0), 0, 1e-6);
      }
    }
  }
}

// Each passage through the bottom of a groove leaves 0.8 of the speed.
TEST_P(Contact, KicksThatLetTheStatePassAreNotDelayed) {
  double side = 1;
  sim.AddRegion("groove", {{"x", 1}, {"v", 0}},
                [&](double, auto x, auto dx) { dx[0] = x[1], dx[1] = -2 * side; })
      .When(Crosses(0, 0.0), [&](Values x, bool rising) { x[1] *= 0.8, side = rising ? 1 : -1; });
  const SimulationError error = FailureOf(sim, 12s);
  EXPECT_EQ(error.kind(), Kind::kZeno);
  EXPECT_NEAR(error.seconds(), 9, 1e-3);
}

// The outflow is set to the inflow, which goes on rising.
TEST_P(Contact, AStateThatOnlyAModeStopsGoesOnWithANote) {
  double outflow = 0;
  auto& basin =
      sim.AddRegion("basin", {{"h", 0}}, [&](double t, auto, auto dx) { dx[0] = t - outflow; });
  basin.When(Rises(0, 2.0), [&](Values) { outflow = sim.seconds(); });
  sim.RunUntil(6s);
  EXPECT_NEAR(basin.value(0), 10, 1e-5);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("goes on through the guard")));
}

// After the switch the guard is zero but for rounding.
TEST_P(Contact, AChargerSwitchesToConstantVoltageOnce) {
  const auto current = [&](ConstValues x) {
    return times.empty() ? 1 : (4.2 - 3 - 1.2 * x[0]) / 0.1;
  };
  auto& cell = sim.AddRegion("cell", {{"charge", 0}},
                             [&](double, auto x, auto dx) { dx[0] = current(x) / 12; });
  cell.When(Rises([&](double, auto x) { return 3 + 1.2 * x[0] + 0.1 * current(x) - 4.2; }),
            Log(sim));
  sim.RunUntil(15s);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-6), {11}));
  EXPECT_NEAR(cell.value(0), 1 - std::exp(-4) / 12, 1e-6);
}

TEST_P(Contact, AnInputThatComesBeforeItSinksStillCounts) {
  auto& hit = sim.AddSignal("hit", false);
  auto& held = sim.AddSignal("held", false);
  auto& ball = sim.AddRegion("ball", {{"h", 1}, {"v", 0}});
  ball.SetDerivatives([on = ball.AddInput(held)](double, auto x, auto dx) {
    dx[0] = *on ? 0 : x[1];
    dx[1] = *on ? 0 : -kGravity;
  });
  ball.When(Falls(0, 0.0), [&](Values x) { x[1] = 0, hit.Write(true); });
  sim.Spawn("latch", [&]() -> Task {
    co_await hit;
    co_await 10us;
    held.Write(true);
  });
  sim.RunUntil(2s);
  EXPECT_NEAR(ball.value(0), -kGravity * 1e-10 / 2, 1e-10);
}

TEST_P(Contact, CountersParachutesAndWaypointsArePassed) {
  double push = 1;
  auto& lift = sim.AddRegion("lift", {{"h", 0}, {"v", 0}}, [&](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = push;
  });
  lift.When(Rises(0, 0.5), [&](Values x) { x[1] = push = 0; }).At(3s, [&](Values) { push = 2; });
  auto& diver = sim.AddRegion("diver", {{"h", 10}, {"v", 0}}, kFreeFall);
  diver.When(Falls(0, 8.0), Log(sim))
      .When(Falls([](double, auto x) { return x[0] - 5; }), [](Values x) { x[1] = -0.01; });
  sim.RunUntil(4s);
  EXPECT_NEAR(lift.value(0), 1.5, 1e-6);
  const double after = 4 - std::sqrt(10 / kGravity);
  EXPECT_NEAR(diver.value(0), 5 - 0.01 * after - kGravity * after * after / 2, 1e-5);
  EXPECT_EQ(times.size(), 1);
  EXPECT_THAT(notes, IsEmpty());
}

TEST_P(Contact, ABallThatSticksToAMovingTableMayDrift) {
  bool stuck = false;
  auto& ball = sim.AddRegion("ball", {{"h", 1}, {"v", 0}}, [&](double t, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = stuck ? -std::sin(10 * t) : -kGravity;
  });
  ball.When(Falls([](double t, auto x) { return x[0] - 0.01 * std::sin(10 * t); }), [&](Values x) {
    if (!std::exchange(stuck, true)) x[1] = 0.1 * std::cos(10 * sim.seconds());
  });
  sim.RunUntil(30s);
  EXPECT_NEAR(ball.value(0), 0.01 * std::sin(300), 1e-4);
}

TEST_P(Contact, NoBallEndsBelowAMovingFloor) {
  std::mt19937 random(15);
  const auto pick = [&](double low, double high) {
    return low + (high - low) * (random() % 1000) / 1000;
  };
  int diagnosed = 0;
  for (int run = 0; run < 40; ++run) {
    const double amplitude = pick(0, 0.08), omega = pick(3, 15), offset = run % 2 * 7.0;
    const double restitution = run % 5 == 0 ? 0 : pick(0.05, 0.85);
    const auto floor = [=](double t) { return offset + amplitude * std::sin(omega * t); };
    Simulator table(options());
    auto& ball = table.AddRegion("ball", {{"h", offset + pick(0.5, 4)}, {"v", 0}}, kFreeFall);
    ball.When(Falls([=](double t, auto x) { return x[0] - floor(t); }), [&](Values x) {
      const double speed = amplitude * omega * std::cos(omega * table.seconds());
      x[1] = speed - restitution * (x[1] - speed);
    });
    try {
      for (int k = 1; k <= 200; ++k) {
        table.RunUntil(k * 50ms);
        ASSERT_GT(ball.value(0) - floor(table.seconds()), -1e-5) << run;
      }
    } catch (const SimulationError& error) {
      EXPECT_EQ(error.kind(), Kind::kZeno) << run << error.what();
      ++diagnosed;
    }
  }
  EXPECT_GT(diagnosed, 20);
}

TEST_P(Contact, ABallBetweenTwoOthersIsHitFromBothSides) {
  std::vector<Variable> variables(10, {"x"});
  variables[0].initial = variables[9].initial = -1;
  variables[4].initial = variables[5].initial = 1;
  auto& cradle = sim.AddRegion("cradle", variables).SetDerivatives([](double, auto x, auto dx) {
    for (int i = 0; i < 10; ++i) dx[i] = i < 5 ? x[5 + i] : 0;
  });
  for (int i = 0; i < 4; ++i) {
    cradle.When(Becomes([i](double, auto x) { return x[i + 1] <= x[i] && x[5 + i] > x[6 + i]; }),
                [i](Values x) { std::swap(x[5 + i], x[6 + i]); });
  }
  sim.RunUntil(2s);
  for (int i = 0; i < 5; ++i) EXPECT_NEAR(cradle.value(5 + i), i == 0 ? -1 : i == 4 ? 1 : 0, 1e-12);
}

TEST_P(Contact, AFloorThatFiresBothWaysIsNamedAsSuch) {
  sim.AddRegion("ball", {{"h", 6}, {"v", 0}}, kFreeFall).When(Crosses(0, 0.0), [](Values x) {
    x[1] *= -0.8;
  });
  EXPECT_THAT(FailureOf(sim, 2s).what(), HasSubstr("both directions"));
}

TEST_P(Contact, AGuardThatAModePutsOnZeroIsNamedInTheLoop) {
  double sign = 0;
  auto& block =
      sim.AddRegion("block", {{"v", 0}}, [&](double t, auto, auto dx) { dx[0] = sign * (t - 1); });
  block.When("break", Rises([&](double t, auto) { return sign != 0 ? -1 : t - 1; }),
             [&](Values) { sign = 1; });
  block.When("stop", Falls([&](double, auto x) { return sign != 0 ? x[0] : 1; }),
             [&](Values) { sign = 0; });
  EXPECT_THAT(FailureOf(sim, 2s).what(), HasSubstr("'stop' jumps to exactly zero"));
}

// h' = -pump - sqrt(h) from 1 takes 2 - 2 pump ln(1 + 1 / pump).
TEST_P(Contact, ATankRunsEmptyAtTheEdgeOfItsDomain) {
  for (const double pump : {0.0, 1.0}) {
    for (const bool function : {false, true}) {
      Simulator plant(options());
      bool open = true;
      times.clear();
      plant
          .AddRegion("tank", {{"h", 1}},
                     [&](double, auto x, auto dx) { dx[0] = open ? -pump - std::sqrt(x[0]) : 0; })
          .When(function ? Falls([](double, auto x) { return x[0]; }) : Falls(0, 0.0),
                [&](Values x) {
                  EXPECT_LE(x[0], 0);
                  open = false;
                  times.push_back(plant.seconds());
                });
      plant.RunUntil(5s);
      EXPECT_THAT(
          times, Pointwise(DoubleNear(pump > 0 ? 1e-5 : 1e-3), {2 - 2 * pump * std::numbers::ln2}));
    }
  }
}

class BlowUp : public EachSolver {};
INSTANTIATE_TEST_SUITE_P(, BlowUp, kAdaptiveSolvers, kSolverName);

// v' = 100 exp(v) takes (1 - exp(-35)) / 100 to get to 35, and has no value a tick later.
TEST_P(BlowUp, ANeuronFiresWithinItsLastTick) {
  sim.AddRegion("neuron", {{"v", 0}}, [](double, auto x, auto dx) { dx[0] = 100 * std::exp(x[0]); })
      .When(Rises(0, 35.0), [&](Values x) { x[0] = 0, times.push_back(sim.seconds()); });
  sim.RunUntil(105ms);
  ASSERT_EQ(times.size(), 10);
  EXPECT_NEAR(times.back(), 0.1, 1e-6);
}

// The difference d of two levels has d' = -sqrt(d), from 4.
TEST_P(BlowUp, AnEdgeAwayFromZeroIsReached) {
  sim.AddRegion("tanks", {{"a", 5}, {"b", 1}},
                [&](double, auto x, auto dx) {
                  dx[1] = times.empty() ? std::sqrt(x[0] - x[1]) / 2 : 0;
                  dx[0] = -dx[1];
                })
      .When(Falls([](double, auto x) { return x[0] - x[1]; }), Log(sim));
  sim.RunUntil(10s);
  EXPECT_THAT(times, Pointwise(DoubleNear(2e-3), {4}));
}

TEST_P(BlowUp, APoleAndDryFrictionAreDiagnosed) {
  Options limited = options();
  limited.max_work = 200'000;
  Simulator pole(limited);
  pole.AddRegion("r", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = -0.5 / x[0]; });
  const SimulationError end = FailureOf(pole, 3s);
  EXPECT_EQ(end.kind(), Kind::kSolver) << end.what();
  EXPECT_NEAR(end.seconds(), 1, 1e-5);

  Simulator friction(limited);
  friction.AddRegion("r", {{"x", 10.5}, {"v", 0}}, [](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = -x[0] - (x[1] > 0 ? 1 : x[1] < 0 ? -1 : 0);
  });
  const SimulationError rest = FailureOf(friction, 100s);
  EXPECT_THAT(rest.what(), AllOf(HasSubstr("derivative of v jumps"), HasSubstr("guard")));
  EXPECT_NEAR(rest.seconds(), 5 * std::numbers::pi, 0.2);
}

// x'' = -sign(x) keeps |x| + v^2 / 2.
TEST_P(BlowUp, JumpsThatAreCrossedAreNoStall) {
  auto& relay = sim.AddRegion("r", {{"x", 1}, {"v", 0}}, [](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = x[0] > 0 ? -1 : 1;
  });
  sim.RunUntil(20000s);
  EXPECT_GT(sim.stats().steps, 50'000);
  EXPECT_NEAR(std::abs(relay.value(0)) + relay.value(1) * relay.value(1) / 2, 1, 0.05);
}

}  // namespace
}  // namespace verge::test
