// Polynomials on [0, 1] by their powers, as Taylor series give them.
//
// With S_k = c_0 + ... + c_k, p(x) / (1 - x) is the series of S_k x^k. So p lies between the least
// and the greatest S_k, and by Descartes' rule has no more roots in (0, 1) than they change sign.
#pragma once

#include <algorithm>
#include <array>

namespace verge::internal {

struct Range {
  double least = 0;
  double most = 0;
};

struct Polynomial {
  static constexpr int kMaxDegree = 24;
  static constexpr double kNoRoot = 2;

  int degree = 0;
  std::array<double, kMaxDegree + 1> c;  // set only up to the degree

  double At(double x) const {
    double value = c[degree];
    for (int k = degree; k-- > 0;) value = value * x + c[k];
    return value;
  }
  double SlopeAt(double x) const;
  // Holds every value, and closes in on them with the square of the interval's width.
  Range Enclosure() const {
    Range range = {c[0], c[0]};
    double sum = c[0];
    for (int k = 1; k <= degree; ++k) {
      sum += c[k];
      range = {std::min(range.least, sum), std::max(range.most, sum)};
    }
    return range;
  }

  // Stretches [from, from + width] to [0, 1].
  void Restrict(double from, double width);
  // Becomes factor * p + shift.
  void Map(double factor, double shift = 0) {
    for (int k = 0; k <= degree; ++k) c[k] *= factor;
    c[0] += shift;
  }
  // Adds zero coefficients.
  void RaiseDegree(int to) {
    while (degree < to) c[++degree] = 0;
  }

  double Mean() const;
  double MeanSquare() const;
  // The greatest value, or `floor` if that is greater.
  double Peak(double floor) const;
  // Where it first turns negative, to the last digits however small that is; or kNoRoot.
  double FirstNegative() const;
};

}  // namespace verge::internal
