// The equations and the drivers' timing of the synthetic model.
#pragma once

#include <cmath>
#include <cstdint>

#include "verge/kernel/random.h"

namespace verge::examples::synthetic {

template <class State, class Rates>
[[gnu::always_inline]] inline void Derivatives(double cosine, double sine, double bias,
                                               const State& x, Rates& dx) {
  dx[0] = 9 * x[0] + 24 * x[1] + (5 * cosine - sine / 3 + bias);
  dx[1] = -24 * x[0] - 51 * x[1] + (-9 * cosine + sine / 3 + bias);
}

// The waits between one driver's toggles.
class Waits {
 public:
  Waits(double gap_seconds, std::uint64_t seed, std::uint64_t region)
      : gap_(std::llround(gap_seconds * 1e6)), random_(seed * 1000003 + region) {}

  std::int64_t NextMicroseconds() {
    return static_cast<std::int64_t>(3 * gap_ / 4 + random_() % (gap_ / 2 + 1));
  }

 private:
  std::uint64_t gap_;
  internal::SplitMix64 random_;
};

}  // namespace verge::examples::synthetic
