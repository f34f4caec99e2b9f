// A diode that is given as straight lines: RON, ROFF and VFWD, and RREV and VREV.
#pragma once

#include <optional>
#include <vector>

#include "verge/mocs/circuit/devices/curve.h"

namespace verge::circuit::internal {

// Each contact passes v / off up to its forward voltage, and 1 / on more for each volt above that.
// They are in parallel, with `reverse` the other way round. Throws std::invalid_argument.
Curve IdealDiodeCurve(const std::vector<Contact>& contacts, const std::optional<Contact>& reverse);

}  // namespace verge::circuit::internal
