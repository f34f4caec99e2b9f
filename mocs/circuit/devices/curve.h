// A two-terminal device as straight pieces, of which one applies at a time.
#pragma once

#include <vector>

#include "verge/mocs/circuit/description/parts.h"

namespace verge::circuit::internal {

// The line through (volts, amperes) with this resistance, which may be zero or infinite.
struct Segment {
  double ohms = kInfinity;
  double volts = 0, amperes = 0;
  // It applies while the watched quantity is between these. A diode watches its current, or its
  // voltage where the current is constant. A switch watches its control.
  double low = -kInfinity, high = kInfinity;
  // How far each of them lies inside the neighbouring segment.
  double low_overlap = 0, high_overlap = 0;
  bool conducts = false;    // what the device's probe shows
  bool beyond_fit = false;  // the stated accuracy does not hold here

  bool flat() const { return ohms == kInfinity; }
};

struct Curve {
  std::vector<Segment> segments;  // by rising voltage
  int rest = 0;                   // the one that blocks

  // Where a diode should go from the segment `from`, on which it would carry `amperes` that are
  // beyond one of its ends: to the segment of that current, but not past the one that blocks.
  int Toward(int from, bool up, double amperes) const;
};

struct Knot {
  double volts, amperes;
};
// The curve through `knots`, which do not fall in either value, and on from both ends with these
// resistances.
Curve CurveThrough(const std::vector<Knot>& knots, double ohms_below, double ohms_above);

}  // namespace verge::circuit::internal
