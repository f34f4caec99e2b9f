// A dense matrix that keeps Eigen out of the headers and is quick at very small sizes.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace verge::internal {

// Stored column by column.
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  std::size_t size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }
  double* data() { return entries_.data(); }
  const double* data() const { return entries_.data(); }
  double& operator()(int row, int column) { return entries_[Index(row, column)]; }
  double operator()(int row, int column) const { return entries_[Index(row, column)]; }
  bool operator==(const Matrix&) const = default;

  // The product of one row with x.
  double Dot(int row, const double* x) const {
    double sum = 0;
    for (int column = 0; column < columns_; ++column) sum += (*this)(row, column) * x[column];
    return sum;
  }
  // y = *this * x. The two must not overlap.
  void Apply(const double* x, double* y) const;
  void AddScaled(double factor, const Matrix& other);
  void AddProduct(const Matrix& left, const Matrix& right);

 private:
  std::size_t Index(int row, int column) const {
    return static_cast<std::size_t>(column) * rows_ + row;
  }

  int rows_ = 0;
  int columns_ = 0;
  std::vector<double> entries_;
};

struct Spectrum {
  std::vector<std::complex<double>> eigenvalues;
  // The 1-norm after balancing, which unlike the plain norm does not depend on the units.
  double norm = 0;
};
Spectrum SpectrumOf(const Matrix& square);

}  // namespace verge::internal
