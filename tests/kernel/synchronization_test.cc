// Random networks of coupled regions, circuits and processes, under every strategy.
#include <cmath>
#include <thread>

#include "verge/kernel/random.h"
#include "verge/mocs/circuit/circuit.h"
#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using Kind = SyncAction::Kind;

constexpr std::array kDirectStrategies = {"lookahead",     "lockstep", "optimistic:0.01",
                                          "optimistic:50", "adaptive", "adaptive-next:3"};

// Now and then a thread dawdles, which also makes the regions worth handing off.
void Noise() {
  thread_local internal::SplitMix64 random(
      std::hash<std::thread::id>()(std::this_thread::get_id()));
  if (random.Below(300) == 0) std::this_thread::yield();
}

// Returns everything that the run's handlers and samplers saw.
std::vector<double> RunNetwork(std::uint64_t seed, const Options& options) {
  internal::SplitMix64 random(seed);
  Simulator sim(options);
  std::vector<double> log;
  const std::size_t count = 3 + random.Below(6);
  std::vector<Signal<bool>*> lines;
  lines.reserve(2 * count);
  for (std::size_t k = 0; k < 2 * count; ++k)
    lines.push_back(&sim.AddSignal("line" + std::to_string(k), false));
  for (std::size_t k = 0; k < count; ++k) {
    Scope cell = sim.AddScope("cell" + std::to_string(k));
    Signal<bool>& toggled = *lines[count + k];
    Process& driver =
        cell.AddProcess("driver",
                        [&toggled, waits = internal::SplitMix64(random())](Process& self) mutable {
                          if (waits.Below(4) != 0) toggled.Write(!toggled.value());
                          self.WakeAfter(waits.Below(8) * 125ms);
                        })
            .WakeAfter(0s);
    // Half of the hints are wrong.
    lines[count + (k + seed % 2) % count]->DrivenBy(driver);

    auto& region = cell.AddRegion("plant", {{"x", random.Uniform(-1, 1)}, {"v", 0}, {"lag", 0}});
    const double lag = random.Below(6) == 0 ? 1e5 : 1;
    region.SetDerivatives([a = region.AddInput(*lines[random.Below(count)]),
                           b = region.AddInput(toggled), lag,
                           pitch = random.Uniform(20, 400)](double, auto x, auto dx) {
      Noise();
      dx[0] = x[1];
      dx[1] = pitch * ((*a ? 0.3 : 0) + (*b ? 0.5 : -0.5) - x[0]) - 2 * x[1];
      dx[2] = lag * (x[0] - x[2]);
    });
    if (random.Below(4) == 0) region.DeclareLinear();
    if (random.Below(6) == 0) region.SetSolver(Ida());
    region.When(
        Crosses([level = random.Uniform(-0.4, 0.4)](double, auto x) { return x[0] - level; }),
        [&, k](Values x, bool rising) {
          lines[k]->Write(rising);
          log.insert(log.end(), {sim.seconds(), x[1]});
        });
    region.When(Rises(1, 8.0), [](Values x) { x[1] /= 2; });
    cell.AddProcess("sampler", [&] { log.push_back(region.value(2)); })
        .On(cell.AddClock("clock", Seconds(random.Uniform(0.2, 1))));
  }
  auto& detected = sim.AddSignal("detected", false);
  circuit::Circuit()
      .VoltageSource("V", "in", "0", circuit::Sine{.amplitude = 5, .frequency = 9})
      .Switch("S", "in", "a", lines[0], {1, 1e3})
      .Diode("D", "a", "b")
      .Inductor("L", "b", "out", 0.05)
      .Capacitor("C", "out", "0", 0.01)
      .Resistor("R", "out", "0", 20)
      .Detector("high", {"v(out)", 2, 0.1}, detected)
      .Measure("rms", {.kind = circuit::Measurement::Kind::kRms, .of = "i(L)"})
      .AddTo(sim);
  sim.AddProcess("listener",
                 [&] {
                   log.push_back(sim.seconds());
                   lines[count]->Write(detected.value());
                 })
      .On(detected);
  sim.RunUntil(4s);
  for (int k = 0; k < std::ssize(sim.probes()); ++k) log.push_back(sim.Read(k));
  log.insert(log.end(), {sim.measure("rms"), static_cast<double>(sim.stats().steps)});
  return log;
}

Options With(const char* strategy, int threads) {
  Options options;
  options.solver = Automatic(Ida());
  options.strategy = ParseStrategy(strategy);
  options.executor = PlainThreads(threads, /*noise=*/true);
  return options;
}

TEST(OneAnswer, UnderEveryDirectStrategyAndThreadCount) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const std::vector<double> expected = RunNetwork(seed, With("lookahead", 1));
    ASSERT_GT(expected.size(), 100);
    for (const char* strategy : kDirectStrategies) {
      for (const int threads : {1, 2, 8}) {
        Options options = With(strategy, threads);
        EXPECT_EQ(RunNetwork(seed, options), expected) << seed << ' ' << strategy << ' ' << threads;
        options.barrier = true;
        if (threads > 2 || strategy == kDirectStrategies[2]) continue;
        EXPECT_EQ(RunNetwork(seed, options), expected)
            << seed << ' ' << strategy << ' ' << threads << " barrier";
      }
    }
  }
}

// The properties of tests/protocol, on the actions of a real run.
class Monitor {
 public:
  void operator()(const SyncAction& action) {
    // Causality: nothing happens in the past, and time never goes back.
    EXPECT_EQ(action.now, now_);
    EXPECT_GE(action.reach, now_);
    ++counts[action.kind];
    if (action.kind == Kind::kAdvance) return Advance(action.reach);
    Part& part = parts_[std::string(action.region)];
    if (action.kind == Kind::kHorizon) {
      EXPECT_GT(action.reach, now_) << "liveness: every interval has a length";
    } else if (action.kind == Kind::kFrontier) {
      part.frontier = action.reach;
    } else if (action.kind == Kind::kRollback) {
      EXPECT_EQ(part.activated, now_) << "only its own input rolls a region back";
    } else {
      EXPECT_GE(part.frontier, now_) << "an activation finds the region solved up to its time";
      if (action.kind == Kind::kStateEvent) {
        EXPECT_EQ(part.frontier, now_) << "a state event is one that the region announced";
      }
      part = {.frontier = now_, .activated = now_};
    }
  }

  std::map<Kind, int> counts;
  Ticks now() const { return now_; }

 private:
  struct Part {
    Ticks frontier = 0;
    Ticks activated = 0;
  };
  void Advance(Ticks time) {
    // A frontier stops at a state event, so this also says that none is passed over.
    for (const auto& [name, part] : parts_) EXPECT_GE(part.frontier, time) << name;
    now_ = time;
  }

  Ticks now_ = 0;
  std::map<std::string, Part> parts_;
};

TEST(Protocol, RealRunsKeepTheVerifiedProperties) {
  for (std::uint64_t seed = 10; seed < 13; ++seed) {
    for (const char* strategy : kDirectStrategies) {
      for (const int variant : {0, 1, 2}) {
        Monitor monitor;
        Options options = With(strategy, variant == 1 ? 3 : 1);
        options.replay = variant == 2;
        options.sync_log = std::ref(monitor);
        RunNetwork(seed, options);
        EXPECT_EQ(monitor.now(), 4'000'000'000'000);
        EXPECT_GT(monitor.counts[Kind::kStateEvent], 0);
        EXPECT_GT(monitor.counts[Kind::kRollback], 0);
        ASSERT_FALSE(HasFailure()) << seed << ' ' << strategy << ' ' << variant;
      }
    }
  }
}

TEST(Workers, AnExceptionArrivesOnlyIfItsTimeDoes) {
  for (const bool rescued : {true, false}) {
    Simulator sim(With("optimistic:100", 3));
    const std::thread::id scheduler = std::this_thread::get_id();
    std::atomic<bool> thrown_on_worker = false;
    auto& safe = sim.AddSignal("safe", false);
    for (int k = 0; k < 4; ++k) {
      auto& region = sim.AddRegion("r" + std::to_string(k), {{"x", 1}});
      region.SetDerivatives([&, is_safe = region.AddInput(safe)](double t, auto x, auto dx) {
        std::this_thread::sleep_for(1us);
        if (t > 2 && !*is_safe) {
          if (std::this_thread::get_id() != scheduler) thrown_on_worker = true;
          throw std::runtime_error("too late");
        }
        dx[0] = -3 * x[0];
      });
    }
    sim.AddProcess("wait_for_workers",
                   [&] {
                     for (int k = 0; k < 5000 && !thrown_on_worker; ++k)
                       std::this_thread::sleep_for(1ms);
                   })
        .WakeAfter(0.3s);
    if (rescued) {
      sim.AddProcess("rescue", [&] { safe.Write(true); }).WakeAfter(1.5s);
      sim.RunUntil(3s);
      EXPECT_NEAR(sim.Read("r3.x"), std::exp(-9), 1e-8);
    } else {
      const SimulationError error = FailureOf(sim, 3s);
      EXPECT_NEAR(error.seconds(), 2, 1e-9);
      EXPECT_THAT(error.what(), HasSubstr("too late"));
    }
    EXPECT_TRUE(thrown_on_worker);
  }
}

TEST(Simulators, ManyRunAtOnce) {
  std::vector<std::vector<double>> logs(12);
  {
    std::vector<std::jthread> threads;
    threads.reserve(logs.size());
    for (std::size_t k = 0; k < logs.size(); ++k) {
      threads.emplace_back(
          [&logs, k] { logs[k] = RunNetwork(k % 3, With("lookahead", 1 + k % 2)); });
    }
  }
  for (std::size_t k = 0; k < logs.size(); ++k)
    EXPECT_EQ(logs[k], RunNetwork(k % 3, With("lockstep", 1)));
}

TEST(Speculation, IsBoundedEvenWithoutAHorizon) {
  Options options = With("optimistic:1e6", 1);
  Simulator sim(options);
  sim.AddRegion("r", {{"x", 0}, {"v", 1}}, [](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = -x[0];
  });
  sim.AddProcess("stop", [&] { sim.Pause(); }).WakeAfter(1s);
  sim.RunUntil(1e6s);
  EXPECT_LE(sim.stats().wasted_steps, 256);
}

}  // namespace
}  // namespace verge::test
