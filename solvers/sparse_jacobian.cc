#include "verge/solvers/sparse_jacobian.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

namespace verge::internal {

SparseJacobian::SparseJacobian(const Equations& equations) : equations_(equations) {
  const Structure& structure = equations.structure();
  const int size = static_cast<int>(structure.size);
  std::vector<std::pair<int, int>> cells;  // column, row
  cells.reserve(size + structure.pattern.size());
  for (int i = 0; i < size; ++i) cells.emplace_back(i, i);
  for (const auto& [row, column] : structure.pattern) {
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
  if (structure.jacobian) {
    for (const auto& [row, column] : structure.pattern) {
      places_.push_back(std::lower_bound(cells.begin(), cells.end(), std::pair(column, row)) -
                        cells.begin());
    }
    declared_.resize(places_.size());
  } else {
    GroupColumns();
    for (auto* v : {&x_, &dx_, &residual_}) v->resize(size);
  }
}

void SparseJacobian::GroupColumns() {
  const int size = static_cast<int>(column_starts_.size()) - 1;
  std::vector<std::vector<int>> groups_in_row(size);
  std::vector<int> barred_for;  // by group: the last column that cannot join it
  for (int column = 0; column < size; ++column) {
    const auto own_rows =
        rows().subspan(column_starts_[column], column_starts_[column + 1] - column_starts_[column]);
    for (const auto row : own_rows) {
      for (const int group : groups_in_row[row]) barred_for[group] = column;
    }
    std::size_t group = 0;
    while (group < groups_.size() && barred_for[group] == column) ++group;
    if (group == groups_.size()) {
      groups_.emplace_back();
      barred_for.push_back(-1);
    }
    groups_[group].push_back(column);
    for (const auto row : own_rows) groups_in_row[row].push_back(static_cast<int>(group));
  }
}

int SparseJacobian::Evaluate(const Point& at, Values entries) {
  if (const Jacobian& jacobian = equations_.structure().jacobian) {
    std::fill(declared_.begin(), declared_.end(), 0);
    jacobian(at.t, at.x, at.dx, at.shift, declared_);
    std::fill(entries.begin(), entries.end(), 0);
    for (std::size_t k = 0; k < places_.size(); ++k) entries[places_[k]] += declared_[k];
    return 0;
  }
  std::copy(at.x.begin(), at.x.end(), x_.begin());
  std::copy(at.dx.begin(), at.dx.end(), dx_.begin());
  for (const auto& group : groups_) {
    for (const int column : group) {
      x_[column] += at.increments[column];
      dx_[column] += at.shift * (x_[column] - at.x[column]);
    }
    equations_.Residual(at.t, x_, dx_, residual_);
    for (const int column : group) {
      const double increment = x_[column] - at.x[column];
      for (auto k = column_starts_[column]; k < column_starts_[column + 1]; ++k) {
        entries[k] = (residual_[rows_[k]] - at.residual[rows_[k]]) / increment;
      }
      x_[column] = at.x[column];
      dx_[column] = at.dx[column];
    }
  }
  return static_cast<int>(groups_.size());
}

}  // namespace verge::internal
