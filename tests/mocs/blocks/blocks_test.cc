#include <cmath>
#include <numbers>

#include "verge/examples/models.h"
#include "verge/mocs/blocks/hybrid_block.h"
#include "verge/mocs/blocks/library.h"
#include "verge/solvers/ida.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using namespace blocks;  // NOLINT(google-build-using-namespace)
using Direction = Guard::Direction;

class Blocks : public ::testing::Test {
 protected:
  void Draw(const std::function<Wire(Diagram&)>& draw) {
    AddDiagram(sim, "d", [&](Diagram& d) { y = d.Probe("y", draw(d)); });
  }
  double At(Duration time) {
    sim.RunUntil(time);
    return y();
  }
  void Log(Events events) {
    sim.AddProcess("log",
                   [this, events] {
                     log.insert(log.end(), {sim.seconds(), events.port().value()});
                   })
        .On(events.port());
  }
  bool RanExactly() const { return sim.stats().steps_by_solver.contains("exact"); }

  Simulator sim;
  std::function<double()> y;
  std::vector<double> log;
};

TEST_F(Blocks, AHundredEqualLagsGiveErlangsDistribution) {
  constexpr int kCount = 100;
  Draw([](Diagram& d) {
    Wire wire = Constant(d, 1);
    for (int k = 0; k < kCount; ++k)
      wire = TransferFunction(d, "lag" + std::to_string(k), wire, {1}, {1.0 / kCount, 1});
    return wire;
  });
  for (int sample = 1; sample <= 200; ++sample) {
    const double t = sample * 0.01;
    double rest = 0;
    double term = std::exp(-kCount * t);
    for (int k = 0; k < kCount; term *= kCount * t / ++k) rest += term;
    ASSERT_NEAR(At(Seconds(t)), 1 - rest, Accuracy().absolute) << t;
  }
  EXPECT_TRUE(RanExactly());
}

TEST(Deadbeat, SettlesInTwoSteps) {
  const Results r = RunModel(examples::Deadbeat());
  EXPECT_NEAR(r["y_at_1"], 0.581977, 1e-6);
  EXPECT_LT(r["ripple"], 1e-12);
}

TEST(Charger, JoinsFourModelsOfComputation) {
  // The capacitor heads for 8 V with 0.8 s. The monitor sees, every 40 ms, the mean of the last
  // four samples, through a lag of 50 ms.
  double level = 0;
  double expected = 0;
  for (int k = 0; expected == 0; ++k) {
    double mean = 0;
    for (int j = 0; j < 4; ++j) mean += 2 * (1 - std::exp(-(0.04 * k + 0.01 * j) / 0.8));
    const double next = mean + (level - mean) * std::exp(-0.04 / 0.05);
    if (next >= 6) expected = 0.04 * k + 0.03 + 0.05 * std::log((mean - level) / (mean - 6));
    level = next;
  }
  const Results r = RunModel(examples::Charger());
  EXPECT_NEAR(r["first_full"], expected, 1e-10);
  EXPECT_EQ(r["charges"], 4);
}

TEST_F(Blocks, TheBallMatchesItsRegion) {
  Draw([&](Diagram& d) {
    const Events rebound = EventWire(d, "rebound");
    const Wire speed = Integrator(d, "speed", Constant(d, -9.81), {.reset = rebound});
    const Wire height = Integrator(d, "height", speed, {.initial = 10});
    Connect(d, "bounce",
            Sampler(d, "reflect", Gain(d, -0.8, speed),
                    ZeroCrossingDetector(d, "floor", height, Direction::kFalling)),
            rebound);
    Log(rebound);
    return height;
  });
  EXPECT_EQ(FailureOf(sim, 15s).kind(), SimulationError::Kind::kZeno);
  EXPECT_NEAR(log.at(0), 1.427843122927, 1e-11);
  EXPECT_NEAR(log.at(84), 12.849616366669, 1e-8);
  EXPECT_TRUE(RanExactly());
}

TEST_F(Blocks, TheSwitchedRcMatchesItsRegion) {
  Draw([&](Diagram& d) {
    const Wire v = d.Feedback("v");
    const Wire closed = Relay(d, "controller", v, 0.05, 0.49, 1, 0);
    d.Connect(
        Integrator(d, "c",
                   Sum(d, {d.Product("switch", closed, d.Linear({{-2, v}}, 2))}, {Gain(d, 2, v)})),
        v);
    Log(ThresholdDetector(d, "switchings", closed, 0.5));
    return v;
  });
  sim.RunUntil(100s);
  ASSERT_EQ(log.size(), 2 * 95);
  EXPECT_NEAR(log[2 * 94], 99.342276070, 1e-9);
  EXPECT_TRUE(RanExactly());
}

TEST_F(Blocks, E19AnAlgebraicLoopIsSolved) {
  Draw([](Diagram& d) {
    const Wire u = d.Feedback("u");
    const Wire y = d.Linear({{-2, u}}, 3);
    d.Connect(y, u);
    return y;
  });
  EXPECT_NEAR(At(1s), 1, 1e-9);
}

TEST_F(Blocks, ANonlinearLoopWithACornerIsSolved) {
  // y = sat(t - y^3) follows y + y^3 = t until y is 1, at t = 2.
  Draw([](Diagram& d) {
    const Wire y = d.Feedback("y");
    d.Connect(
        Saturation(d, "limit",
                   Sum(d, {d.Time()}, {d.Function("cube", y, [](double x) { return x * x * x; })}),
                   -1, 1),
        y);
    return y;
  });
  EXPECT_NEAR(At(0.625s), 0.5, 1e-6);
  EXPECT_NEAR(At(3s), 1, 1e-7);
}

TEST_F(Blocks, ALimiterWithHighGainInAnAlgebraicLoopFindsItsMiddlePiece) {
  Draw([](Diagram& d) {
    const Wire y = d.Feedback("y");
    d.Connect(
        Saturation(d, "limit", Gain(d, 10, Sum(d, {d.Linear({{1, d.Time()}}, 0.5)}, {y})), -1, 1),
        y);
    return y;
  });
  EXPECT_NEAR(At(0s), 5.0 / 11, 1e-7);
  EXPECT_NEAR(At(2s), 1, 1e-7);
}

TEST(BlocksOnIda, AFastLagIsResolvedAndItsLimiterEngages) {
  Options options;
  options.solver = Ida();
  Simulator sim(options);
  AddDiagram(sim, "d", [](Diagram& d) {
    const Wire y = d.Feedback("y");
    const Wire limited = Saturation(d, "limit", Gain(d, 1000, Sum(d, {d.Sine(2, 50)}, {y})), -1, 1);
    d.Connect(TransferFunction(d, "lag", limited, {1}, {1e-6, 1}), y);
    d.Probe("y", y);
  });
  for (int k = 1; k <= 60; ++k) {
    sim.RunUntil(k * 1ms);
    EXPECT_NEAR(sim.Read("d.y"),
                std::clamp(2000 / 1001.0 * std::sin(0.1 * std::numbers::pi * k), -1.0, 1.0), 1e-5)
        << k;
  }
}

// The limiter sees 0.2 pi cos(pi t) as a small difference of large numbers. Over a period its
// integral is what it cuts off below, less what it cuts off above.
TEST(BlocksOnIda, NoiseAtACornerIsNoSliding) {
  Options options;
  options.solver = Ida();
  Simulator sim(options);
  AddDiagram(sim, "d", [](Diagram& d) {
    const Wire rate = Pid(d, "rate", d.Linear({{1, d.Sine(0.2, 0.5)}}, 50), 0, 0, 1, 1e-5);
    d.Probe("y", Integrator(d, "sum", Saturation(d, "limit", rate, -0.3, 0.5)));
  });
  const auto cut_off = [](double level) {
    const double angle = std::acos(level / (0.2 * std::numbers::pi));
    return 2 * (0.2 * std::sin(angle) - level * angle / std::numbers::pi);
  };
  sim.RunUntil(1s);
  const double before = sim.Read("d.y");
  sim.RunUntil(3s);
  EXPECT_NEAR(sim.Read("d.y") - before, cut_off(0.3) - cut_off(0.5), 2e-3);
}

TEST_F(Blocks, FaultsAreRefusedByName) {
  EXPECT_THAT(Refusal([&] {
                AddDiagram(sim, "a", [](Diagram& d) {
                  Diagram inner = d.Subsystem("inner");
                  const Wire u = inner.Feedback("u");
                  inner.Connect(Sum(inner, {u, Constant(inner, 1)}), u);
                });
              }),
              HasSubstr("algebraic loop through inner.u is singular"));
  EXPECT_THAT(Refusal([&] { AddDiagram(sim, "b", [](Diagram& d) { d.Feedback("open"); }); }),
              HasSubstr("feedback wire open"));
}

TEST_F(Blocks, CornersAreNeverSteppedOver) {
  Draw([](Diagram& d) {
    const Wire spike = Table(d, "spike", d.Time(), {50, 50.001, 50.002}, {0, 1000, 0});
    const Wire clipped = Saturation(d, "clip", d.Sine(2, 0.5), 0, 1);
    return Integrator(d, "area", Sum(d, {spike, clipped, Pulse(d, 10s, 0.25), Ramp(d, 98s, 3)}));
  });
  EXPECT_NEAR(At(100s), 1 + 50 * (2 / 3.0 + (4 - 2 * std::sqrt(3)) / std::numbers::pi) + 25 + 6,
              1e-8);
  EXPECT_TRUE(RanExactly());
}

TEST_F(Blocks, AnIntegratorRestsOnItsLimits) {
  Draw([&](Diagram& d) {
    const Events saturation = EventWire(d, "saturation");
    Log(saturation);
    return Integrator(d, "x", d.Sine(1, 0.5 / std::numbers::pi),
                      {.least = 0, .most = 0.5, .saturation = saturation});
  });
  constexpr double kPi = std::numbers::pi;
  EXPECT_EQ(At(3s), 0.5);
  sim.RunUntil(7s);
  EXPECT_THAT(log, Pointwise(DoubleNear(1e-9),
                             std::vector<double>{kPi / 3, 1, kPi, 0, 4 * kPi / 3, -1, 2 * kPi, 0}));
}

TEST_F(Blocks, APidLoopHasItsClosedForm) {
  // (2 + 2 / s) / (s + 1) = 2 / s in the loop, and s / (0.5 s + 1) beside it.
  Draw([](Diagram& d) {
    const Wire y = d.Feedback("y");
    const Wire step = blocks::Step(d, 1s);
    const Bus both = Mux({{Pid(d, "pi", Sum(d, {step}, {y}), 2, 2)}, {step}});
    d.Connect(StateSpace(d, "plant", Demux(both, {1, 1})[0], {{-1}}, {{1}}, {{1}})[0], y);
    return Sum(d, {y, Pid(d, "d", step, 0, 0, 1, 0.5)});
  });
  EXPECT_NEAR(At(2s), 1 - std::exp(-2) + 2 * std::exp(-2), 1e-12);
}

// Counts up to its input, reports, and starts again; an event adds to the count.
class Timer final : public HybridBlock {
 public:
  Layout layout() const override { return {{0}, 1, 1, {Direction::kRising}, false}; }
  double Derivative(int /*state*/, double /*t*/, ConstValues /*x*/,
                    ConstValues /*u*/) const override {
    return 1;
  }
  double Output(int /*output*/, double /*t*/, ConstValues x, ConstValues /*u*/) const override {
    return x[0];
  }
  double GuardValue(int /*guard*/, double /*t*/, ConstValues x, ConstValues u) const override {
    return x[0] - u[0];
  }
  void OnGuard(int /*guard*/, bool /*rising*/, const Reaction& r) override {
    r.x[0] = 0;
    r.Emit(0, ++laps_);
  }
  void OnEvent(int /*input*/, double value, const Reaction& r) override { r.x[0] += value; }

 private:
  double laps_ = 0;
};

TEST_F(Blocks, AUsersHybridBlockHasBothKindsOfPort) {
  Draw([&](Diagram& d) {
    const BlockOutputs timer = AddBlock(d, "timer", std::make_unique<Timer>(), {Constant(d, 2)},
                                        {Sampler(d, "boost", Constant(d, 0.5), 100s, 3s)});
    Log(timer.events[0]);
    return timer.wires[0];
  });
  EXPECT_NEAR(At(4s), 0.5, 1e-9);
  EXPECT_THAT(log, Pointwise(DoubleNear(1e-9), {2.0, 1.0, 3.5, 2.0}));
}

// The relay is drawn before its sources, whose values pass through 100 and 1 on the way to 1 and 0.
TEST_F(Blocks, ARelaySeesOnlySettledValues) {
  Draw([](Diagram& d) {
    const Wire clipped = d.Feedback("clipped");
    const Wire cancelled = d.Feedback("cancelled");
    const Wire own = d.Feedback("own");
    d.Connect(Relay(d, "third", Sum(d, {Gain(d, 0.1, own), cancelled}), -0.5, 0.5), own);
    const Wire alarms =
        Sum(d, {Relay(d, "first", clipped, -2, 2), Relay(d, "second", cancelled, -0.5, 0.5), own});
    const Wire step = blocks::Step(d, 1s);
    d.Connect(Saturation(d, "clip", Gain(d, 100, step), -1, 1), clipped);
    d.Connect(Sum(d, {step}, {Relay(d, "follower", step, 0.5, 0.5)}), cancelled);
    return Sum(d, {alarms, Gain(d, 10, clipped)});
  });
  EXPECT_EQ(At(2s), 10);
}

// z = step + z / 2 jumps to 2, so both relays switch at once.
TEST_F(Blocks, NoDetectorSeesRelaysSwitchInTurnBesideAnAlgebraicLoop) {
  Draw([&](Diagram& d) {
    const Wire step = blocks::Step(d, 1s);
    const Wire z = d.Feedback("z");
    const Wire first = Relay(d, "first", step, 0.5, 0.5);
    d.Connect(Sum(d, {first, Gain(d, 0.5, z)}), z);
    const Wire second = Relay(d, "second", z, 1.5, 1.5);
    Log(ThresholdDetector(d, "apart", Sum(d, {first}, {second}), 0.5));
    return second;
  });
  EXPECT_EQ(At(2s), 1);
  EXPECT_THAT(log, IsEmpty());
}

TEST_F(Blocks, ARelayKeepsASwitchThatMovesItsOwnInput) {
  Draw([](Diagram& d) {
    const Wire output = d.Feedback("output");
    d.Connect(Relay(d, "relay", Sum(d, {d.Time()}, {output}), -1, 1), output);
    return output;
  });
  EXPECT_EQ(At(0.9s), 0);
  EXPECT_EQ(At(1.1s), 1);
}

TEST_F(Blocks, AProbeMayRepeatOnlyTheNameOfItsOwnState) {
  AddDiagram(sim, "d",
             [&](Diagram& d) { y = d.Probe("y", Integrator(d, "y", Constant(d, 2)), "m"); });
  EXPECT_EQ(sim.probes()[sim.FindProbe("d.y")].unit, "m");
  EXPECT_NEAR(At(1s), 2, 1e-12);
  AddDiagram(sim, "e", [](Diagram& d) { d.Probe("y", Gain(d, 2, d.State("y", 1))); });
  EXPECT_THAT(Refusal([&] { sim.Elaborate(); }), HasSubstr("two probes named e.y"));
}

TEST_F(Blocks, AFinishedDiagramTakesMoreOutputsButNoMoreBlocks) {
  std::optional<Diagram> kept;
  int calls = 0;
  AddDiagram(sim, "d", [&](Diagram& d) {
    y = d.Probe("y", Saturation(d, "clip", d.Time(), 0, 1));
    EXPECT_THAT(Refusal(y), HasSubstr("d.y: a wire cannot be read while it is being drawn"));
    kept = d;
  }).AddOutputs([&](ConstValues) { ++calls; });
  EXPECT_THAT(Refusal([&] { kept->Time(); }), HasSubstr("cannot be changed"));
  EXPECT_EQ(At(3s), 1);
  EXPECT_GT(calls, 1);
}

}  // namespace
}  // namespace verge::test
