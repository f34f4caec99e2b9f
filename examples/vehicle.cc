// A car that pulls away, with a discrete control unit for its automatic gearbox.
#include <array>
#include <string>

#include "verge/examples/models.h"
#include "verge/examples/vehicle_dynamics.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

RunPlan Build(Scope& scope, const Settings& settings) {
  auto& gear = scope.AddSignal("gear", 1);
  auto& request = scope.AddSignal("shift_request", 0);

  auto& car = scope.AddRegion(
      "vehicle", {{"engine_speed", 1000, "rpm"}, {"speed", 0, "m/s"}, {"distance", 0, "m"}});
  const Input<int> engaged = car.AddInput(gear);
  car.SetDerivatives([engaged, mass = settings["mass"]](double, auto x, auto dx) {
    vehicle::Derivatives(*engaged, mass, x, dx);
  });
  // A shift moves both thresholds, which withdraws the request.
  car.When("up", Crosses([engaged](double, auto x) {
             return x[1] - vehicle::kShiftUpAbove[*engaged - 1];
           }),
           [&request](Values, bool above) { request.Write(above ? 1 : 0); });
  car.When("down", Crosses([engaged](double, auto x) {
             return x[1] - vehicle::kShiftDownBelow[*engaged - 1];
           }),
           [&request](Values, bool above) { request.Write(above ? 0 : -1); });

  auto& shifts = scope.Make<std::array<double, 3>>();
  shifts.fill(kNeverHappened);
  const Driver& control_unit = scope.Spawn("control_unit", [&, scope]() -> Task {
    for (;;) {
      while (request.value() == 0) co_await request;
      const bool withdrawn = co_await Within(80ms, request);
      // With a fixed step the gearbox hears of a shift late, and until then its request is stale.
      const double speed = car.value(1);
      const bool stale = speed < vehicle::kShiftUpAbove[gear.value() - 1] &&
                         speed > vehicle::kShiftDownBelow[gear.value() - 1];
      if (withdrawn || stale) continue;
      if (request.value() > 0 && shifts[gear.value() - 1] == kNeverHappened)
        shifts[gear.value() - 1] = scope.seconds();
      gear.Write(gear.value() + request.value());
    }
  });
  gear.DrivenBy(control_unit);

  for (int k = 0; k < 3; ++k)
    scope.AddMeasure("shift_" + std::to_string(k + 1), [&shifts, k] { return shifts[k]; });
  scope.AddMeasure("speed", [&car] { return car.value(1); });
  scope.AddMeasure("distance", [&car] { return car.value(2); });
  return {.until = 20s};
}

}  // namespace

Model Vehicle() {
  return {"vehicle",
          "A car with an automatic gearbox, at 30 % throttle",
          {{"mass", 1500.5, "in kg", 1}},
          Build};
}

}  // namespace verge::examples
