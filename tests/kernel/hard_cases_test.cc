// Small models that break other simulators, with every solver that applies.
#include <cmath>
#include <numbers>

#include "verge/results/recorder.h"
#include "verge/tests/kernel/each_solver.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

class HardCase : public ::testing::TestWithParam<std::string> {
 protected:
  static Options With(double tolerance = 1e-8) {
    Options options;
    options.solver = SolverNamed(GetParam());
    options.accuracy = {tolerance, tolerance};
    return options;
  }
  // With auto, this brings in the exact solver.
  static void Linear(Region& region) { region.DeclareLinear(); }
  auto Log() {
    return [this](Values) { times.push_back(sim.seconds()); };
  }

  Simulator sim{With()};
  std::vector<double> times;
};

INSTANTIATE_TEST_SUITE_P(, HardCase, ::testing::Values("dopri5", "dop853", "ida", "auto", "rk4"),
                         [](const auto& info) { return info.param; });

TEST_P(HardCase, E1ThreeRootsInOneStep) {
  sim.AddRegion("cubic", {{"y", -120}},
                [](double t, auto, auto dx) { dx[0] = 3 * t * t - 36 * t + 92; })
      .When(Crosses([](double, auto x) { return x[0]; }), Log());
  sim.RunUntil(12s);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-6), {2, 6, 10}));
}

TEST_P(HardCase, AnAlarmOnARootInTheOtherDirectionFiresNothing) {
  for (int k = 1; k < 10; ++k) {
    auto& region = sim.AddRegion("ramp" + std::to_string(k), {{"x", 1}},
                                 [](double, auto, auto dx) { dx[0] = -1; });
    region.When(Rises(0, 1 - k / 10.0), Log()).At(k * 100ms, [](Values) {});
  }
  sim.RunUntil(1s);
  EXPECT_THAT(times, IsEmpty());
}

TEST_P(HardCase, AFormulaThatIsPeriodicInTimeIsSeenWhileTheStateRests) {
  auto& region = sim.AddRegion("still", {{"x", 0.5}}, [](double, auto, auto dx) { dx[0] = 0; });
  Linear(region);
  region.When(Rises([](double t, auto x) { return std::sin(800 * std::numbers::pi * t) - x[0]; }),
              Log());
  sim.RunUntil(3s);
  EXPECT_EQ(times.size(), 1200);
}

TEST_P(HardCase, AHandlerThatSnapsToTheRootFiresOnce) {
  sim.AddRegion("ramp", {{"x", 1}}, [](double, auto, auto dx) { dx[0] = -3; })
      .When(Crosses(0, 0), [&](Values x) {
        x[0] = 0;
        times.push_back(sim.seconds());
      });
  sim.RunUntil(1s);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-9), {1.0 / 3}));
}

TEST_P(HardCase, AStepUpInFrequencyIsNotZeno) {
  double hertz = 1e3;
  sim.AddRegion("oscillator", {{"phase", 0}}, [&](double, auto, auto dx) { dx[0] = hertz; })
      .When(Rises(0, 1), [&](Values x) {
        x[0] = 0;
        times.push_back(0);
        if (times.size() == 5) hertz = 1e9;
      });
  sim.RunUntil(5001us);
  EXPECT_NEAR(times.size(), 1005, 2);
}

TEST_P(HardCase, E2GrazingRoots) {
  Simulator tight(With(1e-12));
  auto& region = tight.AddRegion("sine", {{"x", 0}, {"v", 1}}, [](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = -x[0];
  });
  Linear(region);
  region.When(Crosses([](double, auto x) { return x[0] - (1 - 1e-8); }),
              [&](Values) { times.push_back(tight.seconds()); });
  tight.RunUntil(3s);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-6), {1.570655, 1.570938}));
}

TEST_P(HardCase, E3ZenoIsAnErrorAndTheBallStaysAboveTheFloor) {
  sim.AddRegion("ball", {{"h", 1}, {"v", 0}},
                [](double, auto x, auto dx) {
                  dx[0] = x[1];
                  dx[1] = -9.81;
                })
      .When("floor", Falls([](double, auto x) { return x[0]; }), [&](Values x) {
        times.push_back(sim.seconds());
        x[1] *= -0.8;
      });
  double lowest = 1;
  Recorder recorder(sim, {.every = 1ms});
  recorder.AddCallback([&](Ticks, ConstValues x) { lowest = std::min(lowest, x[0]); });
  const SimulationError error = FailureOf(sim, 10s);
  recorder.Finish();
  EXPECT_EQ(error.kind(), Kind::kZeno);
  EXPECT_THAT(error.what(), AllOf(HasSubstr("Zeno"), HasSubstr("floor"), HasSubstr("ball")));
  EXPECT_NEAR(error.seconds(), 4.0637128, 1e-6);
  EXPECT_NEAR(times.at(0), 0.4515236410, 1e-9);
  EXPECT_NEAR(times.at(1), 1.1739614666, 1e-9);
  EXPECT_GT(lowest, -5e-12);  // one tick at the first impact's speed
}

TEST_P(HardCase, ZenoIsFoundForAnyRestitutionFloorAndStyleOfHandler) {
  for (const double restitution : {0.01, 0.5, 0.97}) {
    for (const double floor : {0.0, 1.0}) {
      for (const bool clamp : {false, true}) {
        Simulator zeno(With());
        zeno.AddRegion("ball", {{"h", floor + 1}, {"v", 0}},
                       [](double, auto x, auto dx) {
                         dx[0] = x[1];
                         dx[1] = -9.81;
                       })
            .When(Falls([=](double, auto x) { return x[0] - floor; }), [=](Values x) {
              x[1] *= -restitution;
              if (clamp) x[0] = floor;
            });
        SCOPED_TRACE(::testing::PrintToString(std::tuple(restitution, floor, clamp)));
        const SimulationError error = FailureOf(zeno, 100s);
        EXPECT_EQ(error.kind(), Kind::kZeno);
        EXPECT_NEAR(error.seconds(), std::sqrt(2 / 9.81) * (1 + restitution) / (1 - restitution),
                    1e-4);
      }
    }
  }
}

TEST_P(HardCase, ZenoBetweenTwoGuards) {
  // Two leaking tanks share a hose that cannot keep up: both are empty at 2 / (1 + 1 - 1.5).
  int& hose = sim.Make<int>(0);
  auto& tanks = sim.AddRegion("tanks", {{"a", 1}, {"b", 1}}, [&hose](double, auto, auto dx) {
    dx[hose] = 0.5;
    dx[1 - hose] = -1;
  });
  for (const int k : {0, 1}) tanks.When(Falls(k, 0.0), [&hose, k](Values) { hose = k; });
  const SimulationError error = FailureOf(sim, 10s);
  EXPECT_EQ(error.kind(), Kind::kZeno);
  EXPECT_NEAR(error.seconds(), 4, 1e-6);
}

TEST_P(HardCase, E4TheHandlerSeesItsCondition) {
  auto& region = sim.AddRegion("decay", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = -x[0]; });
  Linear(region);
  region.When(Falls([](double, auto x) { return x[0] - 0.5; }), [&](Values x) {
    EXPECT_LE(x[0], 0.5);
    times.push_back(sim.seconds());
    EXPECT_NEAR(times.back() / static_cast<double>(times.size()), std::numbers::ln2, 2e-7);
    x[0] = 1;
  });
  sim.RunUntil(100s);
  EXPECT_EQ(times.size(), 144);
}

TEST_P(HardCase, E5ARootFiresOnce) {
  sim.AddRegion("ramp", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; })
      .When(Crosses([](double, auto x) { return x[0] - 0.1; }), Log());
  sim.RunUntil(5s);
  EXPECT_THAT(times, ElementsAre(0.1));
}

TEST_P(HardCase, E6RestingOnAGuard) {
  double& slope = sim.Make<double>(-1);
  auto& region = sim.AddRegion("r", {{"x", 1}}, [&slope](double, auto, auto dx) { dx[0] = slope; });
  Linear(region);
  region.When(Falls([](double, auto x) { return x[0]; }), [&](Values) {
    slope = 0;
    times.push_back(sim.seconds());
  });
  region.At(2s, [&slope](Values) { slope = 1; });
  sim.RunUntil(3s);
  EXPECT_THAT(times, ElementsAre(1));
  EXPECT_NEAR(region.value(0), 1, 1e-11);
}

TEST_P(HardCase, E7SimultaneousRootsShareAStamp) {
  for (const int regions : {1, 100}) {
    Options options = With();
    if (GetParam() == "rk4") options.solver = Rk4(0.05);
    Simulator many(options);
    std::map<Stamp, int> firings;
    for (int r = 0; r < regions; ++r) {
      auto& region =
          many.AddRegion("r" + std::to_string(r), std::vector<Variable>(100 / regions, {"x"}));
      region.SetDerivatives([](double, auto x, auto dx) {
        for (std::size_t i = 0; i < x.size(); ++i) dx[i] = 1.3 - x[i];
      });
      for (int i = 0; i < 100 / regions; ++i) {
        region.When(Rises(i, 1.0), [&, i](Values x) {
          x[i] = 0;
          ++firings[many.stamp()];
        });
      }
    }
    many.RunUntil(200s);
    EXPECT_EQ(firings.size(), 136);
    for (const auto& [stamp, count] : firings) ASSERT_EQ(count, 100);
  }
}

TEST_P(HardCase, E9AStateEventComesBeforeAnInputOfTheSameTime) {
  for (const char* strategy :
       {"lookahead", "lockstep", "optimistic:0.3", "adaptive", "adaptive-next"}) {
    for (const double max_step : {1e9, 0.1, 0.037}) {
      for (const bool timer_first : {false, true}) {
        Options options = With();
        options.strategy = ParseStrategy(strategy);
        options.accuracy.max_step = max_step;
        Simulator race(options);
        auto& level = race.AddSignal("c", 1.0);
        const auto add_timer = [&] {
          race.AddProcess("timer", [&] { level.Write(2); }).WakeAfter(1s);
        };
        if (timer_first) add_timer();
        auto& region = race.AddRegion("ramp", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; });
        times.clear();
        region.When(Rises([c = region.AddInput(level)](double, auto x) { return x[0] - *c; }),
                    [&](Values) { times.push_back(race.seconds()); });
        if (!timer_first) add_timer();
        race.RunUntil(3s);
        EXPECT_THAT(times, Pointwise(DoubleNear(2e-12), {1, 2})) << strategy << ' ' << max_step;
      }
    }
  }
}

TEST_P(HardCase, E10SlidingIsAnError) {
  for (const bool two_guards : {false, true}) {
    for (const double drift : {0.5, 0.999, -0.9}) {
      Simulator sliding(With());
      double& sign = sliding.Make<double>(1);
      auto& region =
          sliding.AddRegion("r", {{"x", 2 * (1 - drift)}},
                            [&sign, drift](double, auto, auto dx) { dx[0] = drift - sign; });
      const auto follow = [&sign](Values, bool rising) { sign = rising ? 1 : -1; };
      if (two_guards)
        region.When("sign down", Falls(0, 0.0), follow).When("sign up", Rises(0, 0.0), follow);
      if (!two_guards) region.When("sign", Crosses([](double, auto x) { return x[0]; }), follow);
      SCOPED_TRACE(::testing::PrintToString(std::tuple(two_guards, drift)));
      const SimulationError error = FailureOf(sliding, 3s);
      EXPECT_EQ(error.kind(), Kind::kSliding);
      EXPECT_THAT(error.what(),
                  AllOf(HasSubstr("chattering"), HasSubstr("'sign"), HasSubstr("hysteresis")));
      EXPECT_NEAR(error.seconds(), 2, 1e-6);
    }
  }
}

TEST_P(HardCase, E11HonestFastSwitchingRaisesNoAlarm) {
  double& slope = sim.Make<double>(1);
  auto& region = sim.AddRegion("r", {{"x", 0}}, [&slope](double, auto, auto dx) { dx[0] = slope; });
  region.When(Rises(0, 1e-5), [&slope](Values) { slope = -1; })
      .When(Falls(0, -1e-5), [&slope](Values) { slope = 1; });
  sim.RunUntil(1s);
  EXPECT_EQ(sim.stats().state_events, 50000);
}

TEST_P(HardCase, E13AFailureInACancelledFutureNeverHappened) {
  for (const bool turned_off : {true, false}) {
    Options options = With();
    options.strategy = Optimistic(10s);
    Simulator plant(options);
    auto& open = plant.AddSignal("open", true);
    auto& tank = plant.AddRegion("tank", {{"h", 1}});
    tank.SetDerivatives([on = tank.AddInput(open)](double t, auto x, auto dx) {
      dx[0] = !*on ? 0 : t > 2 ? NAN : -std::sqrt(x[0]);
    });
    if (!turned_off) {
      const SimulationError error = FailureOf(plant, 5s);
      EXPECT_NEAR(error.seconds(), 2, 2e-3);
      EXPECT_THAT(error.what(), AllOf(HasSubstr("tank"), HasSubstr("NaN")));
      continue;
    }
    plant.AddProcess("valve", [&] { open.Write(false); }).WakeAfter(1.9s);
    plant.RunUntil(5s);
    EXPECT_NEAR(tank.value(0), 0.0025, 1e-7);
  }
}

TEST_P(HardCase, E14TimeEventsAreNeverSteppedOver) {
  double& slope = sim.Make<double>(0);
  auto& region = sim.AddRegion("r", {{"x", 0}}, [&slope](double, auto, auto dx) { dx[0] = slope; });
  Linear(region);
  region.At(20s, [&slope](Values) { slope = 10000; });
  region.At(20.1s, [&slope](Values) { slope = 0; });
  sim.RunUntil(100s);
  EXPECT_NEAR(region.value(0), 1000, 1e-8);
}

TEST_P(HardCase, E15AGlitchIsSeenButNotIntegrated) {
  auto& input = sim.AddSignal("u", 0);
  auto& region = sim.AddRegion("integrator", {{"x", 0}});
  const Input<int> u = region.AddInput(input);
  std::vector<int> edges;
  region.SetDerivatives([u](double, auto, auto dx) { dx[0] = *u; }).On(input, [&](Values) {
    edges.push_back(*u);
  });
  sim.Spawn("glitch", [&]() -> Task {
    co_await 1s;
    input.Write(1);
    co_await 0s;
    input.Write(0);
  });
  sim.RunUntil(2s);
  EXPECT_THAT(edges, ElementsAre(1, 0));
  EXPECT_EQ(region.value(0), 0);
}

TEST_P(HardCase, E16NewtonsCradle) {
  // Each position counts from where that ball touches the next.
  std::vector<Variable> variables(10, {"x"});
  variables[0].initial = -1;
  variables[5].initial = 1;
  auto& cradle = sim.AddRegion("cradle", variables);
  cradle.SetDerivatives([](double, auto x, auto dx) {
    for (int i = 0; i < 5; ++i) std::tie(dx[i], dx[5 + i]) = std::pair(x[5 + i], 0);
  });
  std::vector<Stamp> stamps;
  for (int i = 3; i >= 0; --i) {
    cradle.When(Becomes([i](double, auto x) { return x[i] >= x[i + 1] && x[5 + i] > x[6 + i]; }),
                [&, i](Values x) {
                  std::swap(x[5 + i], x[6 + i]);
                  stamps.push_back(sim.stamp());
                });
  }
  sim.RunUntil(2s);
  const Ticks t = 1'000'000'000'000;
  EXPECT_THAT(stamps, ElementsAre(Stamp{t, 0}, Stamp{t, 1}, Stamp{t, 2}, Stamp{t, 3}));
  for (int i = 0; i < 5; ++i) EXPECT_NEAR(cradle.value(5 + i), i == 4 ? 1 : 0, 1e-12);
}

TEST_P(HardCase, AGuardFasterThanTheStateIsFollowed) {
  sim.AddRegion("ramp", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; })
      .When(Rises([](double, auto x) { return std::sin(40 * x[0]) - 0.99; }), Log());
  sim.RunUntil(50s);
  ASSERT_EQ(times.size(), 319);
  EXPECT_NEAR(times.back(), (std::asin(0.99) + 2 * std::numbers::pi * 318) / 40, 1e-8);
}

TEST_P(HardCase, RoundingAroundASlowRootFiresOnce) {
  sim.AddRegion("race", {{"a", 1e5}, {"b", 1e5 + 0.01}},
                [](double, auto, auto dx) {
                  dx[0] = 1.003;
                  dx[1] = 1;
                })
      .When(Crosses([](double, auto x) { return x[0] - x[1]; }), Log());
  sim.RunUntil(10s);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-4), {10 / 3.0}));
}

TEST_P(HardCase, ALateEventIsAsPreciseAsAnEarlyOne) {
  auto& running = sim.AddSignal("running", false);
  auto& region = sim.AddRegion("r", {{"x", 0}});
  region.SetDerivatives(
      [on = region.AddInput(running)](double, auto, auto dx) { dx[0] = *on ? 1 : 0; });
  if (GetParam() == "rk4") region.SetSolver(Rk4(100));
  Ticks fired = 0;
  region.When(Rises(0, 1.2345678905e-3), [&](Values) { fired = sim.now(); });
  sim.AddProcess("start", [&] { running.Write(true); }).WakeAfter(1000000s);
  sim.RunUntil(1000001s);
  EXPECT_EQ(fired, 1'000'000'000'000'000'000 + 1'234'567'891);
}

TEST_P(HardCase, ABlowUpEndsWithAnError) {
  sim.AddRegion("bomb", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = x[0] * x[0]; });
  const SimulationError error = FailureOf(sim, 2s);
  EXPECT_EQ(error.part(), "bomb");
  EXPECT_NEAR(error.seconds(), 1, 5e-3);
}

class HardDae : public HardCase {};
INSTANTIATE_TEST_SUITE_P(, HardDae, ::testing::Values("ida", "auto"),
                         [](const auto& info) { return info.param; });

TEST_P(HardDae, E17AnAlgebraicVariableJumps) {
  double& p = sim.Make<double>(1);
  auto& dae = sim.AddRegion("dae", {{"x", 0}, {.name = "z", .initial = 5, .algebraic = true}});
  dae.SetResidual([&p](double t, ConstValues x, ConstValues dx, Values r) {
    r[0] = dx[0] - x[1];
    r[1] = x[1] - p * std::sin(t);
  });
  dae.At(0.3s, [&p](Values) { p = -p; }).Repeat(0.3s);
  std::map<Ticks, std::vector<double>> z;
  Recorder recorder(sim, {});
  recorder.AddCallback([&](Ticks time, ConstValues x) { z[time].push_back(x[1]); });
  sim.RunUntil(3s);
  recorder.Finish();
  EXPECT_THAT(z[0], Pointwise(DoubleNear(1e-9), {0}));
  EXPECT_THAT(z[300'000'000'000], Pointwise(DoubleNear(1e-8), {0.2955202067, -0.2955202067}));
  EXPECT_NEAR(dae.value(0), -0.0213282032, 1e-7);
}

TEST_P(HardDae, AGuardOnAnAlgebraicVariableFiresOnce) {
  auto& dae = sim.AddRegion("dae", {{"x", 0}, {.name = "z", .algebraic = true}});
  dae.SetResidual([](double t, ConstValues x, ConstValues dx, Values r) {
    r[0] = dx[0] - std::cos(t);
    r[1] = x[1] * x[1] * x[1] + x[1] - x[0];
  });
  dae.When(Crosses(1, 0.5), Log());
  sim.RunUntil(100s);
  ASSERT_EQ(times.size(), 32);
  EXPECT_NEAR(times[30], std::asin(0.625) + 30 * std::numbers::pi, 1e-5);
}

TEST_P(HardDae, AComparatorThatMovesAnotherAlgebraicVariableSwitchesOnce) {
  auto& dae = sim.AddRegion(
      "dae", {{"x", 0}, {.name = "z", .algebraic = true}, {.name = "w", .algebraic = true}});
  double mode = 0;
  dae.SetResidual([&](double t, ConstValues x, ConstValues dx, Values r) {
    r[0] = dx[0] - std::cos(t);
    r[1] = x[1] * x[1] * x[1] + x[1] - x[0];
    r[2] = x[2] - mode;
  });
  const auto toggle = [&](Values) {
    mode = 1 - mode;
    times.push_back(sim.seconds());
  };
  dae.When(Rises(1, 0.5), toggle).When(Falls(1, 0.5), toggle);
  sim.RunUntil(100s);
  EXPECT_EQ(times.size(), 32);
}

TEST_P(HardDae, E18Robertson) {
  auto& dae = sim.AddRegion("dae", {{"a", 1}, {"b", 0}, {.name = "c", .algebraic = true}});
  dae.SetResidual([](double, ConstValues y, ConstValues dy, Values r) {
    r[0] = dy[0] + 0.04 * y[0] - 1e4 * y[1] * y[2];
    r[1] = dy[1] - 0.04 * y[0] + 1e4 * y[1] * y[2] + 3e7 * y[1] * y[1];
    r[2] = y[0] + y[1] + y[2] - 1;
  });
  sim.RunUntil(40s);
  EXPECT_NEAR(dae.value(0), 0.7158271, 2e-7);
  EXPECT_NEAR(dae.value(1), 9.185535e-6, 2e-11);
  EXPECT_NEAR(dae.value(2), 0.2841637, 2e-7);
}

}  // namespace
}  // namespace verge::test
