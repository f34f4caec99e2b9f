#include "verge/solvers/linear_flow.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <eigen3/Eigen/Core>
#include <limits>
#include <utility>

#include "verge/solvers/lanes.h"

namespace verge::internal {
namespace {

// Seven terms, and three more for a chain of integrators, which the balanced norm does not show.
constexpr int kSeriesTerms = 10;
constexpr int kSeriesBits = 7;  // the series is used where |A t| < 2^-7

// An outlook follows a mode to 1e-12 over a span of kReach / |eigenvalue|.
constexpr double kReach = 1.5;
// After so many time constants a simple mode is below rounding.
constexpr double kLifetime = 38;

}  // namespace

LinearFlow::LinearFlow(Matrix a, std::size_t* bytes)
    : a_(std::move(a)),
      bytes_(bytes),
      rungs_(kHighestLevel - kLowestLevel + 1 + Interpolation::kGridBits) {
  const Spectrum spectrum = SpectrumOf(a_);
  series_level_ = spectrum.norm > 0 ? -std::ilogb(spectrum.norm) - 1 - kSeriesBits : 0;
  series_level_ = std::clamp(series_level_, kLowestLevel, kHighestLevel);
  if (spectrum.norm > 0) safe_level_ = std::max(std::ilogb(kReach / spectrum.norm), kLowestLevel);
  Matrix first(size(), size());
  first.AddScaled(std::ldexp(1.0, series_level_), a_);
  series_.reserve(kSeriesTerms);
  series_.push_back(first);
  for (int k = 2; k <= kSeriesTerms; ++k) {
    Matrix term(size(), size());
    term.AddProduct(series_.back(), first);
    Charge(term);
    series_.push_back(std::move(term));
  }
  *bytes_ += rungs_.size() * sizeof(Matrix);
  PlanLevels(spectrum);
}

void LinearFlow::PlanLevels(const Spectrum& spectrum) {
  double fastest = 0;
  for (const auto& mode : spectrum.eigenvalues) fastest = std::max(fastest, std::abs(mode));
  if (fastest == 0) return;
  first_level_ = std::clamp(std::ilogb(kReach / fastest), kLowestLevel, kHighestLevel);
  for (int level = first_level_ + 1; level <= kHighestLevel; ++level) {
    double age = 0;
    for (const auto& mode : spectrum.eigenvalues) {
      const double excess = std::ldexp(std::abs(mode) / kReach, level);
      if (excess <= 1) continue;
      if (mode.real() >= 0) return;
      // The error grows as excess^kTerms, and the mode's decay has to make up for that.
      age = std::max(age, std::min(Outlook::kTerms * std::log(excess), kLifetime) / -mode.real());
    }
    ages_.push_back(age);
  }
}

const Matrix& LinearFlow::Growth(int level) {
  Matrix& rung = rungs_[level - kLowestLevel + Interpolation::kGridBits];
  if (!rung.empty()) return rung;
  if (level > series_level_) {
    const Matrix& half = Growth(level - 1);
    rung = half;
    rung.AddScaled(1, half);
    rung.AddProduct(half, half);
  } else {
    rung = Matrix(size(), size());
    std::array<double, kSeriesTerms> factors{};
    const double scale = std::ldexp(1.0, level - series_level_);
    for (int k = 0; k < kSeriesTerms; ++k)
      factors[k] = (k > 0 ? factors[k - 1] : 1) * scale / (k + 1);
    for (int k = kSeriesTerms; k-- > 0;) rung.AddScaled(factors[k], series_[k]);
  }
  Charge(rung);
  return rung;
}

// Wider vectors change no bit, as every sum keeps its order.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
[[gnu::target_clones("avx", "default")]]
#endif
void ApplyBlocks(const double* map, int outputs, int size, const double* z, double* coefficients) {
  static_assert(Outlook::kStride == 12);
  const auto* block = reinterpret_cast<const FourLanes*>(map);
  for (auto* out = reinterpret_cast<FourLanes*>(coefficients); outputs-- > 0; out += 3) {
    FourLanes first = block[0] * z[0];
    FourLanes second = block[1] * z[0];
    FourLanes third = block[2] * z[0];
    block += 3;
    for (int k = 1; k < size; ++k, block += 3) {
      first += block[0] * z[k];
      second += block[1] * z[k];
      third += block[2] * z[k];
    }
    out[0] = first;
    out[1] = second;
    out[2] = third;
  }
}

const Matrix& Outlook::Build(int level) {
  if (maps_.empty()) lowest_ = level;
  if (level < lowest_) maps_.insert(maps_.begin(), std::exchange(lowest_, level) - level, Matrix());
  if (std::cmp_greater_equal(level - lowest_, maps_.size())) maps_.resize(level - lowest_ + 1);

  const Interpolation& interpolation = Interpolation::OfDegree(kDegree);
  constexpr int kBits = Interpolation::kGridBits;
  const int size = c_.columns();
  Matrix map(kStride, c_.rows() * size);
  Matrix change(c_.rows(), size);  // C (exp(A t) - I) at the node
  Matrix reached = c_;
  // FourLanes steps of the grid into the widest gap, which is the one after the middle node.
  const double probe = interpolation.node(kDegree / 2) + 4.0 / (1 << kBits);
  Matrix probed;
  for (int j = 1; j <= kDegree; ++j) {
    if (j == kDegree / 2 + 1) {
      probed = change;
      probed.AddProduct(reached, flow_.Growth(level - kBits + 2));
    }
    const double gap = interpolation.node(j) - interpolation.node(j - 1);
    for (auto bits = static_cast<unsigned>(gap * (1 << kBits)); bits != 0; bits &= bits - 1) {
      change.AddProduct(reached, flow_.Growth(level - kBits + std::countr_zero(bits)));
      reached = c_;
      reached.AddScaled(1, change);
    }
    Coefficients weights{};
    for (int k = 1; k < kDegree; ++k) weights[k] = interpolation.weight(k, j);
    for (int column = 0; column < map.columns(); ++column) {
      const double value = change(column / size, column % size);
      for (int k = 0; k < kDegree; ++k) map(k, column) += weights[k] * value;
    }
  }
  for (int column = 0; column < map.columns(); ++column) {
    Bernstein changes{.degree = kDegree};
    for (int k = 0; k < kDegree; ++k) changes.b[k] = map(k, column);
    changes.b[kDegree] = change(column / size, column % size);
    map(kTerms, column) = probed(column / size, column % size) - changes.At(probe);
    for (int k = 0; k < kDegree; ++k) map(k, column) += c_(column / size, column % size);
    map(kDegree, column) = reached(column / size, column % size);
  }
  flow_.Charge(map);
  return maps_[level - lowest_] = std::move(map);
}

}  // namespace verge::internal
