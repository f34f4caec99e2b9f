// Between the kernel's ticks and the circuit's own time, which is far finer.
#pragma once

#include <algorithm>
#include <cmath>

#include "verge/kernel/time.h"
#include "verge/mocs/circuit/exact/timetable.h"

namespace verge::circuit::internal {

// A time is on a tick if the timetable would take the two as one instant.
class TickClock {
 public:
  TickClock(const Timebase& timebase, const Timetable& timetable)
      : timetable_(timetable),
        per_second_(timebase.ticks_per_second()),
        tick_(DoubleDouble{per_second_}.Inverse()) {}

  double tick() const { return tick_.high; }
  Time TimeOf(Ticks ticks) const {
    constexpr Ticks kLowBits = 0x7ff;  // Without them it fits a double.
    return DoubleDouble::Sum(static_cast<double>(ticks & ~kLowBits),
                             static_cast<double>(ticks & kLowBits)) *
           tick_;
  }
  double Tolerance(Time time) const { return std::min(timetable_.Window(time.high), tick() / 4); }
  // The last tick up to `time`, and the first from it on.
  Ticks Floor(Time time) const { return Below(time + Tolerance(time)); }
  Ticks Ceiling(Time time) const { return time.high > 0 ? Below(time + -Tolerance(time)) + 1 : 0; }

 private:
  Ticks Below(Time time) const {
    if (!(time.high * per_second_ < static_cast<double>(kLastTick))) return kLastTick;
    const DoubleDouble ticks = time * DoubleDouble{per_second_};
    const auto whole = static_cast<Ticks>(ticks.high);
    return whole +
           static_cast<Ticks>(std::floor((ticks.high - static_cast<double>(whole)) + ticks.low));
  }

  const Timetable& timetable_;
  double per_second_;
  DoubleDouble tick_;
};

}  // namespace verge::circuit::internal
