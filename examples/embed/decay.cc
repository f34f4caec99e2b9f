// A compiled model.
//   g++ -std=c++20 -O2 -shared -fPIC decay.cc $(pkg-config --cflags --libs verge) -o decay.so
//   verge run ./decay.so --set rate=2
#include "verge/embed/compiled_model.h"

namespace {

verge::RunPlan Build(verge::Scope& scope, const verge::Settings& settings) {
  auto& sample =
      scope.AddRegion("sample", {{"mass", 1}},
                      [rate = settings["rate"]](double, auto x, auto dx) { dx[0] = -rate * x[0]; });
  scope.AddMeasure("left", [&sample] { return sample.value(0); });
  return {.until = verge::Seconds(1)};
}

}  // namespace

VERGE_MODEL(verge::Model{"decay", "Exponential decay", {{"rate", 1}}, Build})
