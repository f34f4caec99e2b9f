// The Jacobian of a region's residual, and its factors: dense, or with a pattern in compressed
// columns for KLU.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "verge/solvers/solver.h"
#include "verge/solvers/sundials.h"

namespace verge::internal {

class JacobianMatrix {
 public:
  // The diagonal is always part of a pattern, and an entry may be declared twice. Throws
  // std::invalid_argument for one that lies outside.
  JacobianMatrix(const Structure& structure, N_Vector sample, SUNContext context);

  SUNMatrix matrix() const { return matrix_.get(); }
  SUNLinearSolver solver() const { return solver_.get(); }

  // Column by column. IDA clears the pattern too before each use, so this writes it again.
  Values Open();
  // Calls visit(place among the entries, row).
  template <class Visit>
  void ForEachIn(std::size_t column, Visit visit) const {
    if (rows_.empty()) {
      for (std::size_t row = 0; row < size_; ++row) visit(column * size_ + row, row);
    } else {
      for (auto k = column_starts_[column]; k < column_starts_[column + 1]; ++k) visit(k, rows_[k]);
    }
  }
  // Columns that share no row, so that one residual gives the differences of them all.
  const std::vector<std::vector<int>>& groups();
  // From the structure's own function, which it must have.
  void FillAsDeclared(double t, ConstValues x, ConstValues dx, double shift);

 private:
  void LayOutPattern();

  const Structure& structure_;
  std::size_t size_;
  std::vector<std::int64_t> column_starts_, rows_;
  std::vector<std::size_t> places_;  // of the declared entries
  std::vector<double> declared_;
  std::vector<std::vector<int>> groups_;
  Owned<SUNMatrix> matrix_;
  Owned<SUNLinearSolver> solver_;
};

}  // namespace verge::internal
