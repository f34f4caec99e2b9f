#include "verge/mocs/circuit/devices/ideal_diode.h"

#include <algorithm>
#include <cmath>

#include "verge/mocs/circuit/description/description.h"
#include "verge/mocs/circuit/devices/switch.h"

namespace verge::circuit::internal {

Curve IdealDiodeCurve(const std::vector<Contact>& contacts, const std::optional<Contact>& reverse) {
  Require(!contacts.empty(), "it has no segments");
  struct Leg {
    Contact contact;
    double sign;
    double knee() const { return sign * contact.forward_voltage; }
    bool OnJustAbove(double volts) const { return sign > 0 ? volts >= knee() : volts < knee(); }
  };
  std::vector<Leg> legs;
  legs.reserve(contacts.size() + 1);
  for (const Contact& contact : contacts) legs.push_back({contact, 1});
  if (reverse) legs.push_back({*reverse, -1});

  // A leg without resistance ends the curve.
  double least = -kInfinity;
  double most = kInfinity;
  for (const Leg& leg : legs) {
    CheckContact(leg.contact);
    if (leg.contact.on > 0) continue;
    if (leg.sign > 0) most = std::min(most, leg.knee());
    if (leg.sign < 0) least = leg.knee();
  }
  Require(least <= most, "it would be a short circuit both ways at once");
  std::vector<Knot> knots;
  for (const Leg& leg : legs) {
    if (leg.knee() >= least && leg.knee() <= most) knots.push_back({leg.knee(), 0});
  }
  std::sort(knots.begin(), knots.end(), [](Knot a, Knot b) { return a.volts < b.volts; });
  knots.erase(
      std::unique(knots.begin(), knots.end(), [](Knot a, Knot b) { return a.volts == b.volts; }),
      knots.end());
  for (Knot& knot : knots) {
    for (const auto& [contact, sign] : legs) {
      const double excess = std::max(sign * knot.volts - contact.forward_voltage, 0.0);
      knot.amperes += sign * (std::min(sign * knot.volts, contact.forward_voltage) / contact.off +
                              (excess > 0 ? excess / contact.on : 0));
    }
  }
  const auto ohms_just_above = [&](double volts) {
    double siemens = 0;
    for (const Leg& leg : legs)
      siemens += 1 / (leg.OnJustAbove(volts) ? leg.contact.on : leg.contact.off);
    return 1 / siemens;
  };
  Curve curve = CurveThrough(
      knots, least > -kInfinity ? 0 : ohms_just_above(std::nextafter(knots[0].volts, -kInfinity)),
      ohms_just_above(knots.back().volts));
  for (std::size_t k = 0; k < knots.size(); ++k)
    curve.segments[k + 1].conducts = knots[k].volts >= contacts[0].forward_voltage;
  // Through the origin exactly, so that a circuit without sources stays at rest.
  if (Segment& rest = curve.segments[curve.rest];
      !rest.flat() && rest.low <= 0 && rest.high >= 0 &&
      std::all_of(legs.begin(), legs.end(),
                  [](const Leg& leg) { return leg.contact.forward_voltage >= 0; }))
    rest.volts = rest.amperes = 0;
  return curve;
}

}  // namespace verge::circuit::internal
