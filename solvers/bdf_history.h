// The polynomial through the latest points, which is the one that a BDF step rests on. Keeping it
// here is several times cheaper than asking IDAGetDky for each derivative.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "verge/solvers/solver.h"

namespace verge::internal {

class BdfHistory {
 public:
  static constexpr int kMaxOrder = 5;

  explicit BdfHistory(std::size_t size) : size_(size), differences_((kMaxOrder + 1) * size) {}

  // The start counts as two points, so that the first step sets off with the true slope.
  void Reset(ConstValues x, ConstValues dx) {
    std::copy(dx.begin(), dx.end(), std::copy(x.begin(), x.end(), differences_.begin()));
    ages_[1] = 0;
    known_ = 1;
  }

  // Adds the point x, a step h on, and writes that step's polynomial. Returns its degree, which is
  // at least 2: the term that a step of order 1 leaves out is its error, and is within tolerance.
  int Add(ConstValues x, double h, int order, Values coefficients) {
    const int degree = std::max(order, 2);
    known_ = std::min(known_ + 1, kMaxOrder);
    std::array<double, kMaxOrder + 1> inverse_age{};
    for (int k = known_; k > 0; --k) {
      ages_[k] = ages_[k - 1] + h;
      inverse_age[k] = 1 / ages_[k];
    }
    for (std::size_t i = 0; i < size_; ++i) {
      double difference = x[i];
      for (int k = 0; k < known_; ++k) {
        const double older = std::exchange(differences_[k * size_ + i], difference);
        difference = (difference - older) * inverse_age[k + 1];
      }
      differences_[known_ * size_ + i] = difference;
      // Horner's rule on the Newton form, with t - t_k = h theta + (age_k - h).
      std::array<double, kMaxOrder + 1> powers{};
      for (int k = degree; k >= 0; --k) {
        const double offset = ages_[k] - h;
        for (int m = degree - k; m > 0; --m) powers[m] = powers[m] * offset + powers[m - 1] * h;
        powers[0] = powers[0] * offset + differences_[k * size_ + i];
      }
      for (int k = 0; k <= degree; ++k) coefficients[k * size_ + i] = powers[k];
    }
    return degree;
  }

 private:
  std::size_t size_;
  int known_ = 0;
  std::array<double, kMaxOrder + 1> ages_{};
  std::vector<double> differences_;
};

}  // namespace verge::internal
