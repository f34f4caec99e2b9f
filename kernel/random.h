#pragma once

#include <cstdint>

namespace verge::internal {

// Steele, Lea and Flood's generator: the same numbers on every platform, from any seed.
class SplitMix64 {
 public:
  explicit SplitMix64(std::uint64_t seed) : state_(seed) {}

  std::uint64_t operator()() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return z ^ (z >> 31);
  }
  // Strictly between 0 and 1.
  double Uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }
  // From 0 to count - 1.
  std::uint64_t Below(std::uint64_t count) { return (*this)() % count; }

 private:
  std::uint64_t state_;
};

}  // namespace verge::internal
