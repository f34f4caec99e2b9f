// Exact time: whole ticks, and microsteps within a tick.
#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

namespace verge {

using Ticks = std::int64_t;

inline constexpr Ticks kNever = std::numeric_limits<Ticks>::max();
// The last finite time: 106 days at the default tick of 1 ps.
inline constexpr Ticks kLastTick = kNever - (Ticks{1} << 54);

namespace internal {
class Scheduler;
}  // namespace internal

struct Stamp {
  Ticks time = 0;
  std::int64_t microstep = 0;
  auto operator<=>(const Stamp&) const = default;
};

// A length of time, or a time since the start, in whatever unit it was written: 10ms, 2.5s,
// Seconds(x) or InTicks(n). The simulator rounds it to the nearest tick.
class Duration {
 public:
  template <class Rep, class Period>
  // NOLINTNEXTLINE(google-explicit-constructor)
  constexpr Duration(std::chrono::duration<Rep, Period> span)
      : seconds_(static_cast<long double>(span.count()) * Period::num / Period::den) {}

  friend constexpr Duration InTicks(Ticks ticks);
  friend class Timebase;
  friend class internal::Scheduler;

 private:
  constexpr explicit Duration(Ticks ticks) : ticks_(ticks), in_ticks_(true) {}

  long double seconds_ = 0;  // wide enough for every tick
  Ticks ticks_ = 0;
  bool in_ticks_ = false;
};

constexpr Duration InTicks(Ticks ticks) { return Duration(ticks); }
constexpr Duration Seconds(long double seconds) {
  return std::chrono::duration<long double>(seconds);
}
inline constexpr Duration kForever = InTicks(kNever);

// Reads "20", "1e-3", "2.5ms" or "10 us". Throws InputError.
Duration ParseDuration(std::string_view text);

// The length of a tick.
class Timebase {
 public:
  // A power of ten from 1 fs to 1 s. Throws InputError.
  explicit Timebase(Duration tick);

  // Ticks in a second are 10^digits.
  int digits() const { return digits_; }
  double ticks_per_second() const { return ticks_per_second_; }
  double tick_seconds() const { return tick_seconds_; }

  // Infinity gives kNever. Throws InputError if it is negative, NaN or past kLastTick.
  Ticks ToTicks(Duration duration) const {
    if (!duration.in_ticks_) return Round(duration.seconds_);
    if (duration.ticks_ < 0) ThrowNegative();
    return duration.ticks_;
  }
  double ToSeconds(Ticks ticks) const {
    return ticks == kNever ? std::numeric_limits<double>::infinity()
                           : static_cast<double>(ticks) / ticks_per_second_;
  }

 private:
  Ticks Round(long double seconds) const;
  [[noreturn]] static void ThrowNegative();

  int digits_ = 0;
  double ticks_per_second_ = 1;
  double tick_seconds_ = 1;
};

namespace internal {
// As ParseDuration.
long double ParseSeconds(std::string_view text);
// What the last finite time is, and how to move it.
std::string OverflowRemedy(const Timebase& timebase);
}  // namespace internal

}  // namespace verge
