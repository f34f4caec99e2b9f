// SPICE's diode without its charge, at 27 degrees Celsius. With u = v - RS i and Vt = kT/q,
//
//   i = IS (exp(u / (N Vt)) - 1) - IBV exp(-(u + BV) / (NBV Vt)).
#pragma once

#include "verge/mocs/circuit/description/description.h"
#include "verge/mocs/circuit/devices/curve.h"

namespace verge::circuit::internal {

// Straight pieces within `tolerance` volts of the curve from 1 nA to 1 MA, and within that share of
// u where u is less than a volt. In reverse, they are within that share of IS, or that share of 10
// nA. Throws std::invalid_argument.
Curve JunctionCurve(const Junction& junction, double tolerance);

// `tolerance`, unless that would take too many pieces.
double FitError(const Junction& junction, double tolerance);

// Whether the forward curve up to 1 kA is a single piece, as it is for a junction with a tiny N.
bool IsNearlyIdeal(const Junction& junction, double tolerance);

}  // namespace verge::circuit::internal
