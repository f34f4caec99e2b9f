#include "verge/solvers/jacobian_matrix.h"

#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

// <sunlinsol/sunlinsol_klu.h> needs an include path outside the workspace, which Bazel refuses.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" SUNLinearSolver SUNLinSol_KLU(N_Vector y, SUNMatrix matrix, SUNContext context);
extern "C" int SUNLinSolSetup_KLU(SUNLinearSolver solver, SUNMatrix matrix);
// NOLINTEND(readability-identifier-naming)

namespace verge::internal {
namespace {

// KLU keeps its pivots from one matrix to the next, and gives up if one of them has become zero.
int FactorWithNewPivotsIfNeeded(SUNLinearSolver solver, SUNMatrix matrix) {
  if (SUNLinSolSetup_KLU(solver, matrix) == SUNLS_SUCCESS) return SUNLS_SUCCESS;
  SUNLinSolInitialize(solver);
  if (SUNLinSolSetup_KLU(solver, matrix) == SUNLS_SUCCESS) return SUNLS_SUCCESS;
  SUNLinSolInitialize(solver);
  return SUNLS_LUFACT_FAIL;  // as for a dense matrix, after which IDA tries a shorter step
}

}  // namespace

JacobianMatrix::JacobianMatrix(const Structure& structure, N_Vector sample, SUNContext context)
    : structure_(structure), size_(structure.size) {
  const auto size = static_cast<sunindextype>(size_);
  if (structure.pattern.empty()) {
    matrix_ = Own(SUNDenseMatrix(size, size, context));
    solver_ = Own(SUNLinSol_Dense(sample, matrix(), context));
    return;
  }
  LayOutPattern();
  matrix_ = Own(SUNSparseMatrix(size, size, std::ssize(rows_), CSC_MAT, context));
  solver_ = Own(SUNLinSol_KLU(sample, matrix(), context));
  solver_->ops->setup = &FactorWithNewPivotsIfNeeded;
}

void JacobianMatrix::LayOutPattern() {
  const int size = static_cast<int>(size_);
  std::vector<std::pair<int, int>> cells;  // column, row
  cells.reserve(size + structure_.pattern.size());
  for (int i = 0; i < size; ++i) cells.emplace_back(i, i);
  for (const auto& [row, column] : structure_.pattern) {
    if (std::min(row, column) < 0 || std::max(row, column) >= size) {
      throw std::invalid_argument("the Jacobian entry (" + std::to_string(row) + ", " +
                                  std::to_string(column) + ") lies outside the matrix");
    }
    cells.emplace_back(column, row);
  }
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  column_starts_.resize(size + 1);
  for (const auto& [column, row] : cells) {
    ++column_starts_[column + 1];
    rows_.push_back(row);
  }
  std::partial_sum(column_starts_.begin(), column_starts_.end(), column_starts_.begin());
  if (!structure_.jacobian) return;
  for (const auto& [row, column] : structure_.pattern) {
    places_.push_back(std::lower_bound(cells.begin(), cells.end(), std::pair(column, row)) -
                      cells.begin());
  }
}

Values JacobianMatrix::Open() {
  if (rows_.empty()) return {SUNDenseMatrix_Data(matrix()), size_ * size_};
  std::ranges::copy(column_starts_, SUNSparseMatrix_IndexPointers(matrix()));
  std::ranges::copy(rows_, SUNSparseMatrix_IndexValues(matrix()));
  return {SUNSparseMatrix_Data(matrix()), rows_.size()};
}

const std::vector<std::vector<int>>& JacobianMatrix::groups() {
  if (!groups_.empty()) return groups_;
  if (rows_.empty()) {
    for (int column = 0; std::cmp_less(column, size_); ++column) groups_.push_back({column});
    return groups_;
  }
  std::vector<std::vector<int>> groups_in_row(size_);
  std::vector<int> barred_for;  // by group: the last column that cannot join it
  for (int column = 0; std::cmp_less(column, size_); ++column) {
    ForEachIn(column, [&](std::size_t /*place*/, std::size_t row) {
      for (const int group : groups_in_row[row]) barred_for[group] = column;
    });
    int group = 0;
    while (group < std::ssize(groups_) && barred_for[group] == column) ++group;
    if (group == std::ssize(groups_)) {
      groups_.emplace_back();
      barred_for.push_back(-1);
    }
    groups_[group].push_back(column);
    ForEachIn(column,
              [&](std::size_t /*place*/, std::size_t row) { groups_in_row[row].push_back(group); });
  }
  return groups_;
}

void JacobianMatrix::FillAsDeclared(double t, ConstValues x, ConstValues dx, double shift) {
  const Values entries = Open();
  declared_.assign(rows_.empty() ? entries.size() : places_.size(), 0);
  structure_.jacobian(t, x, dx, shift, declared_);
  std::fill(entries.begin(), entries.end(), 0);
  for (std::size_t k = 0; k < declared_.size(); ++k)
    entries[rows_.empty() ? k % size_ * size_ + k / size_ : places_[k]] += declared_[k];
}

}  // namespace verge::internal
