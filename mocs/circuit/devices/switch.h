// A switch: off in segment 0, and on in segment 1.
#pragma once

#include "verge/mocs/circuit/devices/curve.h"

namespace verge::circuit::internal {

// These throw std::invalid_argument.
void CheckContact(const Contact& contact);
// Without a threshold, nothing in the circuit moves it.
Curve SwitchCurve(const Contact& contact, const Threshold* threshold);

}  // namespace verge::circuit::internal
