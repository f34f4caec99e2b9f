#include "verge/solvers/bernstein.h"

#include <cmath>
#include <numbers>
#include <type_traits>

namespace verge::internal {
namespace {

constexpr int kMaxDegree = Solver::kMaxDegree;
constexpr double kNone = 2;

// Pascal's triangle, far enough for the square of a polynomial.
constexpr auto kBinomial = [] {
  std::array<std::array<double, 2 * kMaxDegree + 1>, 2 * kMaxDegree + 1> table{};
  for (std::size_t n = 0; n < table.size(); ++n) {
    table[n][0] = 1;
    for (std::size_t k = 1; k <= n; ++k) table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
  }
  return table;
}();

// Calls body(degree), with the degree a constant for dopri5 and for exact steps. The triangular
// schemes below then stay in registers.
template <class Body>
[[gnu::always_inline]] inline auto WithDegree(int degree, Body body) {
  if (degree == kMaxDegree) return body(std::integral_constant<int, kMaxDegree>());
  if (degree == 4) return body(std::integral_constant<int, 4>());
  return body(degree);
}

// For a polynomial that falls from at least zero to below it.
double RootOf(const Bernstein& p, double resolution) {
  return FallingRoot(p.degree, p.Powers(), {0, 1, p.front() / (p.front() - p.back())}, resolution);
}

double PeakWithin(const Bernstein& p, double floor, int depth) {
  floor = std::max({floor, p.front(), p.back()});
  if (p.Max() <= floor + 1e-14 * std::abs(floor) || depth == 0) return floor;
  Bernstein slope{.degree = p.degree - 1};
  for (int k = 0; k < p.degree; ++k) slope.b[k] = p.b[k + 1] - p.b[k];
  if (slope.Falls() && slope.front() > 0 && slope.back() < 0) {
    return std::max(floor, p.At(RootOf(slope, 1e-5)));
  }
  return PeakWithin(p.After(0.5), PeakWithin(p.Before(0.5), floor, depth - 1), depth - 1);
}

}  // namespace

// Halley's method, with bisection if it leaves the bracket.
double FallingRoot(int degree, const Coefficients& powers, Bracket bracket, double resolution) {
  auto [low, high, theta] = bracket;
  for (int round = 0; round < 64 && high - low > resolution; ++round) {
    double value = powers[degree];
    double slope = 0;
    double bend = 0;  // half the second derivative
    for (int k = degree; k-- > 0;) {
      bend = bend * theta + slope;
      slope = slope * theta + value;
      value = value * theta + powers[k];
    }
    (value < 0 ? high : low) = theta;
    const double step = value * slope / (slope * slope - value * bend);
    theta -= step;
    if (!(theta >= low && theta <= high && slope < 0)) {
      theta = (low + high) / 2;
    } else if (std::abs(step * step * step) * (bend * bend + slope * slope) <=
               resolution * slope * slope) {
      break;  // What is left is about the step cubed.
    }
  }
  return theta;
}

bool Bernstein::Rises(double margin) const {
  for (int k = 0; k < degree; ++k) {
    if (!(b[k + 1] - b[k] >= margin)) return false;
  }
  return true;
}

bool Bernstein::Falls(double margin) const {
  for (int k = 0; k < degree; ++k) {
    if (!(b[k] - b[k + 1] >= margin)) return false;
  }
  return true;
}

double Bernstein::At(double theta) const {
  const double rest = 1 - theta;
  double power = 1;
  double sum = 0;
  for (int k = 1; k <= degree; ++k) {
    power *= theta;
    sum = sum * rest + kBinomial[degree][k] * power * (b[k] - b[0]);
  }
  return b[0] + sum;
}

Bernstein Bernstein::Before(double theta) const {
  return WithDegree(degree, [&](auto known) {
    const int n = known;
    Bernstein part = *this;
#pragma GCC unroll 10
    for (int round = 1; round <= n; ++round) {
#pragma GCC unroll 10
      for (int k = n; k >= round; --k)
        part.b[k] = part.b[k - 1] + theta * (part.b[k] - part.b[k - 1]);
    }
    return part;
  });
}

Bernstein Bernstein::After(double theta) const {
  return WithDegree(degree, [&](auto known) {
    const int n = known;
    Bernstein part = *this;
#pragma GCC unroll 10
    for (int last = n; last > 0; --last) {
#pragma GCC unroll 10
      for (int k = 0; k < last; ++k) part.b[k] += theta * (part.b[k + 1] - part.b[k]);
    }
    return part;
  });
}

Coefficients Bernstein::Powers() const {
  return WithDegree(degree, [&](auto known) {
    const int n = known;
    Coefficients powers{};
#pragma GCC unroll 11
    for (int k = 0; k <= n; ++k) powers[k] = b[k];
#pragma GCC unroll 10
    for (int round = 1; round <= n; ++round) {
#pragma GCC unroll 10
      for (int k = n; k >= round; --k) powers[k] -= powers[k - 1];
    }
#pragma GCC unroll 10
    for (int k = 1; k < n; ++k) powers[k] *= kBinomial[n][k];
    return powers;
  });
}

Bernstein Bernstein::FromPowers(int degree, const Coefficients& powers) {
  return WithDegree(degree, [&](auto known) {
    const int n = known;
    // Not copied as a whole: wide loads would wait for the narrow stores that have just made it.
    Bernstein p{.degree = n};
#pragma GCC unroll 11
    for (int k = 0; k <= n; ++k) p.b[k] = powers[k] * (1 / kBinomial[n][k]);
#pragma GCC unroll 10
    for (int round = 1; round <= n; ++round) {
#pragma GCC unroll 10
      for (int k = n; k >= round; --k) p.b[k] += p.b[k - 1];
    }
    return p;
  });
}

double Bernstein::Mean() const {
  double sum = 0;
  for (int k = 0; k <= degree; ++k) sum += b[k];
  return sum / (degree + 1);
}

double Bernstein::MeanSquare() const {
  std::array<double, 2 * kMaxDegree + 1> square{};
  Coefficients scaled{};
  for (int k = 0; k <= degree; ++k) scaled[k] = kBinomial[degree][k] * b[k];
  for (int j = 0; j <= degree; ++j) {
    for (int k = 0; k <= kMaxDegree; ++k) square[j + k] += scaled[j] * scaled[k];
  }
  const int doubled = 2 * degree;
  double sum = 0;
  for (int k = 0; k <= doubled; ++k) sum += square[k] / kBinomial[doubled][k];
  return sum / (doubled + 1);
}

double Bernstein::Peak(double floor) const { return PeakWithin(*this, floor, 24); }

double Bernstein::FirstNegative(double resolution) const {
  if (front() < 0) return 0;
  if (!(Min() < 0)) return kNone;
  if (Falls()) return RootOf(*this, resolution);
  if (resolution >= 1) return back() < 0 ? 1 : kNone;
  const double early = Before(0.5).FirstNegative(2 * resolution);
  if (early <= 1) return early / 2;
  const double late = After(0.5).FirstNegative(2 * resolution);
  return late <= 1 ? (1 + late) / 2 : kNone;
}

Interpolation::Interpolation(int degree) : degree_(degree) {
  constexpr double kGrid = 1 << kGridBits;
  for (int j = 0; j <= degree; ++j) {
    nodes_[j] = std::round(kGrid * (1 - std::cos(std::numbers::pi * j / degree)) / 2) / kGrid;
  }
  // Each Lagrange polynomial is a product of factors -node (1 - theta) + (1 - node) theta.
  for (int j = 0; j <= degree; ++j) {
    std::array<long double, kMaxDegree + 1> product = {1};
    for (int m = 0; m <= degree; ++m) {
      if (m == j) continue;
      for (int k = degree; k >= 0; --k) {
        const long double raised = k > 0 ? product[k - 1] * (1 - nodes_[m]) : 0;
        product[k] = (raised - product[k] * nodes_[m]) / (nodes_[j] - nodes_[m]);
      }
    }
    for (int k = 0; k <= degree; ++k) {
      weights_[k][j] = static_cast<double>(product[k] / kBinomial[degree][k]);
    }
  }
}

const Interpolation& Interpolation::OfDegree(int degree) {
  static const auto kTable = [] {
    std::array<Interpolation, kMaxDegree + 1> table = {
        Interpolation(),  Interpolation(1), Interpolation(2), Interpolation(3),
        Interpolation(4), Interpolation(5), Interpolation(6), Interpolation(7),
        Interpolation(8), Interpolation(9), Interpolation(10)};
    return table;
  }();
  return kTable[degree];
}

Bernstein Interpolation::Through(const Coefficients& samples) const {
  // Working on the changes from the first sample keeps a constant exactly constant.
  Bernstein p{.degree = degree_, .b = samples};
  for (int k = 1; k < degree_; ++k) {
    double change = 0;
    for (int j = 1; j <= degree_; ++j) change += weights_[k][j] * (samples[j] - samples[0]);
    p.b[k] = samples[0] + change;
  }
  return p;
}

}  // namespace verge::internal
