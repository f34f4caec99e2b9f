// The exact solution of z' = A z, from a ladder of matrix exponentials for powers of two.
#pragma once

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
  // exp(A digit radix^place) - I for each digit of one place.
  struct Place {
    std::unique_ptr<double[]> matrices;
    std::vector<bool> ready;
  };

  void PlanLevels(const Spectrum& spectrum);
  const double* BuildDigit(int place, unsigned digit);
  void Grow(const double* growth, double* z);
  template <int kSize>
  void PropagateSmall(std::uint64_t span, const double* from, double* z);

  Matrix a_;
  std::size_t* bytes_;
  int series_level_ = 0;        // up to here rungs come from the Taylor series, above by squaring
  std::vector<Matrix> series_;  // its terms at that level
  std::vector<Matrix> rungs_;
  std::vector<Place> places_;
  int first_level_ = kHighestLevel;
  std::vector<double> ages_;  // from which each further level may be used
  std::vector<double> scratch_;
};

// Some outputs y = C z over the next 2^level, as polynomials.
class Outlook {
 public:
  static constexpr int kDegree = Solver::kMaxDegree;
  static constexpr int kTerms = kDegree + 1;

  Outlook(LinearFlow& flow, Matrix c) : flow_(flow), c_(std::move(c)) {}

  const Matrix& c() const { return c_; }
  // Writes kTerms Bernstein coefficients for each output in turn. The first and the last of them
  // are exact on any level.
  void Look(int level, const double* z, double* coefficients) {
    const auto slot = static_cast<std::size_t>(level - lowest_);
    (slot < maps_.size() && !maps_[slot].empty() ? maps_[slot] : Build(level))
        .Apply(z, coefficients);
  }

  // Whether one output's coefficients, and so its values, lie in [least, most].
  static bool Within(const double* coefficients, double least, double most) {
    double low = coefficients[0];
    double high = low;
#pragma GCC unroll 16
    for (int k = 1; k < kTerms; ++k) {
      low = std::min(low, coefficients[k]);
      high = std::max(high, coefficients[k]);
    }
    return low >= least && high <= most;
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
  std::vector<Matrix> maps_;  // by level, from lowest_
};

}  // namespace verge::internal
