// Tells the user, once, when whole ticks are too coarse for the model's times.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "verge/kernel/options.h"

namespace verge::internal {

class RoundingWatch {
 public:
  // The share of a period by which rounding may change it in silence.
  static constexpr double kHarmless = 1e-6;
  // Rounding to the nearest tick is harmless for anything this long.
  static constexpr Ticks kLongEnough = 500'000;

  RoundingWatch(const Options& options, const Timebase& timebase)
      : options_(options), timebase_(timebase) {}

  // `exact` is in ticks. `what` and `part` make up a phrase such as "the period of clock".
  void Check(double exact, Ticks rounded, std::string_view what, std::string_view part);
  // A single delay matters only as a share of the time at which it ends. One that recurs is a
  // period.
  void CheckDelay(double exact, Ticks rounded, Ticks now, std::string_view part);
  // For other harm that the tick does. The remedy is added.
  void Report(const std::string& harm);

 private:
  const Options& options_;
  const Timebase& timebase_;
  std::array<double, 4> recent_{};  // enough for the phases of a period
  std::size_t oldest_ = 0;
  bool reported_ = false;
};

}  // namespace verge::internal
