// A 1 V source charges a leaky capacitor through a switch, which a discrete controller works.
#include "verge/examples/models.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

struct Log {
  double switchings = 0;
  double last_switching = kNeverHappened;
};

RunPlan Build(Scope& scope, const Settings& settings) {
  if (settings["low"] >= settings["high"]) throw InputError("the parameter low must be below high");
  auto& charged = scope.AddSignal("charged", false);
  auto& closed = scope.AddSignal("closed", true);

  auto& rc = scope.AddRegion("rc", {{"voltage", 0, "V"}});
  rc.SetDerivatives(
      [on = rc.AddInput(closed), rate = 1 / settings["capacitance"]](double, auto x, auto dx) {
        dx[0] = *on ? 2 * rate - 4 * rate * x[0] : -2 * rate * x[0];
      });
  rc.DeclareLinear();
  rc.When("high", Rises(0, settings["high"]), [&charged](Values) { charged.Write(true); });
  rc.When("low", Falls(0, settings["low"]).Quietly(), [&charged](Values) { charged.Write(false); });

  Log& log = scope.Make<Log>();
  scope
      .AddProcess("controller",
                  [&, scope] {
                    closed.Write(!charged.value());
                    ++log.switchings;
                    log.last_switching = scope.seconds();
                  })
      .On(charged);

  scope.AddMeasure("switchings", [&log] { return log.switchings; });
  scope.AddMeasure("last_switching", [&log] { return log.last_switching; });
  return {.until = 100s};
}

}  // namespace

Model SwitchedRc() {
  return {"switched-rc",
          "An RC circuit that a controller holds between two voltages",
          {{"high", 0.49, "the switch opens here, in V", 1e-9},
           {"low", 0.05, "the switch closes here, in V"},
           {"capacitance", 1, "in F", 1e-15}},
          Build};
}

}  // namespace verge::examples
