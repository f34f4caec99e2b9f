#include "verge/solvers/polynomial.h"

#include <cmath>

namespace verge::internal {
namespace {

// Halving towards zero keeps every digit, so a root may lie this many halvings deep. Anywhere else
// the polynomial is a constant to rounding after 53, and the search ends by itself.
constexpr int kMostHalvings = 200;

constexpr auto kReciprocals = [] {
  std::array<double, 2 * Polynomial::kMaxDegree + 1> table{};
  for (std::size_t k = 0; k < table.size(); ++k) table[k] = 1.0 / static_cast<double>(k + 1);
  return table;
}();

struct Signs {
  int changes;  // of the partial sums; zero counts as positive
  double end;   // p(1)
};

Signs SignsOf(const Polynomial& p) {
  Signs signs = {0, p.c[0]};
  for (int k = 1; k <= p.degree; ++k) {
    const double next = signs.end + p.c[k];
    signs.changes += static_cast<int>((next < 0) != (signs.end < 0));
    signs.end = next;
  }
  return signs;
}

// The one root of a polynomial with p(0) >= 0 > p(1): Halley's method, kept in its bracket.
double OnlyRoot(const Polynomial& p) {
  // Each step cubes the relative error, so one of this size leaves less than rounding.
  constexpr double kLastStep = 0x1p-19;
  if (p.c[0] == 0 && p.c[1] < 0) return 0;
  // The first guess is the root of the first three terms.
  const double curve = p.degree > 1 ? p.c[2] : 0;
  const double radical = std::sqrt(std::max(p.c[1] * p.c[1] - 4 * curve * p.c[0], 0.0));
  double x = p.c[1] < 0 ? 2 * p.c[0] / (radical - p.c[1]) : (p.c[1] + radical) / (-2 * curve);
  double low = 0;
  double high = 1;
  for (int round = 0; round < kMostHalvings && high - low > 0x1p-52 * high; ++round) {
    if (!(x > low && x < high)) x = (low + high) / 2;
    double value = p.c[p.degree];
    double slope = 0;
    double bend = 0;  // half the second derivative
    for (int k = p.degree; k-- > 0;) {
      bend = bend * x + slope;
      slope = slope * x + value;
      value = value * x + p.c[k];
    }
    (value < 0 ? high : low) = x;
    if (!(slope < 0)) continue;
    const double newton = value / slope;
    const double correction = newton * bend / slope;
    const double step = newton / (1 - correction);
    if (std::abs(newton) <= kLastStep * x && std::abs(correction) <= kLastStep)
      return std::clamp(x - step, low, high);
    x -= step;
  }
  return high;
}

Polynomial Half(Polynomial p, double from) {
  p.Restrict(from, 0.5);
  return p;
}

double FirstNegativeWithin(const Polynomial& p, int halvings) {
  if (p.c[0] < 0) return 0;
  const Signs signs = SignsOf(p);
  if (signs.changes == 0) return Polynomial::kNoRoot;
  if (signs.changes == 1) return OnlyRoot(p);
  if (halvings == 0) return signs.end < 0 ? 1 : Polynomial::kNoRoot;
  const double early = FirstNegativeWithin(Half(p, 0), halvings - 1);
  if (early <= 1) return early / 2;
  const double late = FirstNegativeWithin(Half(p, 0.5), halvings - 1);
  return late <= 1 ? (1 + late) / 2 : Polynomial::kNoRoot;
}

double PeakWithin(const Polynomial& p, double floor, int halvings) {
  floor = std::max({floor, p.c[0], p.At(1)});
  if (!(p.Enclosure().most > floor + 0x1p-48 * std::abs(floor)) || halvings == 0) return floor;
  Polynomial slope;
  slope.degree = std::max(p.degree - 1, 0);
  slope.c[0] = 0;
  for (int k = 1; k <= p.degree; ++k) slope.c[k - 1] = k * p.c[k];
  const Signs signs = SignsOf(slope);
  if (signs.changes == 0) return floor;
  if (signs.changes == 1) return signs.end < 0 ? std::max(floor, p.At(OnlyRoot(slope))) : floor;
  return PeakWithin(Half(p, 0.5), PeakWithin(Half(p, 0), floor, halvings - 1), halvings - 1);
}

}  // namespace

double Polynomial::SlopeAt(double x) const {
  double slope = 0;
  for (int k = degree; k > 0; --k) slope = slope * x + k * c[k];
  return slope;
}

void Polynomial::Restrict(double from, double width) {
  for (int last = 0; last < degree && from != 0; ++last) {
    for (int k = degree; k-- > last;) c[k] += from * c[k + 1];
  }
  double power = 1;
  for (int k = 1; k <= degree && width != 1; ++k) {
    power *= width;
    c[k] *= power;
    // Terms this small cannot matter, and would soon be slow denormals.
    if (std::abs(power) < 0x1p-600) degree = k;
  }
}

double Polynomial::Mean() const {
  double sum = 0;
  for (int k = degree; k >= 0; --k) sum += c[k] * kReciprocals[k];
  return sum;
}

double Polynomial::MeanSquare() const {
  double sum = 0;
  for (int j = degree; j >= 0; --j) {
    double row = 0;
    for (int k = 0; k < j; ++k) row += c[k] * kReciprocals[j + k];
    sum += c[j] * (2 * row + c[j] * kReciprocals[2 * j]);
  }
  return sum;
}

double Polynomial::Peak(double floor) const { return PeakWithin(*this, floor, kMostHalvings); }

double Polynomial::FirstNegative() const { return FirstNegativeWithin(*this, kMostHalvings); }

}  // namespace verge::internal
