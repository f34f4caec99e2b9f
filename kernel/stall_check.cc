#include "verge/kernel/stall_check.h"

#include <algorithm>
#include <cmath>

namespace verge::internal {
namespace {

// The state is never more than a few steps from the surface, but their lengths vary tenfold.
constexpr double kStepsAhead = 64;
// A step across a jump makes an error of at least a thousandth of the jump times the step. If that
// is far above the tolerance, the step has not met one.
constexpr double kMostJumpInTolerances = 1e5;
// Over so many halvings a square root falls to 1/4096, and a jump keeps its size.
constexpr int kHalvings = 24;
constexpr double kLeastLeft = 1.0 / 8;

}  // namespace

bool StallCheck::IsAtEdge(const Equations& equations, double t, ConstValues x,
                          double step) noexcept {
  try {
    equations.Derivatives(t, x, slope_);
    for (std::size_t i = 0; i < x.size(); ++i) point_[i] = x[i] + kStepsAhead * step * slope_[i];
    equations.Derivatives(t, point_, response_);
    RequireFinite(response_);
    return false;
  } catch (...) {
    return true;
  }
}

std::optional<std::size_t> StallCheck::FindJump(const Equations& equations,
                                                const Tolerances& tolerances, double t,
                                                ConstValues x, double step) noexcept {
  try {
    return Search(equations, tolerances, t, x, step);
  } catch (...) {
    return {};  // The tangent has left the model's domain.
  }
}

std::optional<std::size_t> StallCheck::Search(const Equations& equations,
                                              const Tolerances& tolerances, double t, ConstValues x,
                                              double step) {
  equations.Derivatives(t, x, slope_);
  const auto evaluate_at = [&](double move) {
    for (std::size_t i = 0; i < x.size(); ++i) point_[i] = x[i] + move * slope_[i];
    equations.Derivatives(t + move, point_, response_);
  };
  const double reach = kStepsAhead * step;
  evaluate_at(reach);
  std::size_t worst = 0;
  const auto weighed = [&](std::size_t i) {
    return std::abs(response_[i] - slope_[i]) / tolerances.Of(i, x[i]);
  };
  for (std::size_t i = 1; i < x.size(); ++i) worst = weighed(i) > weighed(worst) ? i : worst;
  const double change = response_[worst] - slope_[worst];
  if (!(change != 0 && weighed(worst) * step < kMostJumpInTolerances)) return {};

  double near = 0;
  double far = reach;
  double near_value = slope_[worst];
  double far_value = response_[worst];
  for (int round = 0; round < kHalvings; ++round) {
    const double middle = (near + far) / 2;
    evaluate_at(middle);
    const double value = response_[worst];
    if (std::abs(value - near_value) > std::abs(far_value - value)) {
      far = middle, far_value = value;
    } else {
      near = middle, near_value = value;
    }
    if (!(std::abs(far_value - near_value) > kLeastLeft * std::abs(change))) return {};
  }

  // Does the far side lead back? The move is long beside the bracket, and short beside the reach.
  evaluate_at(far);
  const double move = reach * 0x1p-10 * std::min(1.0, std::abs(change / (far_value - near_value)));
  for (std::size_t i = 0; i < x.size(); ++i) point_[i] += move * response_[i];
  equations.Derivatives(t + far + move, point_, response_);
  const double halfway = slope_[worst] + change / 2;
  if (!((response_[worst] - halfway) * (near_value - far_value) > 0)) return {};
  return worst;
}

}  // namespace verge::internal
