#include "verge/kernel/rounding_watch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "verge/kernel/notes.h"
#include "verge/kernel/text.h"

namespace verge::internal {

void RoundingWatch::Check(double exact, Ticks rounded, std::string_view what,
                          std::string_view part) {
  const double change = std::abs(static_cast<double>(rounded) - exact);
  if (reported_ || !(change > kHarmless * exact) || rounded >= kLongEnough) return;
  Report(Cat(what, part.empty() ? "" : " of ", part, " is rounded from ",
             WithUnit(exact * timebase_.tick_seconds(), "s", 9), " to ",
             WithUnit(timebase_.ToSeconds(rounded), "s", 9), ", a change of ",
             Rounded(100 * change / exact, 2), " %"));
}

void RoundingWatch::CheckDelay(double exact, Ticks rounded, Ticks now, std::string_view part) {
  const double change = std::abs(static_cast<double>(rounded) - exact);
  if (change > kHarmless * (static_cast<double>(now) + exact) ||
      std::ranges::find(recent_, exact) != recent_.end()) {
    Check(exact, rounded, "a delay", part);
  }
  recent_[oldest_++ % recent_.size()] = exact;
}

void RoundingWatch::Report(const std::string& harm) {
  constexpr int kDigitsOfFinestTick = 15;
  if (std::exchange(reported_, true)) return;
  EmitNote(
      options_,
      Cat(harm, timebase_.digits() < kDigitsOfFinestTick
                    ? Cat("; choose a tick finer than ", WithUnit(timebase_.tick_seconds(), "s"),
                          " (--tick, or Options::tick)")
                    : "; no tick is finer, so write the model in a smaller unit of time"));
}

}  // namespace verge::internal
