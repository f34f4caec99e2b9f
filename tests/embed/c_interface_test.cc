#include <malloc.h>
#include <verge/verge.h>

#include <cmath>
#include <thread>

#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

class CInterface : public ::testing::Test {
 protected:
  ~CInterface() override { verge_destroy(sim); }
  double Measure(const char* name) const {
    double value = NAN;
    EXPECT_EQ(verge_measure(sim, name, &value), VERGE_OK) << verge_message(sim);
    return value;
  }
  double Read(const char* name) const {
    double value = NAN;
    EXPECT_EQ(verge_read(sim, verge_find_probe(sim, name), &value), VERGE_OK) << verge_message(sim);
    return value;
  }
  // A tank that fills at the rate of the signal "flow", and is emptied at a level of 1.
  void AddTank() {
    const double initial = 0;
    const char* input = "flow";
    const verge_region tank = {
        1,
        &initial,
        1,
        &input,
        [](void*, double, const double*, const double* u, double* dx) {
          return (*dx = *u) < 0 ? 7 : 0;
        },
        1,
        [](void*, double, const double* x, const double*, double* g) { return *g = *x - 1, 0; },
        [](void* user, int, int rising, double* x) {
          auto& test = *static_cast<CInterface*>(user);
          if (rising != 0) test.log.push_back(verge_time(test.sim));
          return *x = 0, 0;
        },
        this};
    ASSERT_EQ(verge_add_region(sim, "tank", &tank), VERGE_OK);
    ASSERT_EQ(verge_add_signal(sim, "flow", 1), VERGE_OK);
  }

  verge_sim* sim = verge_create();
  std::vector<double> log;
};

TEST_F(CInterface, SlicesAndThreadsGiveTheSameBitsAsOneRun) {
  verge_open(sim, "synthetic");
  verge_set_parameter(sim, "regions", 8);
  ASSERT_EQ(verge_run_until(sim, 300), VERGE_OK);
  EXPECT_EQ(Measure("crossings"), 496);
  const double whole = Measure("crossing_time_sum");
  for (const char* threads : {"1", "2", "host"}) {
    verge_reset(sim);
    ASSERT_EQ(verge_set_option(sim, "threads", threads), VERGE_OK);
    for (int slice = 1; slice <= 1000; ++slice) verge_run_until(sim, 300.0 * slice / 1000);
    EXPECT_EQ(Measure("crossing_time_sum"), whole) << threads;
  }
}

TEST_F(CInterface, TheHostAddsARegionAndWritesItsInput) {
  AddTank();
  ASSERT_EQ(verge_run_until(sim, 1.5), VERGE_OK) << verge_message(sim);
  verge_write(sim, verge_find_probe(sim, "flow"), 2);
  verge_run_until(sim, 2);
  EXPECT_NEAR(Read("tank.0"), 0.5, 1e-9);
  verge_run_to_next_event(sim, INFINITY);
  EXPECT_THAT(log, Pointwise(DoubleNear(1e-9), {1.0, 1.75, 2.25}));
  verge_write(sim, verge_find_probe(sim, "flow"), -1);
  EXPECT_EQ(verge_run_until(sim, 3), VERGE_FAILED);
  EXPECT_THAT(verge_message(sim), AllOf(HasSubstr("tank"), HasSubstr("returned 7")));
}

TEST_F(CInterface, AProcessWritesAndASubscriberHears) {
  verge_add_signal(sim, "count", 0);
  verge_add_process(
      sim, "counter", 0, nullptr,
      [](void* user, double* delay) {
        auto* self = static_cast<verge_sim*>(user);
        *delay = 0.25;
        return verge_write(self, 0, 4 * verge_time(self) + 1) +
               (verge_reset(self) == VERGE_BAD_INPUT ? 0 : 1);
      },
      sim);
  verge_subscribe(
      sim,
      [](void* user, double t, int, double value) {
        static_cast<std::vector<double>*>(user)->push_back(100 * t + value);
      },
      &log);
  EXPECT_EQ(verge_run_until(sim, 0.6), VERGE_OK) << verge_message(sim);
  EXPECT_THAT(log, ElementsAre(1, 27, 53));
  double next = 0;
  verge_next_event_time(sim, &next);
  EXPECT_EQ(next, 0.75);
}

TEST_F(CInterface, AnotherThreadCancelsAnEndlessRun) {
  AddTank();
  verge_set_option(sim, "tick", "1us");
  const std::jthread other([this] {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    verge_cancel(sim);
  });
  EXPECT_EQ(verge_run_until(sim, INFINITY), VERGE_CANCELLED);
  EXPECT_EQ(verge_run_until(sim, verge_time(sim) + 5), VERGE_OK);
}

TEST_F(CInterface, BadCallsAreExplainedAndChangeNothing) {
  const auto expect_refusal = [this](int status, const char* cause) {
    EXPECT_EQ(status, VERGE_BAD_INPUT) << cause;
    EXPECT_THAT(verge_message(sim), HasSubstr(cause));
  };
  verge_open(sim, "ball");
  expect_refusal(verge_open(sim, nullptr), "NULL");
  expect_refusal(verge_open(sim, "bal"), "ball");
  expect_refusal(verge_set_parameter(sim, "height", NAN), "height");
  expect_refusal(verge_set_option(sim, "rtol", "tight"), "tight");
  expect_refusal(verge_find_probe(sim, "nothing"), "nothing");
  expect_refusal(verge_write(sim, 99, 1), "99");
  expect_refusal(verge_set_parameter(sim, "height", 1), "verge_reset");
  expect_refusal(verge_run_until(sim, -1), "negative");
  EXPECT_EQ(verge_run_until(nullptr, 1), VERGE_BAD_INPUT);
  EXPECT_EQ(verge_measure_name(sim, 3), nullptr);
  verge_run_until(sim, 15);
  EXPECT_EQ(Measure("impacts"), 43);
}

TEST(CRegions, HaveAllTheirGuardsEvaluatedInOneCall) {
  struct Host {
    int guards;
    int calls = 0;
  };
  const auto calls_for = [](int guards) {
    Host host = {guards};
    const std::array start = {1.0, 0.0};
    verge_region region = {};
    region.size = 2;
    region.initial = start.data();
    region.derivatives = [](void*, double, const double* x, const double*, double* dx) {
      return dx[0] = x[1], dx[1] = -x[0], 0;
    };
    region.guard_count = guards;
    region.guards = [](void* user, double, const double* x, const double*, double* values) {
      Host& self = *static_cast<Host*>(user);
      for (int k = 0; k < self.guards; ++k) values[k] = x[0] + 50 + k;
      return ++self.calls, 0;
    };
    region.on_crossing = [](void*, int, int, double*) { return 1; };
    region.user = &host;
    verge_sim* sim = verge_create();
    verge_add_region(sim, "r", &region);
    EXPECT_EQ(verge_run_until(sim, 100), VERGE_OK);
    verge_destroy(sim);
    return host.calls;
  };
  EXPECT_LT(calls_for(100), 1.1 * calls_for(1));
}

TEST(CHandles, LeaveMemoryFlat) {
  const auto cycle = [](int count) {
    for (int k = 0; k < count; ++k) {
      verge_sim* sim = verge_create();
      verge_open(sim, "ball");
      verge_run_until(sim, 2);
      verge_destroy(sim);
    }
    return mallinfo2().uordblks;
  };
  const std::size_t warm = cycle(100);
  EXPECT_LE(cycle(100'000), warm + 50'000);
}

}  // namespace
}  // namespace verge::test
