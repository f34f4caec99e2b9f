// The guards along a segment. guard_set.h has their states and the transitions.
#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/guard_set.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

using Kind = SimulationError::Kind;

// The first tick in (low, high] for which `holds` does, given that it does for `high`.
template <class Predicate>
Ticks Bisect(Ticks low, Ticks high, Predicate holds) {
  while (high - low > 1) {
    const Ticks middle = low + (high - low) / 2;
    (holds(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace

GuardSet::Finding GuardSet::Search(const Segment& segment, Ticks low) {
  search_.Focus(segment);
  Finding finding = {low, false, nullptr};
  try {
    const Stop stop = Walk(low, segment.last);
    if (stop.sunk != nullptr) return Conclude(stop, low);
    finding.tick = stop.tick;
    finding.fires = stop.fires;
  } catch (...) {
    finding = WalkUpToFailure(low);
  }
  if (attention_) UpdateAttention();
  return finding;
}

GuardSet::Stop GuardSet::Walk(Ticks low, Ticks high) {
  const Segment& segment = search_.segment();
  const bool surveyed = has_functions_ && NeedsSurvey(segment);
  Stop stop = {high};
  for (Entry& entry : entries_) {
    if (surveyed && entry.guard.function_) continue;
    current_ = &entry;
    if (entry.plain() && high == segment.last && search_.FarFromRoot(entry.guard, entry.track.side))
      continue;
    Follow(entry, low, high, stop);
  }
  if (surveyed) Survey(low, stop);
  if (search_.TakeRoughness()) span_ = segment.length / 2;
  return stop;
}

GuardSet::Finding GuardSet::Conclude(const Stop& stop, Ticks low) const {
  if (stop.sunk == nullptr) return {stop.tick, stop.fires, nullptr};
  const Entry& entry = *stop.sunk;
  const bool bounced = entry.contacts[entry.firing.sign > 0 ? 1 : 0].reverses();
  const std::string detail =
      bounced ? ZenoDetail(entry)
              : Cat("the handler of ", NameOf(entry),
                    " stops the state at its root, but the derivatives take it through all the "
                    "same; give the model a "
                    "rule for coming to rest, such as a mode in which they hold it there. If it is "
                    "meant to go on, have the handler switch the guard off, so that it is far from "
                    "its root");
  return {
      entry.track.watch == Watch::kRebounding ? low : stop.tick - 1, false,
      std::make_exception_ptr(SimulationError(Kind::kZeno, host_->region_name(),
                                              timebase_->ToSeconds(entry.history.last()), detail))};
}

// A guard threw or was NaN somewhere in the segment. That matters only if no event comes first.
GuardSet::Finding GuardSet::WalkUpToFailure(Ticks low) {
  const Ticks last = search_.segment().last;
  for (Ticks width = last - low; low < last;) {
    tracks_.UndoAfter(low);
    for (Entry& entry : entries_) entry.fires_at = kNever;
    const Ticks high = std::min(low + width, last);
    try {
      const Stop stop = Walk(low, high);
      if (stop.fires || stop.sunk != nullptr) return Conclude(stop, low);
      low = high;
    } catch (...) {
      width /= 2;
      if (width > 0) continue;
      return {
          low, false,
          Attribute(std::current_exception(), Kind::kModel,
                    Cat(host_->region_name(), ", ", NameOf(*current_)), timebase_->ToSeconds(low))};
    }
  }
  return {last, false, nullptr};
}

// The gap between samples, in ticks, while too little time has elapsed to set it. A function that
// varies shows by its samples what it is like, and is taken to be in a run of at least a step or a
// millisecond. A predicate, or a function that looks constant, shows nothing until it changes.
double GuardSet::FirstGap(Ticks low) {
  const Segment& segment = search_.segment();
  if (segment.base > 0) return 1;
  const double gap =
      std::min(segment.length, 1e-3 * timebase_->ticks_per_second()) * Lookout::kShareOfElapsed;
  for (const Entry& entry : entries_) {
    if (!entry.guard.function_) continue;
    current_ = &entry;
    if (!entry.guard.continuous_ ||
        search_.ValueAt(entry.guard, low + static_cast<Ticks>(gap)) == entry.value)
      return 1;
  }
  return gap;
}

// Samples the functions evenly, piece by piece: at every fiftieth of the time elapsed, as Lookout
// does for the derivatives, and more closely where one of them has proved rough.
void GuardSet::Survey(Ticks low, Stop& stop) {
  // For a function that is only noise, which no spacing resolves.
  constexpr double kMostSamplesForRoughness = 4096;
  // The span halves at each rough piece, and takes two smooth ones to grow back.
  constexpr double kRegrowth = 1.5;
  const double first_gap = FirstGap(low);
  const double finest = std::max(search_.segment().length / kMostSamplesForRoughness, 1.0);
  while (low < stop.tick) {
    const double gap =
        std::max({static_cast<double>(low) * Lookout::kShareOfElapsed, first_gap, 1.0});
    const double for_roughness = std::max(span_ / GuardSearch::kGapsInGroup, finest);
    const Ticks end = search_.SampleEvenly(low, stop.tick, std::min(gap, for_roughness));
    for (Entry& entry : entries_) {
      if (entry.guard.function_) SurveyPiece(entry, stop);
    }
    if (search_.TakeRoughness()) {
      span_ = search_.spacing() * GuardSearch::kGapsInGroup / 2;
    } else if (for_roughness < gap) {
      span_ = for_roughness * GuardSearch::kGapsInGroup * kRegrowth;
    }
    low = end;
  }
}

void GuardSet::SurveyPiece(Entry& entry, Stop& stop) {
  current_ = &entry;
  const ConstValues values = search_.SampledValues(entry.guard);
  if (entry.plain() && search_.AreFar(values, entry.track.side)) return;
  for (std::size_t first = 0; first + 1 < values.size(); first += GuardSearch::kGapsInGroup) {
    const std::size_t last = first + GuardSearch::kGapsInGroup;
    if (entry.plain() && search_.AreFar(values.subspan(first, last - first + 1), entry.track.side))
      continue;
    // A search that ends on a sample of the other side cannot miss the change.
    for (std::size_t from = first, k = first + 1; k <= last; ++k) {
      if (k < last && entry.track.side.Left(values[k]) == entry.track.side.Left(values[k - 1]))
        continue;
      Follow(entry, search_.SampleTick(std::exchange(from, k)), search_.SampleTick(k), stop);
    }
  }
}

// Takes one guard through the ticks in (low, high], or up to the stop if that comes first.
void GuardSet::Follow(Entry& entry, Ticks low, Ticks high, Stop& stop) {
  high = std::min(high, stop.tick);
  if (entry.fires_at <= high) return;
  if (entry.track.phase == Phase::kUndecided && low < high) low = Decide(entry, low, high);
  while (low < high) {
    const Ticks change = FindClearChange(entry, low, high);
    // It may also sink in and come out again, as a ball does through a table that swings away.
    if (entry.track.watch != Watch::kNone &&
        !KeepWatch(entry, low, change == kNever ? high : low + (change - low) / 2, stop))
      return;
    if (change == kNever) return;
    if (FiresOnLeaving(entry)) {
      entry.fires_at = change;
      entry.ends_unresolved = entry.history.converged() && IsLostInRounding(entry, change);
      stop = {change, true};
      return;
    }
    tracks_.Set(entry.track, {.side = entry.track.side.Opposite(), .since = change}, change);
    low = change;
  }
}

// A guard that starts at zero takes the side that it first moves to. Returns when that is.
Ticks GuardSet::Decide(Entry& entry, Ticks low, Ticks high) {
  for (Ticks reach = 1;; reach *= 2) {
    const Ticks tick = std::min(low + reach, high);
    if (const double value = search_.ValueAt(entry.guard, tick); value != 0) {
      tracks_.Set(entry.track, {.side = {value > 0 ? 1.0 : -1.0, true}, .since = tick}, tick);
      return tick;
    }
    if (tick == high) return high;
  }
}

// A rebound has at most a tick's travel to make up for. So a threshold mostly needs no search, and
// a guard known only by its sign must be tried early, as its samples may miss a short bounce.
Ticks GuardSet::FindRebound(const Entry& entry, Ticks high) {
  const Ticks last = entry.by_sign           ? high
                     : entry.guard.function_ ? restart_
                                             : std::min(high, restart_ + 2);
  for (Ticks before = restart_, tick = restart_ + 1; tick <= last;
       before = std::exchange(tick, 2 * tick - restart_)) {
    const auto left = [&](Ticks at) {
      return entry.track.side.Left(search_.ValueAt(entry.guard, at));
    };
    if (left(tick)) return Bisect(before, tick, left);
  }
  return kNever;
}

[[gnu::always_inline]] inline Ticks GuardSet::FindClearChange(Entry& entry, Ticks low, Ticks high) {
  if (low == restart_ && entry.track.watch != Watch::kNone && entry.contact().reverses()) {
    if (const Ticks rebound = FindRebound(entry, high); rebound != kNever) return rebound;
  }
  while (low < high) {
    if (entry.track.phase == Phase::kHeld) {
      low = FollowHeld(entry, low, high);
      if (entry.track.phase == Phase::kHeld) return low;
      continue;
    }
    const Ticks change = search_.FindChange(entry.guard, entry.track.side, low, high);
    if (change == kNever || entry.never_held()) return change;
    const bool flickers =
        static_cast<double>(change - entry.track.since) < kResolvedShare * rhythm_;
    if ((entry.guard.corner_ && !flickers) || IsResolved(entry, change)) return change;
    Track held = entry.track;
    held.phase = Phase::kHeld;
    held.held_since = low = change;
    tracks_.Set(entry.track, held, change);
    attention_ = true;
  }
  return kNever;
}

// A variable that the step does not hold back is far better than its tolerance. The highest term of
// its polynomial bounds its error: a difference of order k is k! times that term, and a step's
// error a fraction of the next difference.
double GuardSet::OwnNoise(const Segment& segment, std::size_t variable) const {
  constexpr std::array<double, 6> kErrorInHighestTerms = {0, 0, 8, 24, 96, 256};
  const double highest = segment.coefficients[segment.degree * blur_.size() + variable];
  return std::min(noise_in_tolerances_ * tolerances_->Of(variable, segment.coefficients[variable]),
                  kErrorInHighestTerms[std::min(segment.degree, 5)] * std::abs(highest));
}

// Once a guard is held, errors of earlier steps may be what keeps it there, so all of the tolerance
// counts. But a variable that has come to rest is where the equations want it.
ConstValues GuardSet::NoiseIn(const Segment& segment, bool held) {
  constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  const std::size_t size = blur_.size();
  for (std::size_t i = 0; i < size; ++i) {
    const double value = segment.coefficients[i];
    double noise = 0;
    if (segment.degree > 0 && segment.coefficients[size + i] != 0)
      noise = held ? noise_in_tolerances_ * tolerances_->Of(i, value) : inherited_noise_[i];
    blur_[i] = std::max(noise, OwnNoise(segment, i)) + kRounding * std::abs(value) +
               std::numeric_limits<double>::min();
  }
  return blur_;
}

// With the blur that was last worked out.
bool GuardSet::IsClearAt(const Entry& entry, Side side, Ticks tick) {
  return search_.gauge().IsClear(entry.guard, side, timebase_->ToSeconds(tick),
                                 search_.StateAt(tick), blur_, entry.rounding);
}

bool GuardSet::IsResolved(const Entry& entry, Ticks change) {
  // A guard may turn again within either stretch, so each is also tried in shorter parts.
  constexpr std::array kParts = {1.0, 0x1p-5, 0x1p-10};
  const Segment& segment = search_.segment();
  const Side side = entry.track.side;
  NoiseIn(segment, false);
  for (const double part : kParts) {
    const auto ahead = static_cast<Ticks>(part * static_cast<double>(segment.last - change));
    if (IsClearAt(entry, side.Opposite(), change + ahead)) return true;
    const double back =
        (part * kResolvedShare * static_cast<double>(change - entry.track.since) + 1) *
        timebase_->tick_seconds();
    search_.SlopeAt(change, point_);
    const ConstValues x = search_.StateAt(change);
    for (std::size_t i = 0; i < x.size(); ++i) point_[i] = x[i] - back * point_[i];
    if (search_.gauge().IsClear(entry.guard, side, timebase_->ToSeconds(change) - back, point_,
                                blur_, entry.rounding))
      return true;
  }
  return false;
}

// Returns where the guard is settled again on its own side. If it is still held, it returns where
// it emerges on the other, or kNever. A polynomial that is small at all nodes is small throughout.
Ticks GuardSet::FollowHeld(Entry& entry, Ticks low, Ticks high) {
  const Interpolation& nodes = Interpolation::OfDegree(search_.degree());
  const Side side = entry.track.side;
  NoiseIn(search_.segment(), true);
  // Each round of a flicker then lasts five times as long as the one before.
  constexpr Ticks kCornerPatience = 4;
  const Ticks held_since = entry.track.held_since;
  const Ticks expiry =
      entry.guard.corner_
          ? std::max(held_since + kCornerPatience * (held_since - entry.track.since), low + 1)
          : kNever;
  high = std::min(high, expiry);
  const auto settle = [&](Ticks tick) {
    Track settled = entry.track;
    settled.phase = Phase::kSettled;
    tracks_.Set(entry.track, settled, NoteLingering(entry, tick));
    return tick;
  };
  Ticks previous = low;
  for (int j = 1; j <= nodes.degree(); ++j) {
    const Ticks tick =
        j < nodes.degree()
            ? low + static_cast<Ticks>(nodes.node(j) * static_cast<double>(high - low))
            : high;
    if (tick == previous) continue;
    if (side.Left(search_.ValueAt(entry.guard, tick))) {
      const auto emerged = [&](Ticks at) { return IsClearAt(entry, side.Opposite(), at); };
      if (emerged(tick)) return NoteLingering(entry, Bisect(previous, tick, emerged));
    } else if (IsClearAt(entry, side, tick)) {
      return settle(tick);
    }
    previous = tick;
  }
  if (high == expiry) return side.Left(search_.ValueAt(entry.guard, high)) ? high : settle(high);
  NoteLingering(entry, high);
  return kNever;
}

// To rest on the root is the very purpose of a stop.
Ticks GuardSet::NoteLingering(Entry& entry, Ticks tick) {
  const Ticks since = entry.track.held_since;
  // Its own rhythm is the measure, if it has one.
  const Ticks usual =
      std::min(since - start_, entry.history.gap() > 0 ? entry.history.gap() : kNever);
  const Ticks due = since + static_cast<Ticks>(kResolvedShare * static_cast<double>(usual)) + 1;
  const bool stops = entry.contacts[0].holds() || entry.contacts[1].holds();
  if (due < tick && !stops && since - start_ > 1) PlanRemark(entry, Remark::kWithinError, due);
  return tick;
}

// Each bounce gains up to a grain of height, a tick's travel or a step of rounding, and loses the
// share 1 - e^2. So bounces stop shrinking at grain / (1 - e^2), and this covers e up to 0.9998.
bool GuardSet::IsLostInRounding(const Entry& entry, Ticks firing) {
  constexpr double kGrainsInBounce = 3000;
  const Ticks middle = std::max(restart_ + (firing - restart_) / 2, search_.segment().base);
  const double grain =
      search_.ValueAt(entry.guard, firing) - search_.ValueAt(entry.guard, firing - 1);
  return entry.guard.continuous_ &&
         std::abs(search_.ValueAt(entry.guard, middle)) < kGrainsInBounce * std::abs(grain);
}

// False if the walk ends, because the guard has sunk in by `tick`.
bool GuardSet::KeepWatch(Entry& entry, Ticks low, Ticks tick, Stop& stop) {
  if (tick <= low) return true;
  const auto watch = [&](Watch next, Ticks from) {
    Track track = entry.track;
    track.watch = next;
    tracks_.Set(entry.track, track, std::max(from, track.held_since));
  };
  if (!HasSunk(entry, tick)) {
    const Ticks fired = entry.history.last();
    // The last of a run of bounces is so brief that any pause would pass for a rest. So only the
    // fastest approach counts.
    const bool rests =
        entry.track.watch == Watch::kStopped && !entry.by_sign && !entry.contact().reverses() &&
        static_cast<double>(tick - fired) >
            kResolvedShare * static_cast<double>(fired - entry.firing.armed_at) &&
        entry.track.side.Distance(search_.ValueAt(entry.guard, tick)) == entry.rest_depth &&
        entry.firing.approach.value == entry.contact().fastest();
    if (rests) watch(Watch::kResting, tick);
    return true;
  }
  const Ticks sunk = Bisect(low, tick, [&](Ticks at) { return HasSunk(entry, at); });
  const bool was_floor = !entry.firing.by_jump && (entry.impact || entry.contact().reverses());
  if (entry.track.watch == Watch::kRebounding ||
      (entry.track.watch == Watch::kStopped && was_floor)) {
    if (sunk < stop.tick || !stop.fires) stop = {sunk, false, &entry};
    return false;
  }
  PlanRemark(entry, entry.track.watch == Watch::kOnRoot ? Remark::kTrueAtStart : Remark::kGoesOn,
             sunk);
  watch(Watch::kNone, sunk);
  return true;
}

// A mode that holds the state on a moving or curved surface lets it drift off by the solver's
// errors. That is told from sinking by its speed, unless it has gone very far.
bool GuardSet::HasSunk(Entry& entry, Ticks tick) {
  constexpr double kFarInTolerances = 1e5;
  // A predicate has no speed to go by. At the default tolerances this is 0.1 mm.
  constexpr double kPredicateInTolerances = 1e4;
  const Side side = entry.track.side;
  const bool exact = entry.track.watch == Watch::kRebounding || entry.track.watch == Watch::kOnRoot;
  const double depth = side.Distance(search_.ValueAt(entry.guard, tick));
  if (exact || !(entry.by_sign ? depth >= 0 : depth > entry.rest_depth))
    return exact && depth > entry.rest_depth;
  const double t = timebase_->ToSeconds(tick);
  const ConstValues x = search_.StateAt(tick);
  const auto deeper_than = [&](double tolerances) {
    return search_.gauge().IsClear(entry.guard, {side.sign, !entry.by_sign}, t, x,
                                   BlurOf(tolerances, x), entry.rest_depth);
  };
  if (entry.by_sign) return deeper_than(kPredicateInTolerances);
  if (!deeper_than(kSunkInTolerances)) return false;
  ConstValues slope = host_->SlopeAt(t, x, true);
  if (slope.empty()) slope = search_.SlopeAt(tick, point_);
  const Rate rate = RateOf(entry, side, t, x, slope);
  if (!(rate.value > 0 && Contact::IsResolved(rate))) return false;
  // Half of the digits that the solver keeps.
  const double drift = std::sqrt(tolerances_->accuracy().relative) * entry.contact().fastest();
  return rate.value > drift || deeper_than(kFarInTolerances);
}

bool GuardSet::WouldFire(Ticks tick, ConstValues x) {
  return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return WouldFire(entry, timebase_->ToSeconds(tick), x);
  });
}

bool GuardSet::WouldFire(const Entry& entry, double t, ConstValues x) {
  const double value = search_.gauge().TryValue(entry.guard, t, x);
  return FiresOnLeaving(entry) && entry.track.phase != Phase::kUndecided && !std::isnan(value) &&
         entry.track.side.Left(value);
}

bool GuardSet::FireAtEdge(Ticks tick, Values x, ConstValues slope) {
  if (entries_.empty()) return false;
  const double t = timebase_->ToSeconds(tick);
  if (!WouldFire(tick, x) &&
      std::none_of(entries_.begin(), entries_.end(),
                   [&](const Entry& entry) { return MoveToEdge(entry, t, x, slope); }))
    return false;
  for (Entry& entry : entries_) {
    entry.ends_unresolved = false;
    entry.fires_at = WouldFire(entry, t, x) ? tick : kNever;
  }
  return true;
}

// Each variable goes the way it was going, by the least share of its reach that makes the guard
// fire.
bool GuardSet::MoveToEdge(const Entry& entry, double t, Values x, ConstValues slope) {
  BlurOf(kNoiseInTolerances, x);
  const auto fires_at = [&](double share) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      const bool moves =
          slope[i] != 0 && (entry.guard.function_ || std::cmp_equal(i, entry.guard.variable_));
      point_[i] = x[i] + (moves ? share * (std::copysign(blur_[i], slope[i]) +
                                           slope[i] * timebase_->tick_seconds())
                                : 0);
    }
    return WouldFire(entry, t, point_);
  };
  if (!fires_at(1)) return false;
  // Positive doubles are in the order of their bits.
  fires_at(std::bit_cast<double>(Bisect(0, std::bit_cast<Ticks>(1.0), [&](Ticks bits) {
    return fires_at(std::bit_cast<double>(bits));
  })));
  if (!entry.guard.function_ && entry.track.side.ends_at_zero)
    point_[entry.guard.variable_] = entry.guard.level_;
  std::copy(point_.begin(), point_.end(), x.begin());
  return true;
}

}  // namespace verge::internal
