// Measures a guard at one point: its value, whether it is clear of its root, and how fast it moves.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "verge/kernel/guard.h"

namespace verge::internal {

// Where a guard is. Its value times `sign` is positive until it changes sides.
struct Side {
  double sign = 1;
  bool ends_at_zero = true;  // reaching zero is already a change

  double Distance(double value) const { return sign * value; }
  bool Left(double value) const {
    return ends_at_zero ? !(Distance(value) > 0) : !(Distance(value) >= 0);
  }
  Side Opposite() const { return {-sign, !ends_at_zero}; }
};

// How fast a guard's distance grows.
struct Rate {
  double value = 0;
  double error = 0;
};

class GuardGauge {
 public:
  void Prepare(std::size_t size, double tick_seconds) {
    moved_.resize(size);
    tick_seconds_ = tick_seconds;
  }

  // The times and the states must stay as they are while the result is in use.
  GuardPoints Points(ConstValues times, const double* states) {
    return {times, states, moved_.size(), ++serial_};
  }
  // A NaN is an exception.
  static double ValueAt(const Guard& guard, const GuardPoints& point) {
    double value = 0;
    if (guard.function_) {
      guard.function_->Evaluate(point, &value);
    } else {
      value = point.states[guard.variable_] - guard.level_;
    }
    if (std::isnan(value)) ThrowUndefined();
    return value;
  }
  double Value(const Guard& guard, double t, ConstValues x) {
    return ValueAt(guard, Points({&t, 1}, x.data()));
  }

  // The rest probe states that the solution does not take, so a guard that has no value at one is
  // no error.

  // Whether it is on `side`, by more than `beyond`, even if any variable is off by its `blur`.
  bool IsClear(const Guard& guard, Side side, double t, ConstValues x, ConstValues blur,
               double beyond = 0);
  // A function's, along the tangent `slope`, from differences over `move` seconds.
  Rate RateOf(const Guard& guard, Side side, double t, ConstValues x, ConstValues slope,
              double move);
  // From its sign alone: one over the time to its root along the tangent, if that is within `move`.
  Rate RateBySign(const Guard& guard, Side side, double t, ConstValues x, ConstValues slope,
                  double move);
  // NaN where it has no value.
  double Along(const Guard& guard, double t, ConstValues x, ConstValues slope, double move);
  double TryValue(const Guard& guard, double t, ConstValues x) noexcept;

 private:
  [[noreturn]] static void ThrowUndefined();

  std::vector<double> moved_;
  double tick_seconds_ = 1;
  std::uint64_t serial_ = 0;
};

}  // namespace verge::internal
