// Robertson's chemical kinetics as an index-1 DAE: two rate laws and the conservation of mass.
#include "verge/examples/models.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

RunPlan Build(Scope& scope, const Settings& settings) {
  auto& reactor =
      scope.AddRegion("reactor", {{"a", 1}, {"b", 0}, {.name = "c", .algebraic = true}});
  reactor.SetResidual([k1 = settings["k1"], k2 = settings["k2"], k3 = settings["k3"]](
                          double, ConstValues y, ConstValues dy, Values residual) {
    const double decay = k1 * y[0] - k2 * y[1] * y[2];
    residual[0] = dy[0] + decay;
    residual[1] = dy[1] - decay + k3 * y[1] * y[1];
    residual[2] = y[0] + y[1] + y[2] - 1;
  });
  // b stays below 4e-5, so it needs a finer absolute tolerance than the others.
  Accuracy accuracy = scope.options().accuracy;
  accuracy.absolute *= 1e-3;
  reactor.SetAccuracy(accuracy);

  for (int k = 0; k < 3; ++k) {
    scope.AddMeasure(reactor.variables()[k].name, [&reactor, k] { return reactor.value(k); });
  }
  return {.until = 40s};
}

}  // namespace

Model Robertson() {
  return {"robertson",
          "Chemical kinetics as a stiff DAE",
          {{"k1", 0.04, "the rate of a -> b", 0},
           {"k2", 1e4, "the rate of b + c -> a + c", 0},
           {"k3", 3e7, "the rate of 2 b -> b + c", 0}},
          Build};
}

}  // namespace verge::examples
