// Polynomials on [0, 1] in the Bernstein basis. The values lie between the least and the greatest
// coefficient, and are monotonic when the coefficients are: that is what makes a root search safe.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "verge/solvers/solver.h"

namespace verge::internal {

using Coefficients = std::array<double, Solver::kMaxDegree + 1>;

struct Bernstein {
  int degree = 0;
  Coefficients b{};

  double front() const { return b[0]; }
  double back() const { return b[degree]; }
  double Min() const { return *std::min_element(b.begin(), b.begin() + degree + 1); }
  double Max() const { return *std::max_element(b.begin(), b.begin() + degree + 1); }
  // True if each coefficient exceeds the one before it by at least `margin`.
  bool Rises(double margin = 0) const;
  bool Falls(double margin = 0) const;

  double At(double theta) const;
  // The same polynomial with [0, theta], or [theta, 1], stretched to [0, 1].
  Bernstein Before(double theta) const;
  Bernstein After(double theta) const;
  // The coefficients of theta^0, theta^1, ...
  Coefficients Powers() const;
  static Bernstein FromPowers(int degree, const Coefficients& powers);

  double Mean() const;
  double MeanSquare() const;
  // The greatest value, or `floor` if that is greater.
  double Peak(double floor) const;
  // The first theta with a negative value, to within `resolution`; above 1 if there is none.
  double FirstNegative(double resolution) const;
};

struct Bracket {
  double low, high, guess;
};
// The root of the sum of powers[k] theta^k, which falls through zero in the bracket.
double FallingRoot(int degree, const Coefficients& powers, Bracket bracket, double resolution);

// Interpolation at Chebyshev points rounded to multiples of 1/64, which a ladder of matrix
// exponentials reaches exactly.
class Interpolation {
 public:
  static constexpr int kGridBits = 6;
  // The interpolant stays within this many times the samples' range of that range.
  static constexpr double kOvershoot = 1;

  // For a degree from 1 to Solver::kMaxDegree.
  static const Interpolation& OfDegree(int degree);

  int degree() const { return degree_; }
  double node(int index) const { return nodes_[index]; }
  // The share of sample j in coefficient k.
  double weight(int k, int j) const { return weights_[k][j]; }
  Bernstein Through(const Coefficients& samples) const;

 private:
  Interpolation() = default;
  explicit Interpolation(int degree);

  int degree_ = 0;
  Coefficients nodes_{};
  std::array<Coefficients, Solver::kMaxDegree + 1> weights_{};
};

}  // namespace verge::internal
