// The numbers in which a circuit's equations are solved.
#pragma once

#include <cmath>
#include <cstdint>

#include "verge/solvers/double_double.h"

namespace verge::circuit::internal {

using verge::internal::DoubleDouble;

// Part values span twenty decades, so sums cancel deeply, and no threshold tells a small entry from
// the rounding that a cancellation leaves. A scalar therefore has 32 digits, and beside them its
// exact value modulo a prime. It is zero when both say so.
class Scalar {
 public:
  // Twice a prime plus one, so that no power of a small number is 1 modulo it, as 2^61 is modulo
  // 2^61 - 1. Its digits are those of pi, which no circuit's values have to do with.
  static constexpr std::uint64_t kPrime = 3'141'592'653'589'794'659;

  Scalar() = default;
  // Throws std::invalid_argument if it is not finite.
  Scalar(double value)  // NOLINT(google-explicit-constructor)
      : digits_{value},
        residue_(value == 1    ? kOne
                 : value == -1 ? kPrime - kOne
                               : ResidueOf(value)) {}

  bool zero() const { return residue_ == 0; }
  bool unit() const {
    return (residue_ == kOne || residue_ == kPrime - kOne) && std::abs(digits_.high) == 1;
  }
  double value() const { return digits_.high; }
  DoubleDouble digits() const { return digits_; }
  Scalar Inverse() const;

  friend Scalar operator+(Scalar a, Scalar b) {
    const DoubleDouble sum = a.digits_ + b.digits_;
    const std::uint64_t residue = Reduced(a.residue_ + b.residue_);
    if (residue != 0) return {sum, residue};
    // A residue can vanish by chance. Then the digits have not cancelled, and they are believed.
    const bool cancelled = !(std::abs(sum.high) > 0x1p-20 * std::abs(a.digits_.high));
    return cancelled ? Scalar() : Scalar(sum, ResidueOf(sum.high));
  }
  friend Scalar operator-(Scalar a) { return {-a.digits_, Reduced(kPrime - a.residue_)}; }
  friend Scalar operator-(Scalar a, Scalar b) { return a + -b; }
  friend Scalar operator*(Scalar a, Scalar b) {
    return {a.digits_ * b.digits_, Product(a.residue_, b.residue_)};
  }

 private:
  // Residues are kept times 2^64, in Montgomery's form, where a product needs no division.
  static constexpr std::uint64_t kOne = (static_cast<__uint128_t>(1) << 64) % kPrime;
  static constexpr std::uint64_t kMinusInverse = [] {  // of the prime, modulo 2^64
    std::uint64_t inverse = 1;
    for (int round = 0; round < 6; ++round) inverse *= 2 - kPrime * inverse;
    return -inverse;
  }();

  Scalar(DoubleDouble digits, std::uint64_t residue) : digits_(digits), residue_(residue) {}
  static std::uint64_t ResidueOf(double value);
  // For less than twice the prime.
  static std::uint64_t Reduced(std::uint64_t residue) {
    return residue >= kPrime ? residue - kPrime : residue;
  }
  static std::uint64_t Product(std::uint64_t a, std::uint64_t b) {
    const __uint128_t wide = static_cast<__uint128_t>(a) * b;
    const std::uint64_t multiple = static_cast<std::uint64_t>(wide) * kMinusInverse;
    return Reduced((wide + static_cast<__uint128_t>(multiple) * kPrime) >> 64);
  }

  DoubleDouble digits_;
  std::uint64_t residue_ = 0;
};

}  // namespace verge::circuit::internal
