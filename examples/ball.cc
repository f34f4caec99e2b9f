// A bouncing ball, which a discrete module stops once its rebounds are slow enough.
#include "verge/examples/models.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

struct Log {
  double impacts = 0;
  double first_impact = kNeverHappened;
  double rest_time = kNeverHappened;
};

RunPlan Build(Scope& scope, const Settings& settings) {
  auto& impact = scope.AddPort<double>("impact", "m/s");
  auto& at_rest = scope.AddSignal("at_rest", false);

  auto& ball = scope.AddRegion("ball", {{"height", settings["height"], "m"}, {"speed", 0, "m/s"}});
  ball.SetDerivatives(
      [resting = ball.AddInput(at_rest), gravity = settings["gravity"]](double, auto x, auto dx) {
        dx[0] = x[1];
        dx[1] = *resting ? 0 : -gravity;
      });
  ball.When("floor", Falls(0, 0.0), [&impact, restitution = settings["restitution"]](Values x) {
    x[1] *= -restitution;
    impact.Write(x[1]);
  });
  ball.On(at_rest, [](Values x) { x[0] = x[1] = 0; });

  Log& log = scope.Make<Log>();
  scope
      .AddProcess("stopper",
                  [&, scope, rest_speed = settings["rest_speed"]] {
                    if (++log.impacts == 1) log.first_impact = scope.seconds();
                    if (impact.value() >= rest_speed && impact.value() > 0) return;
                    log.rest_time = scope.seconds();
                    at_rest.Write(true);
                  })
      .On(impact);

  scope.AddMeasure("impacts", [&log] { return log.impacts; });
  scope.AddMeasure("first_impact", [&log] { return log.first_impact; });
  scope.AddMeasure("rest_time", [&log] { return log.rest_time; });
  return {.until = 15s};
}

}  // namespace

Model Ball() {
  return {"ball",
          "A bouncing ball that a discrete module brings to rest",
          {{"height", 10, "at the start, in m", 1e-12},
           {"restitution", 0.8, "the share of its speed that a bounce leaves", 0},
           {"gravity", 9.81, "in m/s^2", 0},
           {"rest_speed", 1e-3, "a slower rebound stops the ball, in m/s", 0}},
          Build};
}

}  // namespace verge::examples
