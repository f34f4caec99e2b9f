#include "verge/solvers/matrix.h"

#include <cmath>
#include <eigen3/Eigen/Core>
#include <eigen3/Eigen/Eigenvalues>

namespace verge::internal {
namespace {

Eigen::Map<const Eigen::MatrixXd> View(const Matrix& m) {
  return {m.data(), m.rows(), m.columns()};
}

template <int kColumns>
void ApplyNarrow(const double* entries, std::ptrdiff_t rows, const double* x, double* y) {
  const Eigen::Matrix<double, kColumns, 1> factors(x);
  std::ptrdiff_t row = 0;
  for (; row + 2 <= rows; row += 2) {
    Eigen::Vector2d sum = Eigen::Vector2d(entries + row) * factors[0];
#pragma GCC unroll 8
    for (int k = 1; k < kColumns; ++k)
      sum += Eigen::Vector2d(entries + k * rows + row) * factors[k];
    Eigen::Map<Eigen::Vector2d>(y + row) = sum;
  }
  if (row < rows) {
    double sum = 0;
#pragma GCC unroll 8
    for (int k = 0; k < kColumns; ++k) sum += entries[k * rows + row] * factors[k];
    y[row] = sum;
  }
}

// Rescales the variables by powers of two until rows and columns are of like size. The diagonal
// must be zero.
void Balance(Eigen::MatrixXd& a) {
  for (bool changed = true; changed;) {
    changed = false;
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      const double column = a.col(i).lpNorm<1>();
      const double row = a.row(i).lpNorm<1>();
      if (column == 0 || row == 0) {
        // Nothing feeds back through this variable, so its scale is free.
        changed = changed || column != row;
        a.col(i).setZero();
        a.row(i).setZero();
      } else if (const int shift = (std::ilogb(row) - std::ilogb(column)) / 2; shift != 0) {
        const double factor = std::ldexp(1.0, shift);
        changed = changed || column * factor + row / factor < 0.9 * (column + row);
        a.col(i) *= factor;
        a.row(i) /= factor;
      }
    }
  }
}

}  // namespace

void Matrix::Apply(const double* x, double* y) const {
  switch (columns_) {
    case 1:
      return ApplyNarrow<1>(data(), rows_, x, y);
    case 2:
      return ApplyNarrow<2>(data(), rows_, x, y);
    case 3:
      return ApplyNarrow<3>(data(), rows_, x, y);
    case 4:
      return ApplyNarrow<4>(data(), rows_, x, y);
    case 5:
      return ApplyNarrow<5>(data(), rows_, x, y);
    case 6:
      return ApplyNarrow<6>(data(), rows_, x, y);
    case 7:
      return ApplyNarrow<7>(data(), rows_, x, y);
    case 8:
      return ApplyNarrow<8>(data(), rows_, x, y);
    default:
      Eigen::Map<Eigen::VectorXd>(y, rows_).noalias() =
          View(*this) * Eigen::Map<const Eigen::VectorXd>(x, columns_);
  }
}

void Matrix::AddScaled(double factor, const Matrix& other) {
  for (std::size_t k = 0; k < entries_.size(); ++k) entries_[k] += factor * other.entries_[k];
}

void Matrix::AddProduct(const Matrix& left, const Matrix& right) {
  if (left.columns() > 8) {
    Eigen::Map<Eigen::MatrixXd>(data(), rows_, columns_).noalias() += View(left) * View(right);
    return;
  }
  for (int column = 0; column < columns_; ++column) {
    const double* factors = right.data() + right.Index(0, column);
    for (int row = 0; row < rows_; ++row) (*this)(row, column) += left.Dot(row, factors);
  }
}

Spectrum SpectrumOf(const Matrix& square) {
  Eigen::MatrixXd a = View(square);
  const Eigen::VectorXd diagonal = a.diagonal();
  a.diagonal().setZero();
  Balance(a);
  a.diagonal() = diagonal;
  Spectrum spectrum;
  spectrum.norm = a.cwiseAbs().colwise().sum().maxCoeff();
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(a, /*computeEigenvectors=*/false);
  if (solver.info() == Eigen::Success) {
    spectrum.eigenvalues.assign(solver.eigenvalues().begin(), solver.eigenvalues().end());
  } else {
    // No mode is faster than the norm, so an undamped one of that speed is a safe stand-in.
    spectrum.eigenvalues = {{0, spectrum.norm}};
  }
  return spectrum;
}

}  // namespace verge::internal
