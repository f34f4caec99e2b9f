// A Jacobian with a declared pattern, in compressed columns.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "verge/solvers/solver.h"

namespace verge::internal {

class SparseJacobian {
 public:
  // The diagonal is always part of the pattern, and an entry may be declared twice.
  explicit SparseJacobian(const Equations& equations);

  std::span<const std::int64_t> column_starts() const { return column_starts_; }
  std::span<const std::int64_t> rows() const { return rows_; }

  struct Point {
    double t;
    ConstValues x, dx, residual;
    ConstValues increments;  // for the finite differences, one for each variable
    double shift;
  };
  // Writes one value for each of rows(). Returns how many residuals that took.
  int Evaluate(const Point& at, Values entries);

 private:
  void GroupColumns();

  const Equations& equations_;
  std::vector<std::int64_t> column_starts_, rows_;
  std::vector<std::size_t> places_;       // of the declared entries
  std::vector<std::vector<int>> groups_;  // columns that share no row, and so one residual
  std::vector<double> declared_, x_, dx_, residual_;
};

}  // namespace verge::internal
