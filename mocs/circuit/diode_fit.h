#pragma once

#include <vector>

#include "verge/mocs/circuit/circuit.h"

namespace verge::circuit::internal {

// v = emission * kT/q * ln(1 + i / saturation_current) + resistance * i, at 27 degrees Celsius.
struct Junction {
  double saturation_current, emission, resistance;
  double VoltageAt(double current) const;
};

struct DiodeFit {
  std::vector<Contact> segments;  // in parallel
  double error;                   // in volts
};

// The fewest straight pieces that stay within `tolerance` of the curve from 1 mA to 100 A, spaced
// evenly in the logarithm of the current. No more than 64 are used.
DiodeFit FitDiode(const Junction& junction, double tolerance);

}  // namespace verge::circuit::internal
