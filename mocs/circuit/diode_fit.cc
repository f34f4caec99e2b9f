#include "verge/mocs/circuit/diode_fit.h"

#include <algorithm>
#include <cmath>

namespace verge::circuit::internal {
namespace {

constexpr double kThermalVoltage = 1.380649e-23 * 300.15 / 1.602176634e-19;
constexpr double kLeastCurrent = 1e-3;
constexpr double kMostCurrent = 100;
constexpr int kMostSegments = 64;

DiodeFit FitWith(const Junction& junction, int count) {
  const auto knot = [&](int k) {
    return kLeastCurrent * std::pow(kMostCurrent / kLeastCurrent, static_cast<double>(k) / count);
  };
  std::vector<double> slopes;
  double sag = 0;  // of the chords below the curve
  for (int k = 0; k < count; ++k) {
    const double start = junction.VoltageAt(knot(k));
    const double slope =
        slopes.emplace_back((junction.VoltageAt(knot(k + 1)) - start) / (knot(k + 1) - knot(k)));
    const double tangent = junction.emission * kThermalVoltage / (slope - junction.resistance) -
                           junction.saturation_current;
    const double farthest = tangent > knot(k) ? std::min(tangent, knot(k + 1)) : knot(k);
    sag = std::max(sag, junction.VoltageAt(farthest) - start - slope * (farthest - knot(k)));
  }
  // Lifting the chords by half the sag halves the error. Each further diode adds conductance.
  DiodeFit fit = {{}, sag / 2};
  double conductance = 0;
  for (int k = 0; k < count; ++k) {
    const double knee =
        junction.VoltageAt(knot(k)) + sag / 2 - (k == 0 ? slopes[0] * kLeastCurrent : 0);
    const double added = 1 / slopes[k] - conductance;
    if (k > 0 && !(added > 1e-9 * conductance)) continue;
    fit.segments.push_back({.on = 1 / added, .forward_voltage = knee});
    conductance += added;
  }
  return fit;
}

}  // namespace

double Junction::VoltageAt(double current) const {
  return emission * kThermalVoltage * std::log1p(current / saturation_current) +
         resistance * current;
}

DiodeFit FitDiode(const Junction& junction, double tolerance) {
  DiodeFit fit = FitWith(junction, 1);
  for (int count = 2; fit.error > tolerance && count <= kMostSegments; ++count)
    fit = FitWith(junction, count);
  return fit;
}

}  // namespace verge::circuit::internal
