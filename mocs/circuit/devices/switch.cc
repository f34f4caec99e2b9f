#include "verge/mocs/circuit/devices/switch.h"

#include <cmath>

#include "verge/mocs/circuit/description/description.h"

namespace verge::circuit::internal {

void CheckContact(const Contact& contact) {
  Require(contact.on >= 0 && std::isfinite(contact.on) && contact.off > 0 &&
              std::isfinite(contact.forward_voltage),
          "its resistance must be at least zero when on, and positive when off");
}

Curve SwitchCurve(const Contact& contact, const Threshold* threshold) {
  CheckContact(contact);
  Curve curve = {.segments = {{.ohms = contact.off}, {.ohms = contact.on, .conducts = true}}};
  if (threshold == nullptr) return curve;
  Require(std::isfinite(threshold->level + threshold->hysteresis) && threshold->hysteresis >= 0,
          "its threshold must be finite, and its hysteresis at least zero");
  curve.segments[0].high = threshold->level + threshold->hysteresis;
  curve.segments[1].low = threshold->level - threshold->hysteresis;
  return curve;
}

}  // namespace verge::circuit::internal
