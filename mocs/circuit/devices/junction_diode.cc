#include "verge/mocs/circuit/devices/junction_diode.h"

#include <algorithm>
#include <cmath>

namespace verge::circuit::internal {
namespace {

// Both exponentials are fitted as y = exp(x), with x in units of N Vt. Over a width w, a chord is
// at most w^2 / 8 from that curve in x, and w^2 / 12 on average. Each knot is moved by that
// average, so the error is at most w^2 / 12, and a current that sweeps a piece sees none.

constexpr double kThermalVoltage = 1.380649e-23 * 300.15 / 1.602176634e-19;
constexpr double kMostCurrent = 1e6;
// This gives about a thousand pieces to each exponential.
constexpr double kLeastWidth = 0.04;
// A piece whose knots are not moved errs by w^2 / 8, so it gets this share of the allowance.
constexpr double kUnmoved = 8.0 / 12;
// A probe shows the diode as conducting from here on.
constexpr double kVisibleCurrent = 1e-6;
// Each piece reaches this share of its length into its neighbours, so that a current that rests on
// a knot, or has a faint ring on it, stays on one piece. The error grows by a thousandth.
constexpr double kOverlap = 1e-4;
// The currents at which a nearly ideal diode's one piece is placed.
constexpr double kIdealFrom = 1e-3;
constexpr double kIdealTo = 1e3;

// The fit ignores less than this: 0.05 nA by default. Its first piece then has at most 1 GΩ, beyond
// which the rounding of a current of amperes begins to show as a voltage.
double LeastCurrent(double tolerance) { return std::clamp(1e-8 * tolerance, 1e-13, 5e-10); }

double Sag(double width) {
  const double ratio = std::expm1(width) / width;
  return std::log(ratio) - 1 + 1 / ratio;
}

double WidthFor(double error) { return std::clamp(std::sqrt(12 * error), kLeastWidth, 40.0); }

// Appends knots (x, y) from `x` on, up to the first beyond y = `top`. error(x) is what is allowed.
template <class Error>
void Climb(double x, double top, Error error, std::vector<Knot>& knots) {
  double below = 0;
  for (bool last = false; !last;) {
    last = x > std::log(top);
    const double allowed = std::min(error(x), error(x + WidthFor(error(x))));
    const double width = WidthFor(below > 0 ? allowed : kUnmoved * allowed);
    knots.push_back({x + (below > 0 ? Sag(std::min(below, width)) * 2 / 3 : 0), std::exp(x)});
    x += below = width;
  }
}

// A detector's signal near u = 0, and a regulator's ripple in breakdown, are some tens of
// millivolts, so the error there is held to this share of the tolerance. An N well below 1 stands
// for an ideal diode, whose voltage is of no interest.
double LeastShare(double emission) { return std::min(0.05 / (emission * emission), 1.0); }

double VoltsAt(const Junction& junction, double amperes) {
  return junction.emission * kThermalVoltage * std::log1p(amperes / junction.saturation_current);
}

double IdealKnee(const Junction& junction) {
  const double unit = junction.emission * kThermalVoltage;
  return VoltsAt(junction, kIdealFrom) + unit * Sag(std::log(kIdealTo / kIdealFrom)) / 2;
}

// In junction volts and amperes, from the knee on.
std::vector<Knot> ForwardKnots(const Junction& junction, double tolerance) {
  const double unit = junction.emission * kThermalVoltage;
  const double saturation = junction.saturation_current;
  const double least_share = LeastShare(junction.emission);
  const double current_error =
      std::max(LeastCurrent(tolerance) / saturation, std::min(tolerance, 0.1));
  const auto error = [&](double x) {
    return std::max(tolerance * std::min(std::max(x * unit, least_share), 1.0) / unit,
                    std::min(current_error * std::exp(-x), 1.0));
  };
  const double top = std::max(kMostCurrent / saturation, 2.0);
  std::vector<Knot> knots;
  if (IsNearlyIdeal(junction, tolerance)) {
    Climb(std::log1p(kIdealTo / saturation), top, error, knots);
    const double lift = IdealKnee(junction) - VoltsAt(junction, kIdealFrom);
    knots[0].volts += lift / unit;
    knots.insert(knots.begin(), {IdealKnee(junction) / unit, 0});
  } else if (saturation < LeastCurrent(tolerance)) {
    // Leakage is left out. The first piece is the tangent, down to no current.
    Climb(std::log1p(2 * LeastCurrent(tolerance) / saturation), top, error, knots);
    knots.insert(knots.begin(), {knots[0].volts - 1, 1});
  } else {
    // A knot at the origin keeps a circuit without sources at rest.
    double x = 0;
    while (std::exp(x) > 3 * current_error) {
      x -= std::min(WidthFor(kUnmoved * error(x)), 2.0);
      knots.push_back({x, std::exp(x)});
    }
    knots.push_back({x - 1, 0});
    std::reverse(knots.begin(), knots.end());
    Climb(0, top, error, knots);
  }
  for (Knot& knot : knots) knot = {unit * knot.volts, saturation * (knot.amperes - 1)};
  return knots;
}

// From the highest reverse current up to the knee, which lies below `end`.
std::vector<Knot> BreakdownKnots(const Junction& junction, double tolerance, Knot end) {
  const double unit = junction.breakdown_emission * kThermalVoltage;
  const double saturation = junction.saturation_current;
  // SPICE takes IS BV / Vt of IBV to be leakage.
  const double at_breakdown = std::max(
      junction.breakdown_current - saturation * (junction.breakdown_voltage / kThermalVoltage - 1),
      saturation);
  const double least = std::max(2 * LeastCurrent(tolerance), std::min(tolerance, 0.1) * saturation);
  const double lowest = 2 + (-end.volts - junction.breakdown_voltage) / unit;
  const double first = std::max(std::log(least / at_breakdown), lowest);
  std::vector<Knot> knots = {{first - 1, 0}};
  Climb(
      first, std::max(kMostCurrent / at_breakdown, std::exp(first + 1)),
      [&](double) { return tolerance * LeastShare(junction.breakdown_emission) / unit; }, knots);
  for (Knot& knot : knots) {
    knot = {-junction.breakdown_voltage - unit * knot.volts,
            end.amperes - at_breakdown * knot.amperes};
  }
  std::reverse(knots.begin(), knots.end());
  return knots;
}

}  // namespace

bool IsNearlyIdeal(const Junction& junction, double tolerance) {
  // The error is greatest at no current, where the whole knee is too much.
  return junction.saturation_current < kIdealFrom && IdealKnee(junction) <= tolerance;
}

double FitError(const Junction& junction, double tolerance) {
  return std::max(tolerance, junction.emission * kThermalVoltage * kLeastWidth * kLeastWidth / 12);
}

Curve JunctionCurve(const Junction& junction, double tolerance) {
  // Beyond these, the exponentials overflow or the knots fall together.
  Require(junction.saturation_current >= 1e-250 && junction.saturation_current <= 1e6 &&
              junction.emission >= 1e-9 && junction.emission <= 1e6,
          "IS must be from 1e-250 to 1e6, and N from 1e-9 to 1e6");
  std::vector<Knot> knots = ForwardKnots(junction, tolerance);
  const bool breaks_down = junction.breakdown_voltage < kInfinity;
  if (breaks_down) {
    Require(junction.breakdown_current <= 1e6 && junction.breakdown_emission >= 1e-9 &&
                junction.breakdown_emission <= 1e6,
            "IBV must be at most 1e6, and NBV from 1e-9 to 1e6");
    const std::vector<Knot> reverse = BreakdownKnots(junction, tolerance, knots[0]);
    knots.insert(knots.begin(), reverse.begin(), reverse.end());
  }
  for (Knot& knot : knots) knot.volts += junction.resistance * knot.amperes;
  const auto ohms_after = [&](std::size_t k) {
    return (knots[k + 1].volts - knots[k].volts) / (knots[k + 1].amperes - knots[k].amperes);
  };
  Curve curve =
      CurveThrough(knots, breaks_down ? ohms_after(0) : kInfinity, ohms_after(knots.size() - 2));
  std::vector<Segment>& segments = curve.segments;
  segments.front().beyond_fit = breaks_down;
  segments.back().beyond_fit = true;
  for (int k = 0; k < std::ssize(segments); ++k)
    segments[k].conducts = k > curve.rest && segments[k].high > kVisibleCurrent;
  // No piece reaches into the flat one, as a current that went past it would have to jump back.
  for (std::size_t k = 1; k < knots.size(); ++k) {
    Segment& segment = segments[k];
    if (segment.flat()) continue;
    const double overlap =
        kOverlap * std::min(segment.high - segment.low,
                            std::abs(segment.amperes) + junction.saturation_current);
    if (!segments[k - 1].flat()) segment.low -= segment.low_overlap = overlap;
    if (!segments[k + 1].flat()) segment.high += segment.high_overlap = overlap;
  }
  return curve;
}

}  // namespace verge::circuit::internal
