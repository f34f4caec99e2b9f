#include "verge/mocs/circuit/remarks.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/exact/rounding.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::WithUnit;

std::string At(double seconds) { return Cat("at t = ", WithUnit(seconds, "s", 9)); }

double NoiseInVolts(const Step& step, int row) {
  return kNoise * DotOfSizes(step.topology->guards().values[row], step.sizes) *
         step.topology->watches()[row].segment->ohms;
}

std::pair<int, int> StoragesOf(const Jump& jump) {
  return std::minmax(jump.storages[0], jump.storages[1]);
}

}  // namespace

bool Remarks::IsNew(const Jump& jump) const {
  constexpr std::size_t kMostJumps = 8;
  return jumps_.size() < kMostJumps && !jumps_.contains(StoragesOf(jump));
}

int Remarks::BlurredDiode(const Step& step) const {
  // The noise is some hundred times the rounding to be expected, so this stands for millivolts.
  constexpr double kBlurredVolts = 0.2;
  if (!step.corner && !step.changed) return kNone;
  const std::vector<Watch>& watches = step.topology->watches();
  for (int row = 0; row < std::ssize(watches); ++row) {
    if (watches[row].weak() && NoiseInVolts(step, row) > kBlurredVolts)
      return said_.contains("blurred diode") ? kNone : row;
  }
  return kNone;
}

void Remarks::OnStep(const Step& step) {
  if (const int row = BlurredDiode(step); row != kNone) {
    const Watch& watch = step.topology->watches()[row];
    Once("blurred diode",
         Cat(At(step.start.high), " the voltage of ", network_.devices[watch.device].name,
             " is known only to ", WithUnit(NoiseInVolts(step, row), "V", 3), ", as its ",
             WithUnit(watch.segment->ohms, "Ω", 3),
             " meet large currents; lower its ROFF, leave that out, or put a resistor across it"));
  }
  if (step.jump.notable && IsNew(step.jump)) {
    const auto [first, second] = *jumps_.insert(StoragesOf(step.jump)).first;
    say_(Cat(
        At(step.start.high), " the state of ",
        first != kNone ? network_.storages[first].name + " and " : "",
        network_.storages[second].name, " has to jump, and ", WithUnit(step.jump.joules, "J"),
        " is lost; charge and flux are conserved. Later jumps of the same parts are not reported"));
  }
  if (step.topology->beyond_fit() == kNone) return;
  Once(DiodeBeyondFit(step), Cat(At(step.start.high), ' ', DiodeBeyondFit(step),
                                 " carries more than 1 MA, where its curve is not followed; give "
                                 "it or its source some resistance"));
}

void Remarks::OnMeasures(const Measures& measures, const Measures::Tallies& tallies,
                         const std::vector<double>& results) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const std::string& name = measures.name(k);
    if (Measures::IsLostInRounding(tallies[k], results[k])) {
      Once("rounding in " + name,
           Cat("the measure ", name, " is a small difference of large values, and may be off by ",
               verge::internal::Rounded(tallies[k].rounding, 2),
               "; look for a needlessly small or large resistance"));
    }
    if (!std::isnan(tallies[k].pole)) {
      Once("pole in " + name,
           Cat("the formula of the measure ", name, " divides by zero ", At(tallies[k].pole)));
    }
  }
}

void Remarks::OnLostPulse(double seconds) {
  Once("lost pulse", Cat(At(seconds),
                         " a detector changes and changes back within one tick, which its signal "
                         "cannot show; choose a shorter tick"));
}

void Remarks::Once(const std::string& subject, std::string_view text) {
  if (said_.insert(subject).second) say_(text);
}

}  // namespace verge::circuit::internal
