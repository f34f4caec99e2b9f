#include <cmath>
#include <numbers>

#include "verge/kernel/random.h"
#include "verge/mocs/circuit/circuit.h"
#include "verge/results/recorder.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using circuit::Circuit;
using circuit::Measurement;
using circuit::Pulse;
using circuit::Sine;
using circuit::Threshold;
using Kind = Measurement::Kind;

constexpr double kPi = std::numbers::pi;

class Engine : public ::testing::Test {
 protected:
  Options Noting() {
    Options options;
    options.notes = [this](std::string_view note) { notes.emplace_back(note); };
    return options;
  }
  // The times at which a probe of 0 and 1 changes, until `end`.
  static std::vector<double> Changes(Simulator& simulator, const std::string& probe, Duration end) {
    std::vector<double> times;
    double last = 0;
    Recorder recorder(simulator, {.probes = {probe}});
    recorder.AddCallback([&](Ticks time, ConstValues values) {
      if (std::exchange(last, values[0]) != values[0])
        times.push_back(simulator.timebase().ToSeconds(time));
    });
    simulator.RunUntil(end);
    recorder.Finish();
    return times;
  }
  Signal<bool>& SetAt(const std::string& name, Duration time, bool value) {
    auto& signal = sim.AddSignal(name, !value);
    sim.AddProcess(name + "_driver", [&signal, value] { signal.Write(value); }).WakeAfter(time);
    return signal;
  }

  std::vector<std::string> notes;
  Simulator sim{Noting()};
};

TEST_F(Engine, C1DiscontinuousConduction) {
  Circuit()
      .VoltageSource("Vin", "in", "0", 5.0)
      .Inductor("L", "in", "sw", 100e-6)
      .Switch("S", "sw", "0", &sim.AddClock("pwm", 10us))
      .Diode("D", "sw", "out")
      .VoltageSource("Vout", "out", "0", 15.0)
      .Measure("peak", {.kind = Kind::kMax, .of = "i(L)"})
      .Measure("mean", {.kind = Kind::kAverage, .of = "i(Vout)", .to = 100e-6})
      .Measure("idle", {.kind = Kind::kPeakToPeak, .of = "i(L)", .from = 7.500001e-6, .to = 10e-6})
      .AddTo(sim);
  EXPECT_THAT(Changes(sim, "d", 9us), Pointwise(DoubleNear(1.1e-12), {5e-6, 7.5e-6}));
  EXPECT_EQ(sim.Read("i(L)"), 0);
  sim.RunUntil(100us);
  EXPECT_NEAR(sim.measure("peak"), 0.25, 1e-12);
  EXPECT_NEAR(sim.measure("mean"), 0.03125, 1e-12);
  EXPECT_EQ(sim.measure("idle"), 0);
  EXPECT_THAT(notes, IsEmpty());
}

TEST_F(Engine, C2ARectifierAtAnyScale) {
  for (const double scale : {1.0, 1e-6, 1e4}) {
    Simulator scaled(Noting());
    Circuit()
        .VoltageSource("V", "in", "0", Sine{.amplitude = 100 * scale, .frequency = 50})
        .Diode("D", "in", "load")
        .Resistor("R", "load", "x", 10)
        .Inductor("L", "x", "0", 31.8309886e-3)
        .Measure("mean", {.of = "v(load)"})
        .AddTo(scaled);
    EXPECT_THAT(Changes(scaled, "d", 40ms),
                Pointwise(DoubleNear(1e-10), {0.0, 12.5437432e-3, 20e-3, 32.5437432e-3}));
    EXPECT_NEAR(scaled.measure("mean") / scale, 27.0137351, 1e-7);
  }
  EXPECT_THAT(notes, IsEmpty());
}

TEST_F(Engine, C3CommutationOverlap) {
  Circuit()
      .VoltageSource("V", "s", "b", Sine{.amplitude = 100, .frequency = 50})
      .Inductor("L", "s", "a", 1e-3, -10)
      .Diode("D1", "a", "p")
      .Diode("D2", "b", "p")
      .Diode("D3", "0", "a")
      .Diode("D4", "0", "b")
      .CurrentSource("I", "p", "0", 10.0)
      .Measure("mean", {.of = "v(p)", .from = 20e-3})
      .Measure("overlap", {.kind = Kind::kDelay,
                           .from = 15e-3,
                           .when = {.difference = {}, .at = 20e-3},
                           .target = {"v(p) - 1", Guard::Direction::kRising}})
      .AddTo(sim);
  sim.RunUntil(21ms);
  for (const char* diode : {"i(D1)", "i(D2)", "i(D3)", "i(D4)"})
    EXPECT_GT(sim.Read(diode), 0) << diode;
  sim.RunUntil(100ms);
  EXPECT_NEAR(sim.measure("mean"), 61.6619772, 1e-7);
  EXPECT_NEAR(sim.measure("overlap") * 50 * 360, 20.4187044, 1e-4);
  EXPECT_LE(sim.stats().state_events, 21);
  EXPECT_THAT(notes, IsEmpty());
}

TEST_F(Engine, C4AnInterruptedInductor) {
  Circuit()
      .VoltageSource("V", "in", "0", 10.0)
      .Resistor("R", "in", "a", 1)
      .Inductor("L1", "a", "b", 1e-3)
      .Switch("S", "b", "0", &SetAt("closed", 5ms, false))
      .Measure("peak", {.kind = Kind::kMax, .of = "i(L1)"})
      .Measure("ringing", {.kind = Kind::kPeakToPeak, .of = "v(b)", .from = 5e-3})
      .AddTo(sim);
  sim.RunUntil(10ms);
  EXPECT_NEAR(sim.measure("peak"), 9.9326205, 1e-7);
  EXPECT_EQ(sim.Read("i(L1)"), 0);
  EXPECT_EQ(sim.measure("ringing"), 0);
  EXPECT_THAT(notes, ElementsAre(AllOf(HasSubstr("L1"), HasSubstr("49.33 mJ"), HasSubstr("5 ms"))));
}

TEST_F(Engine, C5ChargeSharing) {
  Circuit()
      .Capacitor("C1", "a", "0", 2e-6, 9)
      .Capacitor("C2", "b", "0", 1e-6)
      .Switch("S", "a", "b", &SetAt("closed", 1ms, true))
      .Measure("charge", {.kind = Kind::kIntegral, .of = "i(S)"})
      .AddTo(sim);
  sim.RunUntil(2ms);
  EXPECT_NEAR(sim.Read("v(a)"), 6, 1e-14);
  EXPECT_NEAR(sim.Read("v(b)"), 6, 1e-14);
  EXPECT_NEAR(sim.measure("charge"), 6e-6, 1e-18);
  EXPECT_THAT(notes, ElementsAre(AllOf(HasSubstr("C1 and C2"), HasSubstr("27 µJ"))));
}

TEST_F(Engine, C6SamplingAndThresholdsAreExact) {
  auto& high = sim.AddSignal("high", false);
  Circuit()
      .VoltageSource("V", "in", "0", Pulse{.delay = 2.5e-6})
      .Resistor("R", "in", "out", 1e3)
      .Capacitor("C", "out", "0", 10e-9)
      .Detector("half", {"v(out)", 0.5}, high)
      .AddTo(sim);
  std::vector<double> samples;
  double crossed = 0;
  sim.AddProcess("sampler", [&, vout = sim.Reader("v(out)")] { samples.push_back(vout()); })
      .On(sim.AddClock("clock", 1us).rising());
  sim.AddProcess("listener", [&] { crossed = sim.seconds(); }).On(high);
  sim.RunUntil(20us);
  EXPECT_NEAR(samples.at(10), 0.5276334473, 1e-10);
  EXPECT_NEAR(crossed, 9.4314718e-6, 1.1e-12);
}

TEST_F(Engine, C7NoSliversAtTheEndsOfTheDuty) {
  for (const double edge : {0.0, 1e-9}) {
    for (const double duty : {0.0, 1.0}) {
      for (const bool timed : {true, false}) {
        Simulator pwm;
        Circuit circuit;
        circuit
            .VoltageSource("VG", "g", "0", Pulse{0, 1, 0, edge, edge, duty * 10e-6 - edge, 10e-6})
            .VoltageSource("V", "in", "0", 1.0)
            .Switch("S", "in", "out", Threshold{"v(g)", 0.5})
            .Resistor("R", "out", "0", 1);
        if (!timed) circuit.Resistor("Rg", "g", "0", 1e3);
        circuit.AddTo(pwm);
        EXPECT_EQ(Changes(pwm, "s", 1ms).size(), duty);
      }
    }
  }
}

TEST_F(Engine, C8FaultsNameTheParts) {
  Circuit()
      .VoltageSource("V1", "a", "0", 5.0)
      .Resistor("R1", "a", "0", 1)
      .Switch("S1", "a", "0", &SetAt("closed", 2ms, true))
      .AddTo(sim);
  const SimulationError error = FailureOf(sim, 3ms);
  EXPECT_EQ(error.seconds(), 2e-3);
  EXPECT_THAT(error.what(), HasSubstr("S1 and V1 form a short circuit"));

  Simulator open;
  Circuit().CurrentSource("I1", "0", "a", 1.0).Diode("D1", "0", "a").AddTo(open);
  EXPECT_THAT(FailureOf(open, 1ms).what(), HasSubstr("I1 has no path past D1"));

  const auto refusal = [](const Circuit& circuit) {
    Simulator other;
    return Refusal([&] { circuit.AddTo(other); });
  };
  EXPECT_THAT(refusal(Circuit().Resistor("R1", "a", "0", 1).Capacitor("C1", "x", "y", 1)),
              HasSubstr("C1: the nodes x and y are floating"));
  EXPECT_THAT(refusal(Circuit()
                          .VoltageSource("V0", "b", "a", 1.0)
                          .VoltageSource("V1", "a", "0", 1.0)
                          .VoltageSource("V2", "a", "0", 2.0)),
              HasSubstr("loop of voltage sources (V1 and V2)"));
}

TEST_F(Engine, AnIdealBridgeFloatsAndCommutates) {
  Circuit()
      .VoltageSource("V", "a", "0", Sine{.amplitude = 10, .frequency = 50})
      .Diode("D1", "a", "p")
      .Diode("D2", "0", "p")
      .Diode("D3", "n", "a")
      .Diode("D4", "n", "0")
      .Capacitor("C", "p", "n", 1e-3)
      .Resistor("R", "p", "n", 100)
      .Measure("peak", {.kind = Kind::kMax, .of = "v(p,n)"})
      .AddTo(sim);
  // The diodes let go where the capacitor can no longer follow: tan(wt) = -wRC.
  const double omega = 100 * kPi;
  const double release = (kPi - std::atan(omega * 0.1)) / omega;
  sim.RunUntil(100ms);
  EXPECT_NEAR(sim.measure("peak"), 10, 1e-9);
  EXPECT_NEAR(sim.Read("v(p)") - sim.Read("v(n)"),
              10 * std::sin(omega * release) * std::exp(-(0.01 - release) / 0.1), 1e-8);
  EXPECT_THAT(notes, IsEmpty());
}

TEST_F(Engine, AThyristorLatchesUntilItsCurrentEnds) {
  Circuit()
      .VoltageSource("V", "a", "0", Sine{.amplitude = 100, .frequency = 50})
      .VoltageSource("VG", "g", "0", Pulse{.delay = 1 / 300.0, .width = 1e-5, .period = 0.02})
      .Thyristor("T", "a", "k", Threshold{"v(g)", 0.5})
      .Resistor("R", "k", "0", 10)
      .Measure("mean", {.of = "v(k)"})
      .AddTo(sim);
  sim.RunUntil(100ms);
  EXPECT_NEAR(sim.measure("mean"), 100 / (2 * kPi) * (1 + std::cos(kPi / 3)), 1e-7);
}

TEST_F(Engine, PerfectCouplingIsAnIdealTransformer) {
  Circuit()
      .VoltageSource("V", "p", "0", Sine{.amplitude = 10, .frequency = 1e3})
      .Inductor("LP", "p", "0", 3e-3)
      .Inductor("LS", "s", "0", 7e-3)
      .Couple("K", "LP", "LS", 1)
      .Capacitor("C", "s", "0", 1e-6)
      .AddTo(sim);
  sim.RunUntil(1.3ms);
  const double omega = 2e3 * kPi;
  EXPECT_NEAR(sim.Read("v(s)"), std::sqrt(7 / 3.0) * 10 * std::sin(omega * 1.3e-3), 1e-11);
  EXPECT_NEAR(sim.Read("i(LP)"),
              10 / (omega * 3e-3) * (1 - std::cos(omega * 1.3e-3)) +
                  7 / 3.0 * 1e-5 * omega * std::cos(omega * 1.3e-3),
              1e-11);
}

TEST_F(Engine, PicofaradsBesideFarads) {
  Circuit()
      .VoltageSource("V", "in", "0", 1.0)
      .Resistor("R1", "in", "a", 1e-3)
      .Capacitor("C1", "a", "0", 1e-12)
      .Resistor("R2", "a", "b", 10 - 1e-3)
      .Capacitor("C2", "b", "0", 1)
      .Measure("first_charge", {.kind = Kind::kIntegral, .of = "i(C1)", .to = 1e-9})
      .AddTo(sim);
  sim.RunUntil(10s);
  EXPECT_NEAR(sim.Read("v(b)"), 1 - std::exp(-1), 1e-11);
  EXPECT_NEAR(sim.measure("first_charge"), 1e-12 * (1 - 1e-4), 1e-20);
}

TEST_F(Engine, OnlyTheFinalInputsOfAnInstantCount) {
  auto& upper = SetAt("upper", 1ms, true);
  auto& lower = sim.AddSignal("lower", true);
  sim.AddProcess("inverter", [&] { lower.Write(!upper.value()); }).On(upper);
  Circuit()
      .VoltageSource("V", "p", "0", 1.0)
      .Switch("SH", "p", "m", &upper)
      .Switch("SL", "m", "0", &lower)
      .Inductor("L", "m", "0", 1e-3)
      .AddTo(sim);
  sim.RunUntil(3ms);
  EXPECT_NEAR(sim.Read("i(L)"), 2, 1e-13);
}

TEST_F(Engine, ALoopWithoutHysteresisIsSliding) {
  Circuit()
      .VoltageSource("V", "in", "0", 10.0)
      .Switch("S", "in", "out", Threshold{"5 - v(out)"}, {.on = 100})
      .Capacitor("C", "out", "0", 1e-6)
      .Resistor("R", "out", "0", 1e3)
      .AddTo(sim);
  const SimulationError error = FailureOf(sim, 1s);
  EXPECT_EQ(error.kind(), SimulationError::Kind::kSliding);
  EXPECT_THAT(error.what(), HasSubstr("S switches back and forth"));

  Simulator paradox;
  Circuit()
      .VoltageSource("V", "in", "0", 10.0)
      .Switch("S", "in", "out", Threshold{"5 - v(out)"})
      .Resistor("R", "out", "0", 1)
      .AddTo(paradox);
  EXPECT_THAT(FailureOf(paradox, 1s).what(), HasSubstr("no position of S is consistent"));
}

// A network of R, L, C, switches and diodes, with the measures of its energy balance.
struct RandomNetwork {
  RandomNetwork(std::uint64_t seed, bool ideal_diodes) {
    internal::SplitMix64 random(seed);
    const auto around = [&](double value) { return value * std::pow(10, random.Uniform(-1, 1)); };
    const std::uint64_t nodes = 3 + random.Below(4);
    const auto lossy = [&](const std::string& name, const std::string& a, const std::string& b) {
      circuit.Measure("into_" + name,
                      {.kind = Kind::kIntegral,
                       .of = std::string_view("v(" + a + ',' + b + ")*i(" + name + ')')});
    };
    circuit.VoltageSource("v", "s", "0", Sine{random.Uniform(-5, 5), 10, around(3e3)})
        .Resistor("rs", "s", "1", around(1));
    lossy("v", "s", "0");
    lossy("rs", "s", "1");
    for (std::uint64_t k = 0; k < 3 * nodes; ++k) {
      const std::uint64_t first = k % nodes + 1;
      const std::string a = std::to_string(first);
      const std::string b = std::to_string(
          k < nodes ? random.Below(first) : (first + 1 + random.Below(nodes)) % (nodes + 1));
      const std::string name = "p" + std::to_string(k);
      const std::uint64_t kind = random.Below(5);
      if (kind == 0) circuit.Resistor(name, a, b, around(30));
      if (kind == 1)
        circuit.Capacitor(name, a, b, stores["v(" + name + ')'] = around(1e-6))
            .Meter("v(" + name + ')', circuit::Expression::Voltage(a, b));
      if (kind == 2) circuit.Inductor(name, a, b, stores["i(" + name + ')'] = around(1e-3));
      if (kind == 3)
        circuit.Diode(
            name, a, b,
            {.on = ideal_diodes ? 0 : around(0.1), .forward_voltage = random.Below(2) * 0.6});
      if (kind == 4) {
        // A finite off resistance leaves each inductor a path, so that no energy is lost unseen.
        circuit
            .VoltageSource("g" + name, "g" + name, "0",
                           Pulse{.delay = around(1e-5), .width = around(5e-6), .period = 1e-4})
            .Switch(name, a, b, Threshold{circuit::Expression::Voltage("g" + name), 0.5},
                    {around(0.1), around(1e5)});
      }
      if (kind == 0 || kind >= 3) lossy(name, a, b);
    }
  }

  Circuit circuit;
  std::map<std::string, double> stores;
};

TEST_F(Engine, RandomNetworksBalanceTheirEnergy) {
  std::vector<std::uint64_t> seeds = {802, 816, 1241, 1722, 1865, 2372, 2417};
  for (std::uint64_t seed = 0; seed < 400; ++seed) seeds.push_back(seed);
  for (const std::uint64_t seed : seeds) {
    SCOPED_TRACE(seed);
    const RandomNetwork network(seed, seed % 2 == 0);
    const bool fine = seed % 4 < 2;
    Options options = Noting();
    if (fine) options.tick = Seconds(1e-15);
    Simulator run(options);
    network.circuit.AddTo(run);
    try {
      run.RunUntil(1ms);
    } catch (const SimulationError& error) {
      ADD_FAILURE() << error.what();
      continue;
    }
    double balance = 0;
    double scale = 1e-15;
    for (const auto& [name, energy] : run.measures()) {
      balance += energy;
      scale += std::abs(energy);
      // A diode that conducted backwards, or blocked forwards, could give energy back.
      if (name != "into_v") {
        EXPECT_GT(energy, -1e-7 * scale) << name;
      }
    }
    for (const auto& [probe, size] : network.stores)
      balance += size * std::pow(run.Read(probe), 2) / 2;
    // A diode's turn-off is placed to within a tick, at up to 100 kW in these networks.
    EXPECT_NEAR(balance / scale, 0, fine ? 1e-7 : 1e-4);
    EXPECT_THAT(std::exchange(notes, {}), IsEmpty());
  }
}

TEST_F(Engine, TheCacheTracingAndSlicingLeaveTheBitsAlone) {
  const auto run = [&](std::uint64_t seed, int variant) {
    RandomNetwork network(seed, false);
    Simulator simulator;
    if (variant == 1) network.circuit.LimitCache(0);
    network.circuit.AddTo(simulator);
    std::optional<Recorder> recorder;
    if (variant == 2)
      recorder.emplace(simulator, TraceOptions{.every = 3us}).AddCallback([](Ticks, ConstValues) {
      });
    for (int k = 0; variant == 3 && k < 100; ++k) {
      simulator.RunUntil(k * 10us);
      simulator.measures();
    }
    simulator.RunUntil(1ms);
    std::vector<double> results;
    for (const Measure& measure : simulator.measures()) results.push_back(measure.value);
    return results;
  };
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    for (const int variant : {1, 2, 3})
      EXPECT_EQ(run(seed, variant), run(seed, 0)) << seed << ' ' << variant;
  }
}

}  // namespace
}  // namespace verge::test
