// After a warm-up, a run allocates nothing, and a trace takes no growing memory.
#include <cmath>

#include "verge/embed/catalog.h"
#include "verge/results/recorder.h"
#include "verge/tests/support/allocations.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

struct Case {
  std::string model, solver;
  double warm_up;  // seconds
  std::map<std::string, double> values = {};
};

const std::vector<Case>& Cases() {
  static const std::vector<Case> cases = {{"switched-rc", "auto", 20},
                                          {"switched-rc", "dopri5", 20},
                                          {"switched-rc", "dop853", 20},
                                          {"switched-rc", "ida", 20},
                                          {"ball", "auto", 20, {{"restitution", 1}}},
                                          {"synthetic", "auto", 20, {{"regions", 8}}},
                                          {"van-der-pol", "auto", 2000},
                                          {"buck", "auto", 0.03},
                                          {"gpt", "auto", 100},
                                          {"deadbeat", "auto", 20},
                                          {"examples/circuits/cuk.cir", "auto", 0.03},
                                          {"examples/circuits/flyback.cir", "auto", 0.02}};
  return cases;
}

// What `gauge` gains from the end of the warm-up to ten times that.
double Growth(const Case& c, bool traced, std::size_t (*gauge)()) {
  const Model model = OpenModel(c.model);
  Settings settings(model.parameters);
  for (const auto& [name, value] : c.values) settings.Set(name, value);
  Options options;
  options.solver = ParseSolver(c.solver);
  Simulator sim(options);
  model.build(sim, settings);
  const Scratch scratch;
  std::optional<Recorder> recorder;
  if (traced && !sim.probes().empty()) {
    recorder
        .emplace(sim,
                 TraceOptions{.probes = {sim.probes()[0].name}, .every = Seconds(c.warm_up / 5000)})
        .AddFile(scratch.Path("t.csv"));
    recorder->AddEventFile(scratch.Path("events.csv"));
  }
  sim.RunUntil(Seconds(c.warm_up));
  const auto before = static_cast<double>(gauge());
  sim.RunUntil(Seconds(10 * c.warm_up));
  return static_cast<double>(gauge()) - before;
}

TEST(SteadyState, AllocatesNothing) {
  const std::size_t before = AllocationCount();
  ASSERT_FALSE(Cases().empty());
  ASSERT_GT(AllocationCount(), before) << "the counter must see allocations";
  for (const Case& c : Cases())
    EXPECT_EQ(Growth(c, false, AllocationCount), 0) << c.model << ' ' << c.solver;
}

TEST(SteadyState, CoroutinesThatHaveEndedTakeNoMemory) {
  Simulator sim;
  int served = 0;
  sim.Spawn("door", [&]() -> Task {
    for (int k = 0;; ++k) {
      co_await Seconds(1);
      sim.Spawn("customer" + std::to_string(k), [&served, bag = std::string(200, 'x')]() -> Task {
        co_await Seconds(2.5);
        served += bag.empty() ? 0 : 1;
      });
    }
  });
  sim.RunUntil(Seconds(5000));
  const std::size_t before = HeapBytes();
  sim.RunUntil(Seconds(50000));
  EXPECT_EQ(served, 49997);
  EXPECT_LT(HeapBytes(), before + (64 << 10));
}

TEST(SteadyState, AGainThatChangesAtEachSampleAllocatesNothing) {
  Simulator sim;
  double gain = 1;
  double decay = 0;
  auto& region =
      sim.AddRegion("r", {{"x", 1}}, [&](double, auto x, auto dx) { dx[0] = -gain * x[0]; });
  region.DeclareLinear()
      .At(Seconds(1e-3), [&](Values) { decay += gain * 1e-3, gain *= 1.0001; })
      .Repeat(Seconds(1e-3));
  sim.RunUntil(Seconds(0.1));
  const std::size_t before = AllocationCount();
  sim.RunUntil(Seconds(2));
  EXPECT_EQ(AllocationCount(), before);
  EXPECT_NEAR(region.value(0), std::exp(-decay), 1e-11);
}

TEST(SteadyState, ATraceTakesNoMoreMemoryThanItsBuffers) {
  for (const Case& c : Cases()) EXPECT_LT(Growth(c, true, HeapBytes), 256 << 10) << c.model;
}

}  // namespace
}  // namespace verge::test
