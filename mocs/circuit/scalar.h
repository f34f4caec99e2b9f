// The numbers in which a circuit's equations are solved.
#pragma once

#include <cstdint>

namespace verge::circuit::internal {

// Part values span twenty decades, so sums cancel deeply, and no threshold tells a small entry from
// the rounding that a cancellation leaves. A scalar therefore has 32 digits, as the sum of two
// doubles, and beside them its exact value modulo a large prime. That residue says whether it is
// zero, and is wrong only with a chance of 2^-61.
class Scalar {
 public:
  Scalar() = default;
  // Throws std::invalid_argument if it is not finite.
  Scalar(double value);  // NOLINT(google-explicit-constructor)

  bool zero() const { return residue_ == 0; }
  double value() const { return high_; }
  Scalar Inverse() const;

  friend Scalar operator+(Scalar a, Scalar b) {
    const double sum = a.high_ + b.high_;
    const double share = sum - a.high_;
    const double error = (a.high_ - (sum - share)) + (b.high_ - share);
    return {sum, error + (a.low_ + b.low_), a.residue_ + b.residue_};
  }
  friend Scalar operator-(Scalar a) { return {-a.high_, -a.low_, kPrime - a.residue_}; }
  friend Scalar operator-(Scalar a, Scalar b) { return a + -b; }
  // Dekker's exact product, which needs no fused multiply-add.
  friend Scalar operator*(Scalar a, Scalar b) {
    const double product = a.high_ * b.high_;
    const double a_top = TopHalf(a.high_);
    const double b_top = TopHalf(b.high_);
    const double a_rest = a.high_ - a_top;
    const double b_rest = b.high_ - b_top;
    const double error =
        (a_top * b_top - product + a_top * b_rest + a_rest * b_top) + a_rest * b_rest;
    return {product, error + (a.high_ * b.low_ + a.low_ * b.high_),
            Product(a.residue_, b.residue_)};
  }

 private:
  static constexpr int kBits = 61;
  static constexpr std::uint64_t kPrime = (std::uint64_t{1} << kBits) - 1;

  // `residue` is below twice the prime.
  Scalar(double high, double low, std::uint64_t residue) : residue_(Reduced(residue)) {
    if (residue_ == 0) return;
    high_ = high + low;
    low_ = low - (high_ - high);
  }
  static double TopHalf(double value) {
    const double scaled = value * (0x1p27 + 1);
    return scaled - (scaled - value);
  }
  static std::uint64_t Reduced(std::uint64_t residue) {
    return residue >= kPrime ? residue - kPrime : residue;
  }
  static std::uint64_t Product(std::uint64_t a, std::uint64_t b) {
    const __uint128_t wide = static_cast<__uint128_t>(a) * b;
    return Reduced(static_cast<std::uint64_t>(wide & kPrime) +
                   static_cast<std::uint64_t>(wide >> kBits));
  }

  double high_ = 0;
  double low_ = 0;
  std::uint64_t residue_ = 0;
};

}  // namespace verge::circuit::internal
