// Van der Pol's relaxation oscillator, which is stiff between its jumps.
#include "verge/examples/models.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

struct Log {
  double cycles = 0;
  double last_rise = 0;
  double period = kNeverHappened;
};

RunPlan Build(Scope& scope, const Settings& settings) {
  auto& oscillator = scope.AddRegion("oscillator", {{"x", 2}, {"rate", 0}},
                                     [mu = settings["mu"]](double, auto x, auto dx) {
                                       dx[0] = x[1];
                                       dx[1] = mu * (1 - x[0] * x[0]) * x[1] - x[0];
                                     });
  Log& log = scope.Make<Log>();
  oscillator.When("zero", Rises(0, 0.0).Quietly(), [&log, scope](Values) {
    if (++log.cycles > 1) log.period = scope.seconds() - log.last_rise;
    log.last_rise = scope.seconds();
  });
  scope.AddMeasure("cycles", [&log] { return log.cycles; });
  scope.AddMeasure("period", [&log] { return log.period; });
  return {.until = 5000s};
}

}  // namespace

Model VanDerPol() {
  return {"van-der-pol",
          "A stiff relaxation oscillator",
          {{"mu", 1000, "the damping; large is stiff", 0}},
          Build};
}

}  // namespace verge::examples
