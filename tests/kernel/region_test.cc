#include <atomic>
#include <cmath>
#include <numbers>

#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

// x' = u - x, with a handler that records the microstep of each activation.
class Reactivation : public ::testing::Test {
 protected:
  Reactivation() {
    plant.SetDerivatives(
        [u = plant.AddInput(input)](double, auto x, auto dx) { dx[0] = *u - x[0]; });
    plant.AddOutputs([this](ConstValues) { activations.push_back(sim.stamp()); });
  }
  void WriteAt(Duration time, double value) {
    sim.AddProcess("driver", [this, value] { input.Write(value); }).WakeAfter(time);
  }
  static Options Speculating() {
    Options options;
    options.strategy = Optimistic(2s);
    return options;
  }

  static constexpr Ticks kSecond = 1'000'000'000'000;
  Simulator sim{Speculating()};
  Signal<double>& input = sim.AddSignal("u", 0.0);
  SizedRegion<1>& plant = sim.AddRegion("plant", {{"x", 1}});
  std::vector<Stamp> activations;
};

TEST_F(Reactivation, AtInitialization) {
  sim.RunUntil(0s);
  EXPECT_THAT(activations, ElementsAre(Stamp{0, 0}));
  EXPECT_EQ(plant.value(0), 1);
}

TEST_F(Reactivation, ByItselfInTheFuture) {
  sim.RunUntil(5s);
  EXPECT_EQ(sim.stats().sync_points, 3);
  EXPECT_EQ(sim.stats().rollbacks, 0);
  EXPECT_NEAR(plant.value(0), std::exp(-5), 1e-8);
}

TEST_F(Reactivation, ByItselfInTheNextMicrostep) {
  plant.At(1s, [](Values x) { x[0] = 5; });
  plant.When(Rises(0, 2.0), [](Values x) { x[0] = 1; });
  sim.RunUntil(2s);
  EXPECT_THAT(activations, ElementsAre(Stamp{0, 0}, Stamp{kSecond, 0}, Stamp{kSecond, 1}));
  EXPECT_NEAR(plant.value(0), std::exp(-1), 1e-8);
}

TEST_F(Reactivation, ByAnInputAtTheStartOfItsInterval) {
  WriteAt(0s, 3);
  sim.RunUntil(1s);
  EXPECT_THAT(activations, ElementsAre(Stamp{0, 0}, Stamp{0, 1}));
  EXPECT_NEAR(plant.value(0), 3 - 2 * std::exp(-1), 2e-8);
  EXPECT_EQ(sim.stats().wasted_steps, 0);
}

TEST_F(Reactivation, ByAnInputInTheMiddleWithoutIntegratingAgain) {
  WriteAt(1s, 3);
  std::int64_t calls_before = 0;
  std::int64_t calls_after = 0;
  sim.AddProcess("before", [&] { calls_before = sim.stats().derivative_calls; }).WakeAfter(1s);
  sim.Spawn("after", [&]() -> Task {
    co_await input;
    co_await 0s;
    calls_after = sim.stats().derivative_calls;
  });
  sim.RunUntil(3s);
  EXPECT_EQ(sim.stats().rollbacks, 1);
  EXPECT_GT(sim.stats().wasted_steps, 0);
  EXPECT_EQ(calls_after, calls_before);
  EXPECT_NEAR(plant.value(0), 3 + (std::exp(-1) - 3) * std::exp(-2), 2e-8);
}

TEST_F(Reactivation, ByAnInputAtTheEnd) {
  WriteAt(2s, 3);
  sim.RunUntil(3s);
  EXPECT_EQ(sim.stats().wasted_steps, 0);
  EXPECT_NEAR(plant.value(0), 3 + (std::exp(-2) - 3) * std::exp(-1), 2e-8);
}

TEST(Interactions, EventsChangeTheEquationsTheStateAndTheConditions) {
  Simulator sim;
  auto& slope = sim.AddSignal("slope", 1.0);
  auto& level = sim.AddSignal("level", 100.0);
  auto& kick = sim.AddPort<double>("kick");
  auto& reached = sim.AddPort<double>("reached");
  auto& region = sim.AddRegion("r", {{"x", 0}});
  region.SetDerivatives([s = region.AddInput(slope)](double, auto, auto dx) { dx[0] = *s; });
  region.On(kick, [&](Values x) { x[0] += kick.value(); });
  region.When(Rises([c = region.AddInput(level)](double, auto x) { return x[0] - *c; }),
              [&](Values) { reached.Write(sim.seconds()); });
  sim.Spawn("script", [&]() -> Task {
    co_await 1s;
    slope.Write(2);
    co_await 1s;
    kick.Write(10);
    co_await 1s;
    level.Write(20);
  });
  sim.RunUntil(10s);
  EXPECT_EQ(reached.value(), 5.5);
}

double Oscillate(const std::function<void(Simulator&, Region&)>& run) {
  Simulator sim;
  auto& region = sim.AddRegion("r", {{"x", 0}, {"v", 1}}, [](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = -std::sin(x[0]);
  });
  region.When(Falls(0, 0.0), [](Values x) { x[1] *= 0.9; });
  run(sim, region);
  sim.RunUntil(50s);
  return region.value(0);
}

TEST(Regions, SamplingAndSlicingDisturbNothing) {
  const double undisturbed = Oscillate([](Simulator&, Region&) {});
  EXPECT_EQ(undisturbed, Oscillate([](Simulator& sim, Region& region) {
              sim.AddProcess("sampler", [&] { EXPECT_LT(std::abs(region.value(0)), 1.1); })
                  .On(sim.AddClock("clock", 7ms));
            }));
  EXPECT_EQ(undisturbed, Oscillate([](Simulator& sim, Region&) {
              for (int k = 0; k < 1000; ++k) sim.RunUntil(k * 50ms);
            }));
}

TEST(Regions, AnEventLandsOnTheFirstTickAtOrAfterItsRoot) {
  Options options;
  options.tick = 1ms;
  Simulator sim(options);
  std::vector<Ticks> ticks;
  auto& ramp = sim.AddRegion("ramp", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; });
  for (const double level : {0.0101, 0.020, 0.0299})
    ramp.When(Rises(0, level), [&](Values) { ticks.push_back(sim.now()); });
  sim.RunUntil(1s);
  EXPECT_THAT(ticks, ElementsAre(11, 20, 30));
}

TEST(Regions, AGuardThatStartsAtZeroTakesTheSideItMovesTo) {
  for (const double speed : {1.0, -1.0}) {
    Simulator sim;
    std::vector<double> times;
    sim.AddRegion("r", {{"x", 0}, {"v", speed}},
                  [](double, auto x, auto dx) {
                    dx[0] = x[1];
                    dx[1] = -x[0];
                  })
        .When(Crosses(0, 0.0), [&](Values) { times.push_back(sim.seconds()); });
    sim.RunUntil(7s);
    EXPECT_THAT(times, Pointwise(DoubleNear(1e-7), {std::numbers::pi, 2 * std::numbers::pi}));
  }
}

TEST(Regions, AHandlerMayMoveAnAlarm) {
  Simulator sim;
  std::vector<double> times;
  auto& ramp = sim.AddRegion("ramp", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; });
  Alarm& alarm = ramp.At(kForever, [&](Values) { times.push_back(sim.seconds()); });
  ramp.When(Rises(0, 1.0), [&](Values) { alarm.Set(1.5s); });
  sim.AddProcess("outsider", [&] { alarm.Set(4s); }).WakeAfter(3s);
  sim.RunUntil(5s);
  EXPECT_THAT(times, ElementsAre(1.5, 4));
}

TEST(Regions, FailuresComeAtTheirOwnTime) {
  const auto ramp = [](double t, auto, auto dx) {
    if (t > 2.5) throw std::runtime_error("out of table");
    dx[0] = 1;
  };
  Simulator derivative;
  derivative.AddRegion("r", {{"x", 0}}, ramp);
  derivative.RunUntil(2.4s);
  SimulationError error = FailureOf(derivative, 3s);
  EXPECT_NEAR(error.seconds(), 2.5, 1e-9);
  EXPECT_THAT(error.what(), HasSubstr("out of table"));
  EXPECT_NEAR(derivative.Read("r.x"), 2.5, 1e-9);

  Simulator guard;
  guard.AddRegion("r", {{"x", 0}}, ramp)
      .When("root", Falls([](double, auto x) { return 1 + std::sqrt(1.5 - x[0]); }), [](Values) {});
  error = FailureOf(guard, 3s);
  EXPECT_NEAR(error.seconds(), 1.5, 1e-9);
  EXPECT_THAT(error.what(), AllOf(HasSubstr("'root'"), HasSubstr("NaN")));

  Simulator handler;
  handler.AddRegion("r", {{"x", 0}}, ramp).When(Rises(0, 1.0), [](Values x) { x[0] = NAN; });
  EXPECT_THAT(FailureOf(handler, 3s).what(), HasSubstr("in r at t = 1 s: a handler set x to nan"));
}

TEST(Regions, AreCheckedBeforeTheRun) {
  const auto refusal = [](const std::function<void(Simulator&)>& build) {
    Simulator sim;
    build(sim);
    return Refusal([&] { sim.RunUntil(1s); });
  };
  const auto still = [](double, auto, auto dx) { dx[0] = 0; };
  EXPECT_THAT(refusal([](Simulator& s) {
                s.AddRegion("r", {{"x", 0}});
              }),
              HasSubstr("r: it needs SetDerivatives"));
  EXPECT_THAT(refusal([&](Simulator& s) {
                s.AddRegion("r", {{"x", NAN}}, still);
              }),
              HasSubstr("x starts at nan"));
  EXPECT_THAT(refusal([&](Simulator& s) {
                s.AddRegion("r", {{"x", 0}}, still).When(Rises(3, 0.0), [](Values) {});
              }),
              HasSubstr("from 0 to 0"));
  EXPECT_THAT(refusal([](Simulator& s) {
                s.AddRegion("r", {{"x", 0}}).SetResidual([](double, auto, auto, auto) {});
              }),
              HasSubstr("cannot solve a DAE"));
}

TEST(FixedStep, DetectsLateAndActivatesLater) {
  Options options;
  options.strategy = FixedStep(0.4s);
  Simulator sim(options);
  auto& stop = sim.AddSignal("stop", false);
  auto& ramp = sim.AddRegion("ramp", {{"x", 0}});
  double detected = 0;
  ramp.SetDerivatives(
      [stopped = ramp.AddInput(stop)](double, auto, auto dx) { dx[0] = *stopped ? 0 : 1; });
  ramp.When(Rises(0, 1.0), [&](Values) {
    detected = sim.seconds();
    stop.Write(true);
  });
  sim.RunUntil(3s);
  EXPECT_EQ(detected, 1.2);
  EXPECT_NEAR(ramp.value(0), 1.6, 1e-12);
}

std::vector<double> Horizons(const StrategyFactory& factory, const std::vector<SyncPoint>& points) {
  const auto strategy = factory();
  strategy->Start(Timebase(1s));
  std::vector<double> horizons;
  horizons.reserve(points.size());
  for (const SyncPoint& point : points)
    horizons.push_back(static_cast<double>(strategy->Horizon(point)));
  return horizons;
}

TEST(Strategies, AdaptiveFollowsAlgorithms6And7) {
  // The estimate goes 8, (8 + 16) / 2 = 12, (12 + 20) / 2 = 16 at the input, then (16 + 30) / 2.
  const std::vector<SyncPoint> points = {
      {.now = 8}, {.now = 16}, {.now = 20, .by_input = true}, {.now = 50, .next_event = 55}};
  EXPECT_THAT(Horizons(Adaptive(2), points), ElementsAre(24, 40, 52, 96));
  EXPECT_THAT(Horizons(AdaptiveNext(2), points), ElementsAre(24, 40, 52, 55));
  EXPECT_THAT(Refusal([] { ParseStrategy("lokstep"); }), HasSubstr("nearest is lockstep"));
  EXPECT_THAT(Refusal([] { ParseStrategy("adaptive:0"); }), HasSubstr("positive"));
}

template <class Index>
concept NamesAVariable = requires(Index index) { Rises(index, 1); };
template <class T, class Value>
concept Takes = requires(Signal<T>& signal, Value value) { signal.Write(value); };
enum Quantity { kHeight };
static_assert(NamesAVariable<Quantity> && NamesAVariable<std::size_t> && !NamesAVariable<double>);
static_assert(Takes<double, int> && Takes<int, bool> && !Takes<int, double>);

TEST(Regions, VariablesOfOneNameAreNumbered) {
  Simulator sim;
  sim.AddRegion("r", {{"u", 1}, {"v", 2}, {"u", 3}});
  EXPECT_THAT((std::vector{sim.Read("r.u[0]"), sim.Read("r.v"), sim.Read("r.u[1]")}),
              ElementsAre(1, 2, 3));
}

TEST(Regions, OneMadeInTheMiddleOfADiscreteRunIsSolved) {
  Simulator sim;
  sim.AddClock("clock", 1s);
  double crossing = 0;
  sim.AddProcess("maker",
                 [&] {
                   sim.AddRegion("ramp", {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; })
                       .SetMaxStep(10ms)
                       .When(Rises(0, 0.7), [&](Values) { crossing = sim.seconds(); });
                 })
      .WakeAfter(2100ms);
  sim.RunUntil(5s);
  EXPECT_NEAR(crossing, 2.8, 1e-11);
  EXPECT_GE(sim.stats().steps, 290);
}

}  // namespace
}  // namespace verge::test
