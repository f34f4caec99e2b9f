// x' = u from 0, with u = 1 and then 2 from t = 1; it is 3 at t = 2, where an alarm takes 1 off.
#include <cstdio>

#include "verge/kernel/model.h"
#include "verge/parallel/threads.h"
#include "verge/results/recorder.h"
#include "verge/solvers/ida.h"

using namespace std::chrono_literals;

verge::RunPlan Build(verge::Scope& top, const verge::Settings& settings) {
  verge::Scope scope = top.AddScope("plant");
  auto& u = scope.AddSignal("u", 1.0, "V");
  auto& alarms = scope.AddPort<int>("alarms");
  auto& region = scope.AddRegion("r", {{"x", 0}, {"twice", 0, "V", true}});
  region.SetResidual([in = region.AddInput(u)](double, auto x, auto dx, auto residual) {
    residual[0] = dx[0] - *in;
    residual[1] = x[1] - 2 * x[0];
  });
  region.SetSolver(verge::Ida()).SetMaxStep(100ms);
  region.At(2s, [&alarms](verge::Values x) { x[0] -= 1, alarms.Write(7); }).Repeat(10s);
  region.When("half", verge::Becomes([](double, auto x) { return x[0] > 0.5; }),
              [scope](verge::Values) { std::printf("half at %.4f\n", scope.seconds()); });
  verge::Timer& timer = scope.AddTimer("timer");
  timer.Start(1s);
  verge::Driver& driver = scope.Spawn("driver", [&, level = settings["level"]]() -> verge::Task {
    co_await timer;
    u.Write(level);
    const bool came = co_await verge::Within(5s, alarms);
    std::printf("alarm %d: %d\n", came, alarms.value());
  });
  u.DrivenBy(driver);
  int& edges = scope.Make<int>(0);
  scope.AddProcess("count", [&edges] { ++edges; }).On(scope.AddClock("clock", 400ms).rising());
  scope.AddMeasure("edges", [&edges] { return edges; });
  scope.AddMeasure("twice", scope.Reader("r.twice"));
  return {.until = 3s, .every = 1500ms, .probes = {scope.FullName("r.x")}};
}

int main() {
  const verge::Model model = {"model", "A ramp", {{"level", 5}}, Build};
  verge::Settings settings(model.parameters);
  settings.Set("level", 2);
  verge::Options options;
  options.strategy = verge::Adaptive(2);
  options.executor = verge::Threads(2);
  verge::Simulator sim(options);
  const verge::RunPlan plan = model.build(sim, settings);
  verge::Recorder recorder(sim, {.probes = plan.probes, .every = plan.every, .corners = false});
  std::vector<double> rows;
  recorder.AddCallback([&](verge::Ticks, verge::ConstValues row) { rows.push_back(row[0]); });
  sim.RunUntil(plan.until);
  recorder.Finish();
  for (const double x : rows) std::printf("%.4f ", x);
  for (const verge::Measure& measure : sim.measures())
    std::printf("%s=%.4f ", measure.name.c_str(), measure.value);
  std::printf("events=%d\n", static_cast<int>(sim.stats().state_events));
}
