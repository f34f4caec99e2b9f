#include "verge/solvers/linear_flow.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <eigen3/Eigen/Core>
#include <limits>
#include <utility>

namespace verge::internal {
namespace {

// Up to this size, spans are taken a byte at a time from tables; above it, a bit at a time.
constexpr int kSmall = 8;
constexpr int kDigitBits = 8;
constexpr unsigned kRadix = 1U << kDigitBits;
constexpr unsigned kFirstDigits = 31;

// Seven terms, and three more for a chain of integrators, which the balanced norm does not show.
constexpr int kSeriesTerms = 10;
constexpr int kSeriesBits = 7;  // the series is used where |A t| < 2^-7

// An outlook follows a mode to 1e-12 over a span of kReach / |eigenvalue|.
constexpr double kReach = 1.5;
// After so many time constants a mode is below rounding.
constexpr double kLifetime = 38;

}  // namespace

LinearFlow::LinearFlow(Matrix a, std::size_t* bytes)
    : a_(std::move(a)),
      bytes_(bytes),
      rungs_(kHighestLevel - kLowestLevel + 1 + Interpolation::kGridBits),
      places_(size() <= kSmall ? kHighestLevel / kDigitBits + 1 : 0),
      scratch_(size()) {
  const Spectrum spectrum = SpectrumOf(a_);
  series_level_ = spectrum.norm > 0 ? -std::ilogb(spectrum.norm) - 1 - kSeriesBits : 0;
  series_level_ = std::clamp(series_level_, kLowestLevel, kHighestLevel);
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

void LinearFlow::Grow(const double* growth, double* z) {
  Eigen::Map<Eigen::VectorXd> state(z, size());
  Eigen::Map<Eigen::VectorXd> change(scratch_.data(), size());
  change.noalias() = Eigen::Map<const Eigen::MatrixXd>(growth, size(), size()) * state;
  state += change;
}

const double* LinearFlow::BuildDigit(int place, unsigned digit) {
  const int n = size();
  Place& table = places_[place];
  if (table.slots[digit] != 0) return &table.matrices[table.slots[digit] * a_.size()];
  if (table.used == 0 || table.used == kFirstDigits) {
    // Two sizes only, so that the allocations soon end.
    *bytes_ -= table.matrices.size() * sizeof(double);
    table.matrices.resize((table.used == 0 ? kFirstDigits + 1 : kRadix) * a_.size());
    *bytes_ += table.matrices.size() * sizeof(double);
  }
  const unsigned rest = digit - std::bit_floor(digit);
  const std::size_t slot = table.slots[digit] = ++table.used;
  const double* lower = rest != 0 ? BuildDigit(place, rest) : nullptr;
  const Matrix& top = Growth(place * kDigitBits + std::bit_width(digit) - 1);
  double* growth = &table.matrices[slot * a_.size()];
  std::copy_n(top.data(), top.size(), growth);
  // (I + T)(I + R) - I = T + R + T R
  for (int column = 0; column < n && lower != nullptr; ++column, lower += n) {
    top.Apply(lower, scratch_.data());
    for (int row = 0; row < n; ++row) growth[column * n + row] += lower[row] + scratch_[row];
  }
  return growth;
}

template <int kSize>
void LinearFlow::PropagateSmall(std::uint64_t span, const double* from, double* z) {
  using Square = Eigen::Matrix<double, kSize, kSize>;
  Eigen::Matrix<double, kSize, 1> state(from);
  for (int place = 0; span != 0; ++place, span >>= kDigitBits) {
    const unsigned digit = span % kRadix;
    if (digit == 0) continue;
    const Place& table = places_[place];
    const std::size_t slot = table.slots[digit];
    const double* growth =
        slot != 0 ? &table.matrices[slot * kSize * kSize] : BuildDigit(place, digit);
    state += Eigen::Map<const Square>(growth).lazyProduct(state).eval();
  }
  std::copy_n(state.data(), kSize, z);
}

void LinearFlow::Propagate(std::int64_t span, const double* from, double* z) {
  auto bits = static_cast<std::uint64_t>(span);
  switch (size()) {
    case 1:
      return PropagateSmall<1>(bits, from, z);
    case 2:
      return PropagateSmall<2>(bits, from, z);
    case 3:
      return PropagateSmall<3>(bits, from, z);
    case 4:
      return PropagateSmall<4>(bits, from, z);
    case 5:
      return PropagateSmall<5>(bits, from, z);
    case 6:
      return PropagateSmall<6>(bits, from, z);
    case 7:
      return PropagateSmall<7>(bits, from, z);
    case kSmall:
      return PropagateSmall<kSmall>(bits, from, z);
    default:
      std::copy_n(from, size(), z);
      for (; bits != 0; bits &= bits - 1) PropagateLevel(std::countr_zero(bits), z);
  }
}

// Wider vectors change no bit, as every sum keeps its order.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
[[gnu::target_clones("avx", "default")]]
#endif
void ApplyBlocks(const double* map, int outputs, int size, const double* z, double* coefficients) {
  using Four = double __attribute__((vector_size(32), aligned(8), may_alias));
  static_assert(Outlook::kStride == 12);
  const auto* block = reinterpret_cast<const Four*>(map);
  for (auto* out = reinterpret_cast<Four*>(coefficients); outputs-- > 0; out += 3) {
    Four first = block[0] * z[0];
    Four second = block[1] * z[0];
    Four third = block[2] * z[0];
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
  for (int j = 1; j <= kDegree; ++j) {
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
    for (int k = 0; k < kDegree; ++k) map(k, column) += c_(column / size, column % size);
    map(kDegree, column) = map(kTerms, column) = reached(column / size, column % size);
  }
  flow_.Charge(map);
  return maps_[level - lowest_] = std::move(map);
}

}  // namespace verge::internal
