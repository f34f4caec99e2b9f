// A sparse matrix that is written and read row by row.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace verge::internal {

struct SparseEntry {
  int column;
  double value;
};
// In the order of the columns.
using SparseRow = std::span<const SparseEntry>;

inline double Dot(SparseRow row, const double* x) {
  double sum = 0;
  for (const auto& [column, value] : row) sum += value * x[column];
  return sum;
}

// |row| times sizes that are not negative.
inline double DotOfSizes(SparseRow row, const double* sizes) {
  double sum = 0;
  for (const auto& [column, value] : row) sum += std::abs(value) * sizes[column];
  return sum;
}

class SparseRows {
 public:
  int rows() const { return rows_; }
  bool empty() const { return rows_ == 0; }
  std::size_t entries() const { return entries_.size(); }
  std::size_t bytes() const {
    return entries_.capacity() * sizeof(SparseEntry) + ends_.capacity() * sizeof(int);
  }
  SparseRow operator[](int row) const {
    return {entries_.data() + ends_[row], entries_.data() + ends_[row + 1]};
  }

  void Reserve(int rows, std::size_t entries) {
    ends_.reserve(rows + 1);
    entries_.reserve(entries);
  }
  void Add(int column, double value) { entries_.push_back({column, value}); }
  void EndRow() {
    if (rows_++ == 0) ends_.push_back(0);
    ends_.push_back(static_cast<int>(entries_.size()));
  }
  void Clear() {
    entries_.clear();
    ends_.clear();
    rows_ = 0;
  }

  // y = *this * x, and the same with absolute values. The two must not overlap.
  void Apply(const double* x, double* y) const {
    for (int row = 0; row < rows(); ++row) y[row] = Dot((*this)[row], x);
  }
  void ApplyToSizes(const double* sizes, double* y) const {
    for (int row = 0; row < rows(); ++row) y[row] = DotOfSizes((*this)[row], sizes);
  }

 private:
  std::vector<SparseEntry> entries_;
  std::vector<int> ends_;  // after a zero, unless there are no rows
  int rows_ = 0;
};

}  // namespace verge::internal
