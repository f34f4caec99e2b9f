// Numbers of 32 digits, as the unevaluated sum of two doubles.
#pragma once

namespace verge::internal {

// `high` is the nearest double to the sum. Arithmetic needs finite operands.
struct DoubleDouble {
  double high = 0;
  double low = 0;

  // For |low| <= |high|, or high == 0.
  static DoubleDouble Normalized(double high, double low) {
    const double sum = high + low;
    return {sum, low - (sum - high)};
  }
  // Knuth's exact sum.
  static DoubleDouble Sum(double a, double b) {
    const double sum = a + b;
    const double share = sum - a;
    return {sum, (a - (sum - share)) + (b - share)};
  }
  // Dekker's exact product, which needs no fused multiply-add.
  static DoubleDouble Product(double a, double b) {
    const double product = a * b;
    const double a_top = TopHalf(a);
    const double b_top = TopHalf(b);
    const double a_rest = a - a_top;
    const double b_rest = b - b_top;
    return {product, (a_top * b_top - product + a_top * b_rest + a_rest * b_top) + a_rest * b_rest};
  }

  // One step of Newton's method doubles the digits of 1 / high.
  DoubleDouble Inverse() const {
    const double guess = 1 / high;
    const DoubleDouble almost_one = *this * DoubleDouble{guess};
    return Normalized(guess, guess * ((1 - almost_one.high) - almost_one.low));
  }

  friend DoubleDouble operator+(DoubleDouble a, double b) {
    const DoubleDouble sum = Sum(a.high, b);
    return Normalized(sum.high, sum.low + a.low);
  }
  friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble sum = Sum(a.high, b.high);
    return Normalized(sum.high, sum.low + (a.low + b.low));
  }
  friend DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }
  friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble product = Product(a.high, b.high);
    return Normalized(product.high, product.low + (a.high * b.low + a.low * b.high));
  }

 private:
  static double TopHalf(double value) {
    const double scaled = value * (0x1p27 + 1);
    return scaled - (scaled - value);
  }
};

// Seconds since the start. A femtosecond keeps all its digits a day into a run.
using Time = DoubleDouble;

// to - from. One of them may be infinite.
inline double Between(Time from, Time to) { return (to.high - from.high) + (to.low - from.low); }

}  // namespace verge::internal
