#include "verge/mocs/circuit/scalar.h"

#include <bit>
#include <cmath>
#include <stdexcept>

namespace verge::circuit::internal {

Scalar::Scalar(double value) : high_(value) {
  if (!std::isfinite(value)) throw std::invalid_argument("a value is not finite");
  const auto bits = std::bit_cast<std::uint64_t>(std::abs(value));
  const std::uint64_t exponent = bits >> 52;
  if (exponent == 0) {
    high_ = 0;
    return;
  }
  // The value is mantissa * 2^(exponent - 1075), and 2^61 is 1 modulo the prime.
  const std::uint64_t mantissa = bits - ((exponent - 1) << 52);
  residue_ = Product(mantissa, std::uint64_t{1} << (exponent + 18 * kBits - 1075) % kBits);
  if (value < 0) residue_ = kPrime - residue_;
}

Scalar Scalar::Inverse() const {
  if (std::abs(high_) == 1 && (residue_ == 1 || residue_ == kPrime - 1)) return *this;
  // By Fermat it is the residue to the power 2^61 - 3: 59 ones, a zero and a one.
  const auto append = [](std::uint64_t power, int squarings, std::uint64_t factor) {
    while (squarings-- > 0) power = Product(power, power);
    return Product(power, factor);
  };
  const std::uint64_t ones3 = append(append(residue_, 1, residue_), 1, residue_);
  const std::uint64_t ones7 = append(append(ones3, 3, ones3), 1, residue_);
  const std::uint64_t ones14 = append(ones7, 7, ones7);
  const std::uint64_t ones28 = append(ones14, 14, ones14);
  const std::uint64_t inverse = append(append(append(ones28, 28, ones28), 3, ones3), 2, residue_);
  // One step of Newton's method doubles the digits.
  const double guess = 1 / high_;
  const Scalar almost_one = *this * Scalar(guess, 0, inverse);
  return {guess, guess * ((1 - almost_one.high_) - almost_one.low_), inverse};
}

}  // namespace verge::circuit::internal
