#include <cstdio>

#include "verge/embed/catalog.h"
#include "verge/parallel/sweep.h"

int main() {
  const verge::Model model = verge::OpenModel("ball");
  const verge::Settings settings(model.parameters);
  verge::SweepPlan plan;
  plan.cases.vary = {"height=5,10,20"};
  plan.requirements = {"first_impact<1.5"};  // sqrt(2 h / g) is 1.01, 1.43 and 2.02 s
  const verge::Sweep sweep(model, settings, verge::DefaultOptions(), plan);
  const verge::SweepSummary summary = sweep.Run();
  std::printf("%d of %d\n", static_cast<int>(summary.meeting_all), static_cast<int>(summary.cases));
}
