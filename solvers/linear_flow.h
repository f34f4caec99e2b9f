// The exact solution of z' = A z, from a ladder of matrix exponentials for powers of two.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "verge/solvers/bernstein.h"
#include "verge/solvers/matrix.h"

namespace verge::internal {

// Time is in the unit of A; level k stands for 2^k of them. Rungs are built on first use, and each
// is a function of A and its level alone, so results never depend on what is already cached.
class LinearFlow {
 public:
  static constexpr int kLowestLevel = -100;
  static constexpr int kHighestLevel = 50;

  // Adds the memory that the flow and its outlooks come to hold to `*bytes`.
  LinearFlow(Matrix a, std::size_t* bytes);

  int size() const { return a_.rows(); }
  const Matrix& a() const { return a_; }
  void Charge(const Matrix& matrix) { *bytes_ += matrix.size() * sizeof(double); }

  // exp(A 2^level) - I. Leaving the identity out keeps slow modes exact beside very fast ones.
  const Matrix& Growth(int level);
  // z := exp(A span) from, for a span below 2^(kHighestLevel + 1).
  void Propagate(std::int64_t span, const double* from, double* z);
  void PropagateLevel(int level, double* z) { Grow(Growth(level).data(), z); }

  // The highest level on which an outlook is exact to about 1e-12, `age` after the last
  // disturbance. It rises with age, as fast modes die away.
  int LevelAt(double age) const {
    int level = first_level_;
    for (const double needed : ages_) {
      if (age < needed) break;
      ++level;
    }
    return level;
  }

 private:
  // exp(A digit radix^place) - I for the digits of one place. They are stored in the order they are
  // met, so that a short run needs little memory.
  struct Place {
    std::vector<double> matrices;
    std::array<std::uint8_t, 256> slots{};  // by digit; 0 until it is built
    std::uint8_t used = 0;
  };

  void PlanLevels(const Spectrum& spectrum);
  const double* BuildDigit(int place, unsigned digit);
  void Grow(const double* growth, double* z);
  template <int kSize>
  void PropagateSmall(std::uint64_t span, const double* from, double* z);

  Matrix a_;
  std::size_t* bytes_;
  int series_level_ = 0;        // up to here rungs come from the Taylor series, above by squaring
  std::vector<Matrix> series_;  // the powers of A 2^series_level_
  std::vector<Matrix> rungs_;
  std::vector<Place> places_;
  int first_level_ = kHighestLevel;
  std::vector<double> ages_;  // from which each further level may be used
  std::vector<double> scratch_;
};

// The product of an outlook's map with z.
void ApplyBlocks(const double* map, int outputs, int size, const double* z, double* coefficients);

// Some outputs y = C z over the next 2^level, as polynomials.
class Outlook {
 public:
  static constexpr int kDegree = Solver::kMaxDegree;
  static constexpr int kTerms = kDegree + 1;
  // From one output's coefficients to the next one's. The last is repeated to fill whole vectors.
  static constexpr std::size_t kStride = kTerms + 1;

  Outlook(LinearFlow& flow, Matrix c) : flow_(flow), c_(std::move(c)) {}

  const Matrix& c() const { return c_; }
  // Writes the Bernstein coefficients of each output in turn. The first and the last of them
  // are exact on any level.
  void Look(int level, const double* z, double* coefficients) {
    const auto slot = static_cast<std::size_t>(level - lowest_);
    const Matrix& map = slot < maps_.size() && !maps_[slot].empty() ? maps_[slot] : Build(level);
    ApplyBlocks(map.data(), c_.rows(), c_.columns(), z, coefficients);
  }

  // Whether one output's coefficients, and so its values, lie in [least, most].
  static bool Within(const double* coefficients, double least, double most) {
    using Pair = double __attribute__((vector_size(16), aligned(8), may_alias));
    const auto* pairs = reinterpret_cast<const Pair*>(coefficients);
    Pair low = pairs[0];
    Pair high = low;
#pragma GCC unroll 8
    for (std::size_t k = 1; k < kStride / 2; ++k) {
      low = pairs[k] < low ? pairs[k] : low;
      high = pairs[k] > high ? pairs[k] : high;
    }
    return std::min(low[0], low[1]) >= least && std::max(high[0], high[1]) <= most;
  }
  static Bernstein Polynomial(const double* coefficients) {
    Bernstein p{.degree = kDegree};
    std::copy_n(coefficients, kTerms, p.b.begin());
    return p;
  }

 private:
  const Matrix& Build(int level);

  LinearFlow& flow_;
  Matrix c_;
  int lowest_ = 0;
  std::vector<Matrix> maps_;  // by level, from lowest_; a column for each output and state
};

}  // namespace verge::internal
