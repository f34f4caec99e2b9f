#include "verge/kernel/time.h"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge {

using internal::Cat;

long double internal::ParseSeconds(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, long double>, 11> kUnits = {
      {{"", 1},
       {"s", 1},
       {"m", 1e3L},
       {"u", 1e6L},
       {"µ", 1e6L},
       {"μ", 1e6L},
       {"n", 1e9L},
       {"p", 1e12L},
       {"f", 1e15L},
       {"min", 1 / 60.0L},
       {"h", 1 / 3600.0L}}};
  text = internal::Trim(text);
  long double count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  std::string unit = internal::Lower(internal::Trim(text.substr(end - text.data())));
  if (unit.size() > 1 && unit.back() == 's') unit.pop_back();
  if (error == std::errc() && std::isfinite(count) && count >= 0) {
    for (const auto& [name, per_second] : kUnits) {
      if (unit == name) return count / per_second;
    }
  }
  throw InputError(Cat('\'', text, "' is not a time; write one such as 20, 2.5ms or 1e-3"));
}

Duration ParseDuration(std::string_view text) { return Seconds(internal::ParseSeconds(text)); }

Timebase::Timebase(Duration tick) {
  for (; digits_ <= 15; ++digits_, ticks_per_second_ *= 10) {
    tick_seconds_ = 1 / ticks_per_second_;
    if (std::abs(tick.seconds_ * ticks_per_second_ - 1) < 1e-9) return;
  }
  throw InputError("the tick must be a power of ten from 1 fs to 1 s");
}

std::string internal::OverflowRemedy(const Timebase& timebase) {
  return Cat("with a tick of ", WithUnit(timebase.tick_seconds(), "s"), ", time ends at ",
             Rounded(timebase.ToSeconds(kLastTick), 4),
             " s; choose a longer tick (--tick, or Options::tick)");
}

Ticks Timebase::Round(long double seconds) const {
  if (!(seconds >= 0)) ThrowNegative();
  const long double ticks = seconds * ticks_per_second_;
  if (ticks <= kLastTick) return std::llrint(ticks);
  if (std::isinf(seconds)) return kNever;
  throw InputError(
      Cat(static_cast<double>(seconds), " s is too long: ", internal::OverflowRemedy(*this)));
}

void Timebase::ThrowNegative() { throw InputError("a time is negative or NaN"); }

}  // namespace verge
