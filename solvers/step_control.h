// Step-size control shared by the embedded Runge-Kutta pairs.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <exception>

#include "verge/solvers/solver.h"

namespace verge::internal {

// The factor from this step to the next, for a mean squared error that grows as h^(2 * kOrder).
// The power is read off the exponent bits: 4 % is close enough here, and std::pow would take a
// third of a small system's time.
template <int kOrder>
inline double StepFactor(double squared_error) {
  constexpr std::int64_t kOne = 0x3FF0000000000000;
  constexpr std::int64_t kSafety = 0x3FEC000000000000;  // 0.875
  const auto bits = std::bit_cast<std::int64_t>(squared_error) & INT64_MAX;
  const auto factor = std::bit_cast<double>(kSafety - (bits - kOne) / (std::int64_t{2} * kOrder));
  return std::min(std::max(factor, 0.2), 10.0);
}

// A first step from the sizes of x and x', for when there is no hint.
double FirstStep(ConstValues x, ConstValues dx, const Accuracy& accuracy);

// Throws if any value is NaN or infinite.
void RequireFinite(ConstValues derivatives);

// Called after a rejection. Once `step` is too small to mean anything at time t, throws `cause`,
// or says that the error is not finite or cannot be met.
void RequireUsableStep(double step, double t, double error, const std::exception_ptr& cause);

// Tells from occasional looks at a run of explicit steps that the problem is stiff.
class StiffnessTest {
 public:
  void Reset() { steps_ = strikes_ = 0; }
  bool Due() { return ++steps_ % kInterval == 0; }
  bool stiff() const { return strikes_ >= kStrikes; }

  // The two states and slopes at the ends of a step, and a second pair close to its end.
  struct Look {
    ConstValues x0, dx0, x1, dx1, nearby_x, nearby_dx;
  };
  // `boundary` is where the method's stability region ends on the negative real axis.
  void Judge(const Look& look, double step, double boundary);

 private:
  static constexpr unsigned kInterval = 16;
  static constexpr unsigned kStrikes = 8;
  unsigned steps_ = 0;
  unsigned strikes_ = 0;
};

}  // namespace verge::internal
