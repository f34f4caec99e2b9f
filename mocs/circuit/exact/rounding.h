// How the engine tells a real sign from rounding.
#pragma once

namespace verge::circuit::internal {

// Beside each state goes its size: a bound on the terms that were summed to make it. A row times
// the state is then uncertain by this share of |row| times the sizes. It is 128 roundings, for sums
// of 25 terms that pass through two changes of coordinates.
inline constexpr double kNoise = 0x1p-46;

}  // namespace verge::circuit::internal
