// Tells a floor from a line that is only passed, by what the handlers do to the approach.
//
// The rate at which the state moves into the guard is taken from the derivatives, before the
// handlers and after them. If they leave it, or only slow it, the guard is passed through. As
// bounces die away the rates drown in rounding, and then the last clear verdict stands.
#pragma once

#include <algorithm>
#include <cmath>

#include "verge/kernel/guard_gauge.h"

namespace verge::internal {

class Contact {
 public:
  enum class Outcome { kPasses, kStops, kRebounds };

  static bool IsResolved(Rate rate) { return std::abs(rate.value) > kResolved * rate.error; }

  Outcome Judge(Rate before, Rate after) {
    const double at_rest =
        std::max(kErrorMargin * (before.error + after.error), kStopped * before.value);
    // A floor is not taken for a line on the word of an approach that is nothing beside its others.
    const bool telling = before.value > (holds_ ? kStopped * fastest_ : 0) && IsResolved(before);
    if (telling && !std::isnan(after.value + at_rest)) {
      holds_ = after.value < at_rest;
      reverses_ = after.value < -at_rest;
      fastest_ = holds_ ? std::max(fastest_, before.value) : 0;
    }
    if (!holds_) return Outcome::kPasses;
    return after.value < -at_rest && IsResolved(after) ? Outcome::kRebounds : Outcome::kStops;
  }

  bool holds() const { return holds_; }
  bool reverses() const { return reverses_; }
  // The fastest approach that it has held up.
  double fastest() const { return fastest_; }

 private:
  // An error estimate is one sample of the noise, so it is 10,000 times too small once in 10,000.
  static constexpr double kResolved = 1e4;
  static constexpr double kErrorMargin = 8;
  // The share of the approach that may be left of a stop, as when a handler works out a floor's
  // speed in another way than the guard does.
  static constexpr double kStopped = 1e-6;

  double fastest_ = 0;
  bool holds_ = false;
  bool reverses_ = false;
};

}  // namespace verge::internal
