// The exact solution of z' = A z, from a ladder of matrix exponentials for powers of two.
#pragma once

#include <cstddef>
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

  // The highest level on which the eigenvalues promise an outlook exact to about 1e-12, `age` after
  // the last disturbance. It rises with age, as fast modes die away. Repeated eigenvalues outlive
  // that promise, so an outlook must be checked.
  int LevelAt(double age) const {
    int level = first_level_;
    for (const double needed : ages_) {
      if (age < needed) break;
      ++level;
    }
    return level;
  }

  // On this level the norm alone makes an outlook exact.
  int safe_level() const { return safe_level_; }

 private:
  void PlanLevels(const Spectrum& spectrum);

  Matrix a_;
  std::size_t* bytes_;
  int series_level_ = 0;        // up to here rungs come from the Taylor series, above by squaring
  std::vector<Matrix> series_;  // the powers of A 2^series_level_
  std::vector<Matrix> rungs_;
  int safe_level_ = kHighestLevel;
  int first_level_ = kHighestLevel;
  std::vector<double> ages_;  // from which each further level may be used
};

// The product of an outlook's map with z.
void ApplyBlocks(const double* map, int outputs, int size, const double* z, double* coefficients);

// Some outputs y = C z over the next 2^level, as polynomials.
class Outlook {
 public:
  static constexpr int kDegree = Solver::kMaxDegree;
  static constexpr int kTerms = kDegree + 1;
  // From one output's coefficients to the next one's. After them comes the misfit: the exact
  // output less the polynomial, at a point between two nodes.
  static constexpr std::size_t kStride = kTerms + 1;

  Outlook(LinearFlow& flow, Matrix c) : flow_(flow), c_(std::move(c)) {}

  // Writes the Bernstein coefficients of each output in turn. The first and the last of them
  // are exact on any level.
  void Look(int level, const double* z, double* coefficients) {
    const auto slot = static_cast<std::size_t>(level - lowest_);
    const Matrix& map = slot < maps_.size() && !maps_[slot].empty() ? maps_[slot] : Build(level);
    ApplyBlocks(map.data(), c_.rows(), c_.columns(), z, coefficients);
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
