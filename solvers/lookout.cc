#include "verge/solvers/lookout.h"

namespace verge::internal {

// Near t = 0 the elapsed time is no guide. The looks then come whenever the fastest variable has
// moved by 1 % of its size. A state at rest offers no scale, and gets that of a run of 1 µs.
double Lookout::FirstGap(ConstValues x, ConstValues dx, const Tolerances& tolerances) {
  constexpr double kRestingRate = 1e-9;  // its size in 30 years
  double rate = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    rate = std::max(rate, std::abs(dx[i]) / (std::abs(x[i]) + tolerances.Nominal(i)));
  if (!(rate > kRestingRate)) return 1e-6 * kShareOfElapsed;
  // Large rates may be those of a variable that starts from zero and grows far beyond 1.
  return std::clamp(0.01 / rate, 1e-9 * kShareOfElapsed, kLongestFirstGap);
}

}  // namespace verge::internal
