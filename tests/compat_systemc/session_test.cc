// What the shim does beyond SystemC, and its errors.
#include <systemc>
#include <thread>

#include "verge/compat_systemc/bridge.h"
#include "verge/compat_systemc/ct_module.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace sc_core;  // NOLINT(google-build-using-namespace)

struct Counter : sc_module {
  SC_CTOR(Counter) { SC_THREAD(Count); }
  void Count() {
    const std::shared_ptr<void> on_exit(nullptr, [flag = unwound](void*) { *flag = true; });
    for (;; ++count) wait(clock.posedge_event());
  }
  sc_clock clock{"clock", 10, SC_NS};
  int count = 0;
  bool* unwound = nullptr;
};

void CountEdges(int edges) {
  bool unwound = false;
  {
    const systemc::Session session;
    Counter counter("counter");
    counter.unwound = &unwound;
    sc_start(10.0 * edges, SC_NS);
    EXPECT_EQ(counter.count, edges);
  }
  EXPECT_TRUE(unwound);
}

TEST(Sessions, FollowEachOtherAndRunSideBySide) {
  std::vector<std::jthread> threads;
  threads.reserve(4);
  for (int k = 1; k <= 4; ++k) {
    threads.emplace_back([k] {
      for (int round = 1; round <= 20; ++round) CountEdges(100 * k + round);
    });
  }
}

struct Faulty : sc_module {
  SC_CTOR(Faulty) {
    SC_METHOD(First);
    SC_METHOD(Second);
  }
  void First() { wire = 1; }
  void Second() { second(); }
  sc_in<bool> in{"in"};
  sc_signal<int> wire{"wire"};
  std::function<void()> second = [] {};
};

std::string ErrorOf(bool bind, const std::function<void(Faulty&)>& second) {
  const systemc::Session session;
  Faulty top("top");
  sc_signal<bool> input;
  if (bind) top.in(input);
  top.second = [&] { second(top); };
  try {
    sc_start();
  } catch (const sc_report& report) {
    return report.what();
  }
  return "";
}

TEST(Errors, NameTheObject) {
  EXPECT_THAT(ErrorOf(false, [](Faulty&) {}), AllOf(HasSubstr("not bound"), HasSubstr("top.in")));
  EXPECT_THAT(ErrorOf(true, [](Faulty& top) { top.wire = 2; }),
              AllOf(HasSubstr("top.wire"), HasSubstr("top.First"), HasSubstr("top.Second")));
  EXPECT_THAT(ErrorOf(true, [](Faulty&) { wait(1, SC_NS); }),
              AllOf(HasSubstr("wait"), HasSubstr("top.Second")));
  EXPECT_EQ(ErrorOf(true, [](Faulty&) {}), "");
}

struct Ball : sct_core::ct_module {
  explicit Ball(const sc_module_name& name) : ct_module(name) {}
  void set_initial_conditions() override { x = {10, 0}; }
  void get_derivatives(const sct_core::ct_state& state, sct_core::ct_state& rates,
                       double /*t*/) override {
    rates = inputs[stop] ? sct_core::ct_state{0, 0} : sct_core::ct_state{state[1], -9.81};
  }
  bool is_event(const sct_core::ct_state& state, double /*t*/) override {
    return state[0] <= 0 && state[1] < 0;
  }
  bool execute_updates(sct_core::ct_state& state, double t) override {
    if (!is_event(state, t)) return false;
    state[1] *= -0.8;
    impacts.push_back(t);
    return true;
  }
  sc_in<bool> stop;
  std::vector<double> impacts;
};

TEST(CtModule, TheBallBouncesUntilItsInputStopsIt) {
  const systemc::Session session;
  Ball ball("ball");
  sc_signal<bool> stop;
  ball.stop(stop);
  sc_start(6, SC_SEC);
  stop = true;
  sc_start(6, SC_SEC);
  const double fall = std::sqrt(20 / 9.81);
  EXPECT_THAT(ball.impacts, Pointwise(DoubleNear(1e-8), {fall, fall * 2.6, fall * 3.88}));
}

TEST(Bridge, AClockDrivesARegionThatAnswers) {
  const systemc::Session session;
  sc_clock clock("clock", 2, SC_SEC);
  sc_signal<bool> full;
  auto& tank = systemc::simulator().AddRegion("tank", {{"level", 0}});
  auto& reached = systemc::simulator().AddSignal<bool>("reached");
  tank.SetDerivatives([open = tank.AddInput(systemc::ToNative(clock, "open"))](
                          double, auto, auto dx) { dx[0] = *open ? 1 : 0; });
  tank.When(Rises(0, 2.5), [&](Values) { reached.Write(true); });
  systemc::FromNative(reached, full);
  double when = 0;
  sc_spawn([&] {
    wait(full.posedge_event());
    when = sc_time_stamp().to_seconds();
  });
  sc_start(10, SC_SEC);
  EXPECT_NEAR(when, 4.5, 1e-9);
}

}  // namespace
}  // namespace verge::test
