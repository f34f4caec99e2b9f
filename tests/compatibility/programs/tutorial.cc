#include <cstdio>

#include "verge/parallel/sweep.h"
#include "verge/results/recorder.h"

using namespace std::chrono_literals;

void WarmUp() {
  verge::Simulator sim;
  auto& room = sim.AddRegion("room", {{"warmth", 0.0}});
  room.SetDerivatives([](double, auto x, auto dx) { dx[0] = 1 - x[0]; });
  room.When(verge::Rises(0, 0.5),  // variable 0 rises to 0.5
            [&](verge::Values) { std::printf("half at %.4f s\n", sim.seconds()); });
  sim.RunUntil(1s);
  std::printf("warmth %.4f at 1 s\n", sim.Read("room.warmth"));
}
verge::RunPlan Build(verge::Scope& scope, const verge::Settings& settings) {
  auto& heat = scope.AddSignal("heat", 0.0);
  auto& room = scope.AddRegion("room", {{"warmth", 0.0}});
  room.SetDerivatives([u = room.AddInput(heat)](double, auto x, auto dx) { dx[0] = *u - x[0]; });
  const double gain = settings["gain"];
  scope.AddProcess("controller", [&heat, &room, gain] { heat.Write(gain * (1 - room.value(0))); })
      .On(scope.AddClock("clock", 100ms).rising());
  scope.AddMeasure("settled", [&room] { return room.value(0); });
  return {.until = 10s};
}

const verge::Model kRoom = {"room", "A heated room", {{"gain", 4, "of the controller"}}, Build};
void Plot() {
  verge::Simulator sim;
  const verge::RunPlan plan = kRoom.build(sim, verge::Settings(kRoom.parameters));
  verge::Recorder recorder(sim, {.every = 10ms});
  recorder.AddFile("room.html");
  sim.RunUntil(plan.until);
  recorder.Finish();
  std::printf("settled at %.4f\n", sim.measure("settled"));
}
int main() {
  WarmUp();
  Plot();
  const verge::SweepPlan plan = {.cases = {.vary = {"gain=1,4,9"}}};
  const verge::Sweep sweep(kRoom, verge::Settings(kRoom.parameters), verge::Options(), plan);
  const verge::SweepSummary summary = sweep.Run({.path = "gains.csv"});
  std::printf("from %.4f to %.4f\n", summary.measures[0].least, summary.measures[0].most);
}
