// Mistakes that compile, and what is said about them.
#include <cmath>

#include "verge/results/recorder.h"
#include "verge/tests/kernel/each_solver.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

class Slips : public ::testing::Test, protected Noting {
 protected:
  Region& Ramp(const std::string& name = "r") {
    return sim.AddRegion(name, {{"x", 0}}, [](double, auto, auto dx) { dx[0] = 1; });
  }
  auto Log() {
    return [this](Values) { times.push_back(sim.seconds()); };
  }

  Simulator sim{With("auto")};
  std::vector<double> times;
};

TEST_F(Slips, AComparisonAndADifferenceServeInEitherPlace) {
  Ramp()
      .When(Rises([](double, auto x) { return x[0] > 1; }), Log())
      .When(Crosses([](double, auto x) { return x[0] > 2; }), Log())
      .When(Falls([](double, auto x) { return x[0] < 3; }), Log())
      .When(Becomes([](double, auto x) { return x[0] - 4; }), Log());
  sim.RunUntil(5s);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-9), {1, 2, 3, 4}));
  EXPECT_THAT(notes, IsEmpty());
}

TEST_F(Slips, ARealFlagStillBecomesTrueWithEitherSign) {
  auto& flag = sim.AddSignal("flag", 0.0);
  Region& region = Ramp();
  region.When(Becomes([on = region.AddInput(flag)](double, auto) { return *on; }), Log());
  sim.Spawn("script", [&]() -> Task {
    for (const double value : {1.0, 0.0, -1.0, 0.0}) {
      co_await 1s;
      flag.Write(value);
    }
  });
  sim.RunUntil(5s);
  EXPECT_THAT(times, ElementsAre(1, 3));
}

TEST_F(Slips, AGuardThatIsTrueAtTheStartIsNotedUnlessItSetsOffFromItsRoot) {
  Ramp()
      .When("past", Rises(0, -1.0), Log())
      .When("meant", Rises(0, -1.0).Quietly(), Log())
      .When("leaving", Falls(0, 0.0), Log())
      .When("entering", Rises(0, 0.0), Log());
  sim.RunUntil(1s);
  EXPECT_THAT(times, IsEmpty());
  EXPECT_THAT(notes, ElementsAre(HasSubstr("'past' is true at the start"),
                                 HasSubstr("'entering' is true")));
}

TEST_F(Slips, ReadingAnotherPartFromEquationsIsAnErrorWithAnyStrategy) {
  for (const char* strategy : {"lookahead", "optimistic:0.1"}) {
    for (const int way : {0, 1, 2}) {
      Options options = With("auto");
      options.strategy = ParseStrategy(strategy);
      options.executor = PlainThreads(2);
      Simulator pair(options);
      pair.AddSignal("u", 1.0);
      auto& b = pair.AddRegion("b", {{"y", 1}}, [](double, auto x, auto dx) { dx[0] = -x[0]; });
      const auto read = pair.Reader(way == 1 ? "u" : "b.y");
      pair.AddRegion("a", {{"x", 0}},
                     [&](double t, auto, auto dx) {
                       dx[0] = way == 0 && t > 1 ? b.value(0) : way == 1 ? read() : 1;
                     })
          .When(Rises([&](double, auto x) { return x[0] - (way == 2 ? read() : 9); }),
                [](Values) {});
      const SimulationError error = FailureOf(pair, 2s);
      EXPECT_EQ(error.kind(), Kind::kModel);
      EXPECT_THAT(error.what(),
                  AllOf(HasSubstr(way == 1 ? "read u" : "read b"), HasSubstr("AddInput")));
    }
  }
}

TEST_F(Slips, EquationsMayRunASimulatorOfTheirOwn) {
  auto& outer = sim.AddRegion("outer", {{"x", 0}}, [](double, auto, auto dx) {
    Simulator inner;
    auto& ramp = inner.AddRegion("ramp", {{"x", 2}}, [](double, auto, auto rate) { rate[0] = 1; });
    inner.RunUntil(1ms);
    dx[0] = ramp.value(0);
  });
  sim.RunUntil(1s);
  EXPECT_NEAR(outer.value(0), 2.001, 1e-9);
}

TEST_F(Slips, OnlyThePresentCanBeRead) {
  Ramp();
  sim.RunUntil(60s);
  for (const Ticks time : {sim.now() / 60, sim.now() + 1})
    EXPECT_THAT(Refusal([&] { sim.ReadAt(0, time, true); }), HasSubstr("Recorder"));
}

TEST_F(Slips, EquationsThatChangeUnannouncedAreNoted) {
  double by_host = 1, by_process = 1, level = 9;
  auto& signal = sim.AddSignal("u", 1.0);
  sim.AddRegion("host", {{"x", 0}}, [&](double, auto x, auto dx) { dx[0] = 1 - by_host * x[0]; });
  sim.AddRegion("process", {{"x", 0}},
                [&](double, auto x, auto dx) { dx[0] = 1 - by_process * x[0]; });
  sim.AddRegion("signal", {{"x", 0}}, [&](double, auto, auto dx) { dx[0] = signal.value(); });
  Ramp("guard").When("top", Rises([&](double, auto x) { return x[0] - level; }), Log());
  auto& sound = sim.AddRegion("sound", {{"x", 0}});
  sound.SetDerivatives([u = sound.AddInput(signal)](double, auto, auto dx) { dx[0] = *u; });
  sim.AddProcess("p", [&] { by_process = level = 8, signal.Write(2); }).WakeAfter(1s);
  sim.RunUntil(2s);
  by_host = 2;
  sim.RunUntil(3s);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("in process, the derivative of x has changed"),
                                 HasSubstr("in signal"), HasSubstr("guard 'top' has changed"),
                                 HasSubstr("in host")));
}

TEST_F(Slips, ADerivativeThatIsNotWrittenIsZero) {
  bool on = true;
  auto& region = sim.AddRegion("r", {{"x", 1}, {"y", 0}}, [&](double, auto x, auto dx) {
    dx[0] = -x[0];
    if (on) dx[1] = 1;
  });
  region.At(1s, [&](Values) { on = false; });
  sim.RunUntil(3s);
  EXPECT_NEAR(region.value(1), 1, 1e-12);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("derivative of y is not written at t = 1 s")));
}

TEST_F(Slips, DerivativesMayTakeReferencesAndBeMutable) {
  auto& region = sim.AddRegion(
      "r", {{"x", 1}},
      [calls = 0](double, const auto& x, auto& dx) mutable { ++calls, dx[0] = -x[0]; });
  sim.RunUntil(1s);
  EXPECT_NEAR(region.value(0), std::exp(-1), 1e-8);
}

TEST_F(Slips, ARecorderThatIsDroppedSaysSo) {
  Ramp();
  const Scratch scratch;
  for (const bool finished : {true, false}) {
    Recorder recorder(sim, {.every = 100ms});
    recorder.AddFile(scratch.Path("trace.csv"));
    sim.RunUntil(finished ? 1s : 2s);
    if (finished) recorder.Finish();
  }
  EXPECT_THAT(notes, ElementsAre(HasSubstr("without Finish")));
}

TEST_F(Slips, ATickThatChangesAPeriodGetsOneNote) {
  const auto notes_of = [&](const std::function<void(Simulator&)>& build, Duration until = 100ns) {
    notes.clear();
    Simulator fast(With("auto"));
    build(fast);
    fast.RunUntil(until);
    return notes;
  };
  const auto one_about = [](const char* text) {
    return ElementsAre(AllOf(HasSubstr(text), HasSubstr("--tick")));
  };
  const auto vco = [](double hertz) {
    return [=](Simulator& s) {
      s.AddRegion("vco", {{"phase", 0}}, [=](double, auto, auto dx) {
         dx[0] = hertz;
       }).When(Rises(0, 1.0), [](Values x) { x[0] = 0; });
    };
  };
  EXPECT_THAT(notes_of([](Simulator& s) {
                s.AddClock("a", Seconds(1 / 3e9)), s.AddClock("b", Seconds(1 / 7e9));
              }),
              one_about("period of a"));
  EXPECT_THAT(notes_of(
                  [](Simulator& s) {
                    s.AddProcess("p", [](Process& self) {
                       self.WakeAfter(Seconds(1 / 3e9));
                     }).WakeAfter(1ms);
                  },
                  1001us),
              one_about("a delay of p"));
  EXPECT_THAT(notes_of([](Simulator&) {}, Seconds(3e-13)), one_about("stop time"));
  EXPECT_THAT(notes_of(vco(2.4e9)), one_about("of its period"));
  EXPECT_THAT(notes_of(vco(5e12), Seconds(2e-12)), one_about("after its root"));
  EXPECT_THAT(notes_of(vco(2.5e9)), IsEmpty());
  EXPECT_THAT(
      notes_of([](Simulator& s) { s.AddClock("a", 0.1ns), s.AddClock("b", Seconds(1 / 3e3)); }),
      IsEmpty());
}

TEST_F(Slips, ACoroutineMayUseTheCapturesOfTheOneThatSpawnedIt) {
  std::weak_ptr<int> watched;
  int seen = 0;
  sim.RunUntil(1s);
  auto shared = std::make_shared<int>(7);
  watched = shared;
  sim.Spawn("parent", [&, own = std::move(shared)]() -> Task {
    sim.Spawn("child", [&]() -> Task {
      co_await 2s;
      seen = *own;
    });
    co_return;
  });
  sim.RunUntil(2s);
  EXPECT_FALSE(watched.expired());
  sim.RunUntil(4s);
  EXPECT_EQ(seen, 7);
  EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace verge::test
