#include <map>
#include <memory>

#include "verge/kernel/random.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

TEST(Time, ReadsEverySpellingExactly) {
  const Timebase ps(Options().tick);
  for (const char* text :
       {"2.5ms", "2.5 ms", "2.5m", "0.0025", "2.5e-3s", "2500us", "2500µs", "2500000NS"}) {
    EXPECT_EQ(ps.ToTicks(ParseDuration(text)), 2'500'000'000) << text;
  }
  EXPECT_EQ(ps.ToTicks(ParseDuration("99999.100000000001")), 99'999'100'000'000'001);
  EXPECT_EQ(ps.ToTicks(100000s + 1ns), 100'000'000'000'001'000);
  for (const char* text : {"", "-1", "nan", "inf", "1,5", "3 parsecs", "ms"}) {
    EXPECT_THAT(Refusal([&] { ParseDuration(text); }), HasSubstr("is not a time")) << text;
  }
}

TEST(Time, OverflowNamesTheRemedy) {
  Simulator sim;
  EXPECT_THAT(Refusal([&] { sim.RunUntil(1e8s); }), HasSubstr("longer tick"));
  sim.AddProcess("sleeper", [](Process& self) { self.WakeAfter(5e6s); }).WakeAfter(0s);
  const SimulationError error = FailureOf(sim, kForever);
  EXPECT_EQ(error.kind(), SimulationError::Kind::kOverflow);
  EXPECT_THAT(error.what(), AllOf(HasSubstr("sleeper"), HasSubstr("longer tick")));

  Options coarse;
  coarse.tick = 1us;
  Simulator patient(coarse);
  patient.RunUntil(1e8s);
  EXPECT_EQ(patient.now(), 100'000'000'000'000);
}

// Few entries stay in the list, many stay in the wheel, and some numbers go back and forth.
TEST(EventQueue, AgreesWithAnOrderedMap) {
  struct Entry final : internal::Deadline {
    void Expire() override { on_expiry(); }
    std::function<void()> on_expiry;
  };
  for (const std::size_t count : {3, 8, 20, 300}) {
    std::vector<Entry> entries(count);
    internal::EventQueue queue;
    std::multimap<Ticks, Entry*> expected;
    internal::SplitMix64 random(count);
    const auto move_one = [&](Ticks earliest) {
      Entry& entry = entries[random.Below(count)];
      std::erase_if(expected, [&](const auto& item) { return item.second == &entry; });
      queue.Remove(entry);
      if (random.Below(5) == 0) return;
      const Ticks due = earliest + static_cast<Ticks>(random.Below(Ticks{1} << random.Below(30)));
      queue.Insert(entry, due);
      expected.emplace(due, &entry);
    };
    Ticks now = 0;
    for (Entry& entry : entries) {
      entry.on_expiry = [&, self = &entry] {
        ASSERT_EQ(std::pair(now, self), (std::pair<Ticks, Entry*>(*expected.begin())));
        expected.erase(expected.begin());
        if (random.Below(2) == 0) move_one(now + 1);
      };
    }
    for (int round = 0; round < 30'000; ++round) {
      move_one(now);
      if (random.Below(3) != 0 || expected.empty()) continue;
      ASSERT_EQ(now = queue.next(), expected.begin()->first);
      queue.Expire(now);
      ASSERT_EQ(expected.count(now), 0);
    }
  }
}

TEST(Signals, ChangeInTheNextMicrostepAndOnlyOnChange) {
  Simulator sim;
  auto& a = sim.AddSignal("a", 1);
  auto& b = sim.AddSignal("b", 2);
  std::vector<Stamp> stamps;
  sim.AddProcess("swap_a", [&] { a.Write(b.value()); }).WakeAfter(1ns);
  sim.AddProcess("swap_b", [&] { b.Write(a.value()); }).WakeAfter(1ns);
  sim.AddProcess("same",
                 [&] {
                   a.Write(7);
                   a.Write(2);
                 })
      .WakeAfter(2ns);
  sim.AddProcess("watch", [&] { stamps.push_back(sim.stamp()); }).On(a, b);
  EXPECT_EQ(sim.Run(), Simulator::Outcome::kIdle);
  EXPECT_EQ(std::pair(a.value(), b.value()), std::pair(2, 1));
  EXPECT_THAT(stamps, ElementsAre(Stamp{1000, 1}));
}

TEST(Ports, FireOnEveryWriteAndKeepAllValues) {
  Simulator sim;
  auto& port = sim.AddPort<std::string>("port");
  std::vector<std::vector<std::string>> seen;
  sim.AddProcess("reader", [&] { seen.push_back(port.values()); }).On(port);
  sim.Spawn("writer", [&]() -> Task {
    port.Write("a");
    port.Write("b");
    co_await 1s;
    port.Write("b");
  });
  sim.Run();
  EXPECT_THAT(seen, ElementsAre(ElementsAre("a", "b"), ElementsAre("b")));
}

TEST(Timers, TieFirstInFirstOutAndCanBeCancelled) {
  Simulator sim;
  std::string order;
  std::vector<Timer*> timers;
  for (const std::string name : {"a", "b", "c", "d"}) {
    timers.push_back(&sim.AddTimer(name));
    sim.AddProcess("on_" + name, [&order, name] { order += name; }).On(*timers.back());
  }
  for (const int k : {2, 0, 3, 1}) timers[k]->Start(5s);
  sim.RunUntil(1s);
  timers[3]->Cancel();
  timers[2]->Start(4s);
  EXPECT_EQ(sim.NextEventTime(), 5'000'000'000'000);
  sim.Run();
  EXPECT_EQ(order, "abc");
}

TEST(Clocks, E8ShareExactlyTheCommonInstants) {
  Simulator sim;
  auto& fast = sim.AddClock("fast", 0.1s, 0.5, 0.1s);
  auto& slow = sim.AddClock("slow", 0.3s, 0.5, 0.3s);
  Stamp last_fast;
  int shared = 0;
  sim.AddProcess("a", [&] { last_fast = sim.stamp(); }).On(fast.rising());
  sim.AddProcess("b",
                 [&](Process& self) {
                   if (sim.stamp().microstep == 0) self.WakeAfter(0s);
                   if (sim.stamp().microstep == 1 && last_fast == Stamp{sim.now(), 0}) ++shared;
                 })
      .On(slow.rising());
  sim.RunUntil(3000s);
  EXPECT_EQ(shared, 10000);
}

TEST(Clocks, HaveNoSliversAtTheEndsOfTheDuty) {
  Simulator sim;
  int changes = 0;
  auto& never = sim.AddClock("never", 1ms, 0);
  auto& always = sim.AddClock("always", 1ms, 1);
  sim.AddProcess("count", [&] { ++changes; }).On(never, always);
  sim.RunUntil(1s);
  EXPECT_EQ(changes, 1);
  EXPECT_TRUE(always.value() && !never.value());
}

Task Pulse(Signal<bool>& line, bool fail) {
  line.Write(true);
  co_await 1s;
  line.Write(false);
  if (fail) throw std::runtime_error("inner");
}

TEST(Coroutines, WaitForTimeEventsAndOtherTasks) {
  Simulator sim;
  auto& line = sim.AddSignal("line", false);
  std::vector<double> log;
  sim.Spawn("driver", [&]() -> Task {
    co_await 2s;
    co_await Pulse(line, false);
    co_await 1s;
    try {
      co_await Pulse(line, true);
    } catch (const std::runtime_error&) {
      log.push_back(-sim.seconds());
    }
  });
  sim.Spawn("watcher", [&]() -> Task {
    for (const Duration limit : std::vector<Duration>{1s, 5s}) {
      const bool came = co_await Within(limit, line.rising());
      log.push_back(came ? sim.seconds() : -sim.seconds());
    }
    co_await line;
    log.push_back(sim.seconds());
  });
  sim.Run();
  EXPECT_THAT(log, ElementsAre(-1, 2, 3, -5));
  EXPECT_EQ(sim.seconds(), 5);
}

TEST(Coroutines, AreFreedWhileSuspended) {
  const auto token = std::make_shared<int>();
  {
    Simulator sim;
    auto& never = sim.AddTimer("never");
    sim.Spawn("holder", [&]() -> Task {
      // NOLINTNEXTLINE(performance-unnecessary-copy-initialization)
      const std::shared_ptr<int> held = token;
      co_await never;
    });
    sim.Run();
    EXPECT_EQ(token.use_count(), 2);
  }
  EXPECT_EQ(token.use_count(), 1);
}

TEST(Running, PausesAndContinues) {
  Simulator sim;
  int ticks = 0;
  sim.AddProcess("tick",
                 [&](Process& self) {
                   if (++ticks == 3) sim.Pause();
                   self.WakeAfter(1s);
                 })
      .WakeAfter(1s);
  EXPECT_EQ(sim.RunUntil(10s), Simulator::Outcome::kPaused);
  EXPECT_EQ(sim.seconds(), 3);
  sim.RunToNextEvent();
  EXPECT_EQ(sim.seconds(), 4);
  EXPECT_EQ(sim.RunUntil(10s), Simulator::Outcome::kReached);
  EXPECT_EQ(ticks, 10);
  EXPECT_THAT(Refusal([&] { sim.RunUntil(9s); }), HasSubstr("already 10 s"));
}

TEST(Running, AnExceptionNamesThePartAndTheTime) {
  Simulator sim;
  sim.AddScope("car").AddScope("ecu").Spawn("watchdog", []() -> Task {
    co_await 250ms;
    throw std::runtime_error("bite");
  });
  EXPECT_STREQ(FailureOf(sim, 1s).what(), "error in car.ecu.watchdog at t = 0.25 s: bite");
  EXPECT_EQ(FailureOf(sim, 2s).part(), "car.ecu.watchdog");
}

TEST(Hierarchy, RefusesANameTwice) {
  for (const int parts : {1, 100}) {
    Simulator sim;
    for (int k = 0; k < parts; ++k) sim.AddScope("a").AddTimer("t" + std::to_string(k));
    EXPECT_THAT(Refusal([&] { sim.AddScope("a").AddSignal("t0", 0); }),
                HasSubstr("two parts named a.t0"));
  }
}

TEST(ZeroDelay, E12AChainSettlesAtOneTime) {
  Options options;
  options.max_microsteps = 10;
  Simulator sim(options);
  Signal<int>* first = &sim.AddSignal("s", 0);
  Signal<int>* last = first;
  for (int k = 0; k < 1000; ++k) {
    Signal<int>* next = &sim.AddSignal("s" + std::to_string(k), 0);
    sim.AddProcess("p" + std::to_string(k), [last, next] { next->Write(last->value() + 1); })
        .On(*last);
    last = next;
  }
  sim.RunUntil(1s);
  first->Write(1);
  sim.RunUntil(1s);
  EXPECT_EQ(last->value(), 1001);
}

TEST(ZeroDelay, E12ALoopNamesItsMembers) {
  Simulator sim;
  auto& a = sim.AddSignal("a", false);
  auto& b = sim.AddSignal("b", false);
  sim.AddProcess("bystander", [] {}).WakeAfter(2s);
  sim.AddProcess("inverter", [&] { b.Write(!a.value()); }).On(a).WakeAfter(2s);
  sim.AddProcess("buffer", [&] { a.Write(b.value()); }).On(b);
  const SimulationError error = FailureOf(sim, 3s);
  EXPECT_EQ(error.kind(), SimulationError::Kind::kZeroDelayLoop);
  EXPECT_EQ(error.seconds(), 2);
  EXPECT_THAT(error.what(),
              AllOf(HasSubstr("inverter"), HasSubstr("buffer"), Not(HasSubstr("bystander"))));
}

}  // namespace
}  // namespace verge::test
