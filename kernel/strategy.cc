#include "verge/kernel/strategy.h"

#include <algorithm>
#include <array>
#include <string>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge {
namespace {

using internal::Cat;

Ticks Later(Ticks now, double interval) {
  return interval < static_cast<double>(kLastTick - now) ? now + static_cast<Ticks>(interval)
                                                         : kNever;
}

class LookaheadStrategy final : public Strategy {
 public:
  Ticks Horizon(const SyncPoint& point) override {
    const auto quiet = static_cast<double>(point.now - last_surprise_);
    if (point.rolled_back) {
      gap_ = gap_ == 0 ? quiet : (gap_ + quiet) / 2;
      last_surprise_ = point.now;
    }
    // An unexpected input wastes half the reach on average.
    const Ticks reach = gap_ == 0 ? kNever : Later(point.now, std::max(gap_, quiet) / 8);
    // Whatever is expected inside the steps already taken needs no visit unless it does arrive.
    return std::max(std::min(point.next_input, reach), point.frontier);
  }

 private:
  Ticks last_surprise_ = 0;
  double gap_ = 0;  // between surprises; 0 until the first
};

class LockstepStrategy final : public Strategy {
 public:
  Ticks Horizon(const SyncPoint& point) override { return point.next_event; }
};

class IntervalStrategy final : public Strategy {
 public:
  IntervalStrategy(Duration interval, bool on_grid) : wanted_(interval), on_grid_(on_grid) {}

  void Start(const Timebase& timebase) override {
    interval_ = timebase.ToTicks(wanted_);
    if (interval_ == 0) throw InputError("the synchronization interval must be at least one tick");
  }
  Ticks Horizon(const SyncPoint& point) override {
    return interval_ <= kLastTick - point.now ? point.now + interval_ : kNever;
  }
  Ticks grid() const override { return on_grid_ ? interval_ : 0; }

 private:
  Duration wanted_;
  Ticks interval_ = 0;
  bool on_grid_;
};

// Algorithms 6 and 7 of Fernandez-Mesa's thesis.
class AdaptiveStrategy final : public Strategy {
 public:
  AdaptiveStrategy(double factor, bool stop_at_events)
      : factor_(factor), stop_at_events_(stop_at_events) {}

  // The thesis leaves the first interval to the designer, and shows that it hardly matters.
  void Start(const Timebase& timebase) override {
    first_interval_ = std::max(1e-6 * timebase.ticks_per_second(), 1.0);
  }

  Ticks Horizon(const SyncPoint& point) override {
    if (point.now > last_input_) {
      mean_gap_ = mean_gap_ == 0 ? static_cast<double>(point.now)
                                 : (mean_gap_ + static_cast<double>(point.now - last_input_)) / 2;
      if (point.by_input) last_input_ = point.now;
    }
    const Ticks horizon = Later(point.now, mean_gap_ > 0 ? factor_ * mean_gap_ : first_interval_);
    return stop_at_events_ ? std::min(horizon, point.next_event) : horizon;
  }

 private:
  double factor_;
  bool stop_at_events_;
  double first_interval_ = 0;
  double mean_gap_ = 0;
  Ticks last_input_ = 0;
};

template <class Kind, class... Arguments>
StrategyFactory Factory(Arguments... arguments) {
  return [=] { return std::make_unique<Kind>(arguments...); };
}

}  // namespace

StrategyFactory Lookahead() { return Factory<LookaheadStrategy>(); }
StrategyFactory Lockstep() { return Factory<LockstepStrategy>(); }
StrategyFactory Optimistic(Duration interval) { return Factory<IntervalStrategy>(interval, false); }
StrategyFactory Adaptive(double factor) { return Factory<AdaptiveStrategy>(factor, false); }
StrategyFactory AdaptiveNext(double factor) { return Factory<AdaptiveStrategy>(factor, true); }
StrategyFactory FixedStep(Duration step) { return Factory<IntervalStrategy>(step, true); }

StrategyFactory ParseStrategy(std::string_view text) {
  const std::size_t colon = text.find(':');
  const bool plain = colon == std::string_view::npos;
  const std::string_view name = text.substr(0, colon);
  const std::string_view argument = plain ? "" : text.substr(colon + 1);
  if (name == "lookahead" || name == "lockstep") {
    if (!plain) throw InputError(Cat("the strategy ", name, " takes no argument"));
    return name == "lookahead" ? Lookahead() : Lockstep();
  }
  if (name == "optimistic" || name == "fixed-step") {
    if (plain) throw InputError(Cat("the strategy ", name, " needs a time, as in ", name, ":10ms"));
    return (name == "optimistic" ? Optimistic : FixedStep)(ParseDuration(argument));
  }
  if (name == "adaptive" || name == "adaptive-next") {
    const double factor = plain ? 1 : internal::ParseNumber(argument).value_or(0);
    if (factor <= 0) throw InputError(Cat("in ", text, ", K must be a positive number"));
    return name == "adaptive" ? Adaptive(factor) : AdaptiveNext(factor);
  }
  const std::array<std::string, 6> known = {"lookahead", "lockstep",      "optimistic",
                                            "adaptive",  "adaptive-next", "fixed-step"};
  throw InputError(Cat("unknown strategy '", name, "'; ", internal::SuggestNames(name, known)));
}

}  // namespace verge
