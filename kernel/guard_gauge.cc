#include "verge/kernel/guard_gauge.h"

#include <algorithm>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "verge/solvers/step_control.h"

namespace verge::internal {

void GuardGauge::ThrowUndefined() { throw std::domain_error("its value is NaN"); }

double GuardGauge::TryValue(const Guard& guard, double t, ConstValues x) noexcept {
  if (!guard.function_) return x[guard.variable_] - guard.level_;
  double value = NAN;
  try {
    guard.function_->Evaluate(Points({&t, 1}, x.data()), &value);
  } catch (...) {
    return NAN;
  }
  return value;
}

bool GuardGauge::IsClear(const Guard& guard, Side side, double t, ConstValues x, ConstValues blur,
                         double beyond) {
  if (!guard.function_)
    return side.Distance(x[guard.variable_] - guard.level_) - beyond > blur[guard.variable_];
  if (side.Left(TryValue(guard, t, x) - side.sign * beyond)) return false;
  constexpr double kRoundingOfTime = 4 * std::numeric_limits<double>::epsilon();
  for (const double share : {1 + kRoundingOfTime, 1 - kRoundingOfTime}) {
    const double value = TryValue(guard, t * share, x);
    if (!std::isnan(value) && side.Left(value - side.sign * beyond)) return false;
  }
  // In a larger region several variables move at once, so that the cost does not grow with it.
  constexpr std::size_t kMostProbes = 8;
  std::copy(x.begin(), x.end(), moved_.begin());
  for (std::size_t first = 0; first < std::min(x.size(), kMostProbes); ++first) {
    for (const double sign : {1.0, -1.0}) {
      moved_[first] = x[first] + sign * blur[first];
      for (std::size_t i = first + kMostProbes; i < x.size(); i += kMostProbes)
        moved_[i] = x[i] + sign * Irregular(i) * blur[i];
      const double value = TryValue(guard, t, moved_);
      if (!std::isnan(value) && side.Left(value - side.sign * beyond)) return false;
    }
    for (std::size_t i = first; i < x.size(); i += kMostProbes) moved_[i] = x[i];
  }
  return true;
}

double GuardGauge::Along(const Guard& guard, double t, ConstValues x, ConstValues slope,
                         double move) {
  for (std::size_t i = 0; i < x.size(); ++i) moved_[i] = x[i] + move * slope[i];
  return TryValue(guard, t + move, moved_);
}

Rate GuardGauge::RateBySign(const Guard& guard, Side side, double t, ConstValues x,
                            ConstValues slope, double move) {
  for (double reach = tick_seconds_; reach <= move; reach *= 4) {
    for (const double sign : {1.0, -1.0}) {
      const double value = Along(guard, t, x, slope, -sign * reach);
      if (!std::isnan(value) && side.Left(value)) return {sign / reach};
    }
  }
  return {};
}

Rate GuardGauge::RateOf(const Guard& guard, Side side, double t, ConstValues x, ConstValues slope,
                        double move) {
  // Two central differences, whose rounding errors have nothing to do with each other.
  const auto difference = [&](double wanted) {
    const double reach = (t + wanted) - t;
    return side.Distance(Along(guard, t, x, slope, reach) - Along(guard, t, x, slope, -reach)) /
           (2 * reach);
  };
  const double near = difference(move);
  return {near, std::abs(difference(std::numbers::phi * move) - near)};
}

}  // namespace verge::internal
