// A buck converter under a sampled digital PI controller, through a load step.
#include <algorithm>

#include "verge/examples/models.h"
#include "verge/mocs/circuit/circuit.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;
using Kind = circuit::Measurement::Kind;

constexpr double kPeriod = 10e-6;
constexpr double kStepTime = 10e-3;

RunPlan Build(Scope& scope, const Settings& settings) {
  auto& gate = scope.AddSignal("gate", false);
  auto& duty = scope.AddSignal("duty", 0.0);
  auto& loaded = scope.AddSignal("loaded", false);

  circuit::Circuit()
      .VoltageSource("Vin", "in", "0", settings["input"])
      .Switch("S1", "in", "sw", &gate, {.on = 0.02})
      .Diode("D1", "0", "sw", {.on = 0.02, .forward_voltage = 0.4})
      .Inductor("L1", "sw", "out", 47e-6)
      .Capacitor("C1", "out", "esr", 220e-6)
      .Resistor("Resr", "esr", "0", 0.05)
      .Resistor("Rload", "out", "0", settings["load"])
      .Switch("Sstep", "out", "0", &loaded, {.on = settings["step_load"]})
      .Measure("vout_before",
               {.kind = Kind::kAverage, .of = "v(out)", .from = kStepTime - 1e-3, .to = kStepTime})
      .Measure("vout_dip", {.kind = Kind::kMin, .of = "v(out)", .from = kStepTime})
      .Measure("vout_after", {.kind = Kind::kAverage, .of = "v(out)", .from = 2 * kStepTime - 1e-3})
      .Measure("il_after", {.kind = Kind::kAverage, .of = "i(L1)", .from = 2 * kStepTime - 1e-3})
      .AddTo(scope);

  const auto vout = scope.Reader("v(out)");
  // It samples in the middle of the pulse, where the ripple passes its mean.
  gate.DrivenBy(scope.Spawn(
      "controller",
      [&gate, &duty, vout, target = settings["target"], kp = settings["kp"], ki = settings["ki"],
       period = scope.timebase().ToTicks(Seconds(kPeriod))]() -> Task {
        for (double integral = 0;;) {
          const auto half_pulse =
              static_cast<Ticks>(duty.value() * static_cast<double>(period) / 2);
          gate.Write(true);
          co_await InTicks(half_pulse);
          const double error = target - vout();
          integral = std::clamp(integral + ki * kPeriod * error, 0.0, 0.95);
          duty.Write(std::clamp(kp * error + integral, 0.0, 0.95));
          co_await InTicks(half_pulse);
          gate.Write(false);
          co_await InTicks(period - 2 * half_pulse);
        }
      }));
  scope.AddProcess("load_step", [&loaded] { loaded.Write(true); }).WakeAfter(Seconds(kStepTime));
  return {
      .until = 20ms,
      .probes = {scope.FullName("v(out)"), scope.FullName("i(l1)"), duty.name(), loaded.name()}};
}

}  // namespace

Model Buck() {
  return {"buck",
          "A buck converter under digital PI control, through a load step at 10 ms",
          {{"input", 12, "in V", 0},
           {"target", 5, "in V", 0},
           {"load", 5, "in ohms", 1e-3},
           {"step_load", 2.5, "joins the load at 10 ms, in ohms", 1e-3},
           {"kp", 0.02, "duty for each volt of error", 0},
           {"ki", 120, "duty for each volt-second of error", 0}},
          Build};
}

}  // namespace verge::examples
