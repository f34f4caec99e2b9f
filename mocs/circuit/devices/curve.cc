#include "verge/mocs/circuit/devices/curve.h"

#include "verge/solvers/invariant.h"

namespace verge::circuit::internal {

using verge::internal::Invariant;

// The circuit's load line falls, so the current that is found on too steep or too flat a line lies
// on the near side of the true one. Going by current therefore never overshoots on the way up.
int Curve::Toward(int from, bool up, double amperes) const {
  const int direction = up ? 1 : -1;
  int to = from + direction;
  while (to != rest && !segments[from].flat() && !segments[to].flat() &&
         (up ? amperes > segments[to].high : amperes < segments[to].low)) {
    to += direction;
  }
  return to;
}

Curve CurveThrough(const std::vector<Knot>& knots, double ohms_below, double ohms_above) {
  Curve curve;
  curve.segments.resize(knots.size() + 1);
  for (std::size_t k = 0; k <= knots.size(); ++k) {
    Segment& segment = curve.segments[k];
    const Knot* left = k > 0 ? &knots[k - 1] : nullptr;
    const Knot* right = k < knots.size() ? &knots[k] : nullptr;
    segment.ohms = left == nullptr ? ohms_below : ohms_above;
    if (left != nullptr && right != nullptr) {
      Invariant(right->volts >= left->volts && right->amperes >= left->amperes,
                "a diode's curve does not fall");
      const double amperes = right->amperes - left->amperes;
      segment.ohms = amperes > 0 ? (right->volts - left->volts) / amperes : kInfinity;
    }
    // From the end nearer to zero, so that small currents keep their digits.
    const Knot& anchor =
        left == nullptr || (right != nullptr && right->amperes <= 0) ? *right : *left;
    segment.volts = anchor.volts;
    segment.amperes = anchor.amperes;
    if (left != nullptr) segment.low = segment.flat() ? left->volts : left->amperes;
    if (right != nullptr) segment.high = segment.flat() ? right->volts : right->amperes;
    if (segment.ohms > curve.segments[curve.rest].ohms) curve.rest = static_cast<int>(k);
  }
  return curve;
}

}  // namespace verge::circuit::internal
