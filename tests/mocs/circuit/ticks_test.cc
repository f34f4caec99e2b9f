// Where a circuit's own time meets the kernel's ticks.
#include "verge/results/recorder.h"
#include "verge/tests/mocs/circuit/stated.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using circuit::Circuit;
using circuit::Pulse;
using circuit::Threshold;
using Kind = circuit::Measurement::Kind;

// v(out) is a sawtooth from 0 to 1, with a period of 1 / 3 µs.
Circuit Sawtooth() {
  return Circuit()
      .CurrentSource("I", "0", "out", 3.0)
      .Capacitor("C", "out", "0", 1e-6)
      .Switch("S", "out", "0", Threshold{"v(out)", 0.5, 0.5 - 1e-9}, {.on = 1e-10})
      .Measure("mean", {.of = "v(out)"});
}

TEST(Ticks, ThousandsOfStepsMayLieInOne) {
  for (const double tick : {1e-12, 1e-6, 1e-3}) {
    Simulator sim(WithTick(tick));
    Circuit()
        .VoltageSource("V", "in", "0", Pulse{.width = 0.25e-6 / 3, .period = 1e-6 / 3})
        .Resistor("R", "in", "out", 1)
        .Capacitor("C", "out", "0", 1e-6 / 3)
        .Measure("mean", {.of = "v(out)", .from = 1e-3})
        .AddTo(sim);
    std::vector<double> samples;
    sim.AddProcess("sample", [&, out = sim.Reader("v(out)")] { samples.push_back(out()); })
        .On(sim.AddClock("clock", 2ms).falling());
    sim.RunUntil(4ms);
    EXPECT_NEAR(sim.measure("mean"), 0.25, 1e-10) << tick;
    const double lowest = std::expm1(0.25) / std::expm1(1);
    EXPECT_THAT(samples, Pointwise(DoubleNear(1e-9), {lowest, lowest})) << tick;
  }
}

TEST(Ticks, AProcessReadsTheValueOnItsTickNotThatBeforeAnEarlierCorner) {
  Simulator sim(WithTick(1e-7));
  Sawtooth().AddTo(sim);
  double seen = 0;
  sim.AddProcess("sample", [&, out = sim.Reader("v(out)")] { seen = out(); }).WakeAfter(400ns);
  sim.RunUntil(1us);
  EXPECT_NEAR(seen, 0.2, 1e-6);
}

TEST(Ticks, AJumpBetweenTwoIsTracedAsTwoRowsOnTheLater) {
  Simulator sim(WithTick(1e-9));
  Sawtooth().AddTo(sim);
  std::vector<double> rows;
  Recorder recorder(sim, {.probes = {"v(out)"}});
  recorder.AddCallback([&](Ticks time, ConstValues values) {
    if (time == 334) rows.push_back(values[0]);
  });
  sim.RunUntil(500ns);
  recorder.Finish();
  EXPECT_THAT(rows, Pointwise(DoubleNear(1e-6), {1.0, 0.002}));
}

TEST(Ticks, ACornerBetweenTwoIsNoJumpForWhatIsContinuous) {
  Simulator sim;
  circuit::Netlist::Parse(
      "t\nV1 in 0 12\nVG g 0 PULSE(0 1 0 10n 10n 1u {1/300k})\nS1 in x g 0 S\nD1 0 x D\nL1 x out "
      "10u\n"
      "C1 out 0 1u\nR1 out 0 50\n.model S SW(RON=10m VT=0.5)\n.model D D\n.tran 100u uic\n",
      "t.cir")
      .MakeCircuit()
      .AddTo(sim);
  int rows = 0;
  Recorder recorder(sim, {.probes = {"v(out)", "v(g)"}, .every = 10us, .corners = false});
  recorder.AddCallback([&](Ticks, ConstValues) { ++rows; });
  sim.RunUntil(100us);
  recorder.Finish();
  EXPECT_EQ(rows, 11);
}

TEST(Ticks, AGateSourceAndAProcessCanShareALeg) {
  for (const double edge : {1e-6 / 3, 2e-6 / 3}) {
    Options options;
    options.notes = [](std::string_view note) { ADD_FAILURE() << note; };
    Simulator sim(options);
    auto& lower = sim.AddSignal("lower", false);
    sim.AddProcess("driver", [&] { lower.Write(true); }).WakeAfter(Seconds(edge));
    Circuit()
        .VoltageSource("V", "p", "0", 1.0)
        .VoltageSource("VG", "g", "0", Pulse{.low = 1, .high = 0, .delay = edge})
        .Switch("SH", "p", "m", Threshold{"v(g)", 0.5})
        .Switch("SL", "m", "0", &lower)
        .Inductor("L", "m", "0", 1e-6)
        .AddTo(sim);
    sim.RunUntil(1us);
    EXPECT_NEAR(sim.Read("i(L)"), edge / 1e-6, 1e-6);
  }
}

TEST(Ticks, ADrivenSwitchLeavesOtherGatesAlone) {
  for (const double tick : {1e-12, 1e-5, 1e-3}) {
    Simulator sim(WithTick(tick));
    Circuit()
        .VoltageSource("V", "in", "0", 10.0)
        .VoltageSource("VG", "g", "0", Pulse{.width = 1e-5 / 3, .period = 1e-5})
        .Switch("S", "in", "out", Threshold{"v(g)", 0.5})
        .Resistor("R", "out", "0", 1)
        .Switch("SX", "x", "0", &sim.AddClock("other", 2ms))
        .Resistor("RX", "in", "x", 1)
        .Measure("mean", {.of = "v(out)"})
        .AddTo(sim);
    sim.RunUntil(4ms);
    EXPECT_NEAR(sim.measure("mean"), 10.0 / 3, 1e-11) << tick;
  }
}

TEST(Ticks, AFailureWithinTheLastOneIsReported) {
  Simulator sim(WithTick(1e-3));
  Circuit()
      .VoltageSource("V", "in", "0", 10.0)
      .VoltageSource("VG", "g", "0", Pulse{.delay = 1.6e-3})
      .Switch("S", "in", "0", Threshold{"v(g)", 0.5})
      .AddTo(sim);
  EXPECT_EQ(FailureOf(sim, 2ms).seconds(), 1.6e-3);
}

TEST(Ticks, AFixedStepDelaysSwitchesButNotTheCornersOfSources) {
  Options options;
  options.strategy = ParseStrategy("fixed-step:1us");
  const Results results = RunNetlist(
      "t\nV1 a 0 PULSE(0 1 0.1u 1n 1n 2.5u 5u)\nS1 a b a 0 S\nR1 b 0 1\n.model S SW(RON=0 VT=0.5)\n"
      ".tran 5u\n.meas tran top MAX v(a)\n.meas tran closed WHEN v(b)=0.5\n",
      options);
  EXPECT_NEAR(results["top"], 1, 1e-12);
  EXPECT_NEAR(results["closed"], 1e-6, 1e-18);
}

TEST(Ticks, APulseThatADetectorCannotShowIsNoted) {
  std::vector<std::string> notes;
  Options options = WithTick(1e-6);
  options.notes = [&](std::string_view note) { notes.emplace_back(note); };
  Simulator sim(options);
  Circuit()
      .VoltageSource("V", "a", "0", Pulse{.delay = 2.2e-6, .width = 0.3e-6})
      .Resistor("R", "a", "0", 1)
      .Detector("high", {"v(a)", 0.5}, sim.AddSignal("seen", false))
      .AddTo(sim);
  sim.RunUntil(5us);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("changes back within one tick")));
}

TEST(Ticks, ANanosecondPulseIsNotLostAfterAMonth) {
  Simulator sim;
  Circuit()
      .CurrentSource("I", "0", "a", Pulse{.delay = 30 * 86400, .width = 1e-9})
      .Capacitor("C", "a", "0", 1e-9)
      .Measure("top", {.kind = Kind::kMax, .of = "v(a)"})
      .AddTo(sim);
  sim.RunUntil(Seconds(31 * 86400));
  EXPECT_NEAR(sim.measure("top"), 1, 1e-12);
}

}  // namespace
}  // namespace verge::test
