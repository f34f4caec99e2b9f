#include "verge/mocs/circuit/exact/scalar.h"

#include <array>
#include <bit>
#include <stdexcept>
#include <utility>

namespace verge::circuit::internal {
namespace {

constexpr std::uint64_t kPrime = Scalar::kPrime;

constexpr std::uint64_t PowerOfTwo(int exponent) {
  std::uint64_t power = 1;
  for (; exponent > 0; --exponent) power = 2 * power % kPrime;
  for (; exponent < 0; ++exponent) power = (power % 2 == 0 ? power : power + kPrime) / 2;
  return power;
}

// A double is mantissa * 2^(exponent - 1075). Entry k turns a mantissa into the residue for the
// exponent 8 k: it has 2^64 for Montgomery's form, and again for the product that applies it.
constexpr auto kScales = [] {
  std::array<std::uint64_t, 256> table = {PowerOfTwo(128 - 1075)};
  for (std::size_t k = 1; k < table.size(); ++k)
    table[k] = (static_cast<__uint128_t>(table[k - 1]) << 8) % kPrime;
  return table;
}();

}  // namespace

std::uint64_t Scalar::ResidueOf(double value) {
  if (!std::isfinite(value)) throw std::invalid_argument("a value is not finite");
  const auto bits = std::bit_cast<std::uint64_t>(std::abs(value));
  const std::uint64_t exponent = bits >> 52;
  if (exponent == 0) return 0;
  const std::uint64_t mantissa = bits - ((exponent - 1) << 52);
  const std::uint64_t residue = Product(mantissa << exponent % 8, kScales[exponent / 8]);
  return value < 0 ? kPrime - residue : residue;
}

// By Euclid's algorithm, which finds the inverse of the residue times 2^-128.
Scalar Scalar::Inverse() const {
  constexpr std::uint64_t kCorrection = PowerOfTwo(192);
  if (unit()) return *this;
  auto remainder = static_cast<std::int64_t>(kPrime);
  auto next = static_cast<std::int64_t>(residue_);
  std::int64_t factor = 0;
  std::int64_t next_factor = 1;
  while (next != 0) {
    const std::int64_t quotient = remainder / next;
    remainder = std::exchange(next, remainder - quotient * next);
    factor = std::exchange(next_factor, factor - quotient * next_factor);
  }
  return {digits_.Inverse(), Product(factor < 0 ? factor + kPrime : factor, kCorrection)};
}

}  // namespace verge::circuit::internal
