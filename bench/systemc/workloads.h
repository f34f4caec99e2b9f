// What the SystemC and the native versions of the five workloads share.
#pragma once

#include <cstdint>

namespace verge::bench {

inline constexpr int kHolders = 1000;
inline constexpr int kStages = 1000;
inline constexpr int kFifoDepth = 16;

struct Tally {
  std::uint64_t operations = 0;
  std::uint64_t checksum = 0;

  // For results that come in no fixed order.
  void Add(std::uint64_t value) {
    ++operations;
    checksum += value;
  }
  void Append(std::uint64_t value) {
    checksum *= 1099511628211;
    Add(value);
  }
};

class Lcg {
 public:
  explicit Lcg(std::uint64_t stream) : state_((stream + 1) * 0x9E3779B97F4A7C15) {}
  std::uint64_t operator()() { return state_ = state_ * 6364136223846793005 + 1442695040888963407; }
  bool Bit() { return (*this)() >> 63 != 0; }

 private:
  std::uint64_t state_;
};

// One activation of the hold model. Returns the next delay, from 1 to 2^20 picoseconds.
inline std::uint64_t Hold(Lcg& random, std::uint64_t now, Tally& tally) {
  const std::uint64_t draw = random();
  tally.Add(draw ^ now);
  return 1 + (draw >> 44);
}

// In picoseconds, for about that many activations.
inline std::uint64_t HoldTime(std::uint64_t operations) { return (operations << 19) / kHolders; }
inline std::uint64_t ShiftTime(std::uint64_t operations) {
  return operations / kStages * 10000 + 1000;
}

}  // namespace verge::bench
