// Many regions, each with its own driver: the workload for parallel synchronization.
#include <algorithm>
#include <string>
#include <vector>

#include "verge/examples/models.h"
#include "verge/examples/synthetic_dynamics.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

struct Log {
  double crossings = 0;
  double time_sum = 0;
};

void AddDriver(Scope& cell, Signal<bool>& input, synthetic::Waits waits) {
  const std::chrono::microseconds first(waits.NextMicroseconds());
  input.DrivenBy(cell.AddProcess("driver",
                                 [&input, waits](Process& self) mutable {
                                   input.Write(!input.value());
                                   self.WakeAfter(
                                       std::chrono::microseconds(waits.NextMicroseconds()));
                                 })
                     .WakeAfter(first));
}

RunPlan Build(Scope& scope, const Settings& settings) {
  const auto count = static_cast<int>(settings["regions"]);
  const double threshold = settings["threshold"];
  const double push = 0.1 * settings["ring"];
  Log& log = scope.Make<Log>();
  RunPlan plan = {.until = 300s};

  const auto name = [](int index) { return "cell" + std::to_string(index); };
  std::vector<Signal<bool>*> outputs;
  outputs.reserve(count);
  for (int i = 0; i < count; ++i)
    outputs.push_back(&scope.AddScope(name(i)).AddSignal("above", 4.0 / 3 > threshold));

  for (int i = 0; i < count; ++i) {
    Scope cell = scope.AddScope(name(i));
    auto& input = cell.AddSignal("input", true);
    const double gap =
        settings["gap"] * std::pow(settings["spread"], count > 1 ? i / (count - 1.0) - 0.5 : 0);
    AddDriver(cell, input,
              {std::max(gap, 2e-6), static_cast<std::uint64_t>(settings["seed"]),
               static_cast<std::uint64_t>(i)});

    auto& plant = cell.AddRegion("plant", {{"x0", 4.0 / 3}, {"x1", 2.0 / 3}});
    const Input<bool> on = plant.AddInput(input);
    const Input<bool> pushed = push != 0 ? plant.AddInput(*outputs[(i + count - 1) % count]) : on;
    const auto bias = [on, pushed, push] { return (*on ? 0 : -2) + (*pushed ? push : 0); };
    if (settings["linear"] != 0) {
      plant
          .SetDerivatives(
              [bias](double, auto x, auto dx) { synthetic::Derivatives(1, 0, bias(), x, dx); })
          .DeclareLinear();
    } else {
      plant.SetDerivatives([bias](double t, auto x, auto dx) {
        synthetic::Derivatives(std::cos(t), std::sin(t), bias(), x, dx);
      });
    }
    plant.When("threshold", Crosses(0, threshold),
               [&log, &above = *outputs[i], scope](Values, bool rising) {
                 above.Write(rising);
                 ++log.crossings;
                 log.time_sum += scope.seconds();
               });
    if (i < 2) plan.probes.push_back(cell.FullName("*"));
  }

  if (settings["unrelated"] > 0) {
    const Duration pause =
        InTicks(std::max<Ticks>(scope.timebase().ToTicks(Seconds(300 / settings["unrelated"])), 1));
    scope.AddProcess("unrelated", [pause](Process& self) { self.WakeAfter(pause); })
        .WakeAfter(pause);
  }
  scope.AddMeasure("crossings", [&log] { return log.crossings; });
  scope.AddMeasure("crossing_time_sum", [&log] { return log.time_sum; });
  return plan;
}

}  // namespace

Model Synthetic() {
  return {"synthetic",
          "Many forced linear systems, each toggled by its own driver",
          {{"regions", 128, "how many", 1, 1e6, true},
           {"gap", 5, "the mean time between a driver's toggles, in s", 2e-6, 1e6},
           {"threshold", 0.1, "each crossing of x0 through it is an event"},
           {"seed", 1, "of the drivers' waits", 0, 9e15, true},
           {"linear", 0, "1 makes the forcing constant", 0, 1, true},
           {"spread", 1, "the ratio of the last region's gap to the first one's", 1, 1e6},
           {"ring", 0, "how hard each region's output pushes the next region, in tenths"},
           {"unrelated", 0, "events in 300 s that reach no region", 0, 1e12, true}},
          Build};
}

}  // namespace verge::examples
