// Sparse Gaussian elimination that knows exactly which entries are zero.
#pragma once

#include <cstdint>
#include <vector>

namespace verge::circuit::internal {

// A floating-point value beside its exact counterpart modulo a large prime. Part values span
// twenty decades, so no threshold tells a small entry from the rounding left by a cancellation; the
// residue does, and is wrong only with a chance of 2^-61.
class Scalar {
 public:
  Scalar() = default;
  Scalar(double value);  // NOLINT(google-explicit-constructor)

  bool zero() const { return residue_ == 0; }
  double value() const { return zero() ? 0 : static_cast<double>(value_); }
  Scalar Inverse() const;

  friend Scalar operator+(Scalar a, Scalar b) {
    return {a.value_ + b.value_, a.residue_ + b.residue_};
  }
  friend Scalar operator-(Scalar a) { return {-a.value_, kPrime - a.residue_}; }
  friend Scalar operator-(Scalar a, Scalar b) { return a + -b; }
  friend Scalar operator*(Scalar a, Scalar b) {
    return {a.value_ * b.value_, Product(a.residue_, b.residue_)};
  }

 private:
  static constexpr int kBits = 61;
  static constexpr std::uint64_t kPrime = (std::uint64_t{1} << kBits) - 1;

  // `residue` is below twice the prime.
  Scalar(long double value, std::uint64_t residue) : residue_(Reduced(residue)) {
    value_ = residue_ == 0 ? 0 : value;
  }
  static std::uint64_t Reduced(std::uint64_t residue) {
    return residue >= kPrime ? residue - kPrime : residue;
  }
  static std::uint64_t Product(std::uint64_t a, std::uint64_t b) {
    const __uint128_t wide = static_cast<__uint128_t>(a) * b;
    return Reduced(static_cast<std::uint64_t>(wide & kPrime) +
                   static_cast<std::uint64_t>(wide >> kBits));
  }

  long double value_ = 0;
  std::uint64_t residue_ = 0;
};

struct Term {
  int column;
  Scalar factor;
};
// A sum of terms, in any order; a column may occur more than once.
using Row = std::vector<Term>;

void AddScaled(Row& row, Scalar factor, const Row& other);

// Solves equations "row = 0" for the columns below `unknowns`; the others are given.
class Elimination {
 public:
  Elimination(int unknowns, int columns);

  // If the equation says nothing new about the unknowns, returns what is left of it: a condition on
  // the given columns, or nothing.
  Row Add(const Row& equation);
  bool solved(int unknown) const { return order_[unknown] >= 0; }
  // The same sum without any solved unknown, with each column once and no zeros.
  Row Reduce(const Row& row);
  // Makes later calls of Reduce quicker.
  void BackSubstitute();
  std::size_t bytes() const;

 private:
  struct Pivot {
    int column;
    Row value;
  };

  int unknowns_;
  std::vector<int> order_;  // by unknown: its place in pivots_, or -1
  std::vector<Pivot> pivots_;
  std::vector<Scalar> sum_;
  std::vector<char> used_;
  std::vector<int> touched_, waiting_;
};

}  // namespace verge::circuit::internal
