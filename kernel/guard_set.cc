// The guards at an instant. guard_set.h has their states and the transitions.
#include "verge/kernel/guard_set.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

using Direction = Guard::Direction;
using Kind = SimulationError::Kind;

// One tick to be armed and one to fire: ticks can show no shorter cycle.
constexpr Ticks kShortestCycle = 2;

// Rates are differenced over this share of the time that the approach took. It is the cube root of
// rounding, which balances that against curvature in a central difference.
constexpr double kDifferenceShare = 0x1p-17;
// A predicate counts as stopped if its root is this many times further back along the new tangent
// than along the old. Further back, the curve of a moving floor would pass for a slope.
constexpr double kPredicateSlowing = 4096;

// A function's value at the start is the only hint at the size of its terms. A larger one than this
// is more likely a way to turn the guard off.
constexpr double kLargestTerm = 1e3;
constexpr double kRoundingOfTerms = 64 * std::numeric_limits<double>::epsilon();

}  // namespace

void GuardSet::Add(std::string name, Guard guard, Handler handler) {
  has_functions_ = has_functions_ || guard.function_;
  entries_.emplace_back(std::move(name), std::move(guard), std::move(handler));
}

std::string GuardSet::NameOf(const Entry& entry) const {
  return entry.name.empty() ? Cat("guard ", &entry - entries_.data() + 1)
                            : Cat("guard '", entry.name, '\'');
}

void GuardSet::Check(const std::string& region, std::size_t size) const {
  for (const Entry& entry : entries_) {
    const Guard& guard = entry.guard;
    if (!guard.function_ && (guard.variable_ < 0 || std::cmp_greater_equal(guard.variable_, size) ||
                             std::isnan(guard.level_))) {
      throw InputError(Cat(region, ": ", NameOf(entry), " needs a level and a variable from 0 to ",
                           size - 1, ", not ", guard.level_, " and ", guard.variable_));
    }
  }
}

void GuardSet::RaiseToLevels(Values sizes) const {
  for (const Entry& entry : entries_) {
    const Guard& guard = entry.guard;
    if (!guard.function_)
      sizes[guard.variable_] = std::max(sizes[guard.variable_], std::abs(guard.level_));
  }
}

void GuardSet::Prepare(const Setting& setting) {
  if (entries_.empty()) return;
  host_ = &setting.host;
  timebase_ = &setting.timebase;
  rounding_ = &setting.rounding;
  tolerances_ = &setting.tolerances;
  noise_in_tolerances_ =
      setting.tolerance_share * kNoiseInTolerances * std::sqrt(static_cast<double>(setting.size));
  search_.Prepare(setting.size, setting.timebase, has_functions_, setting.tolerances.accuracy());
  tracks_.Reserve(4 * entries_.size());
  storage_.resize(3 * setting.size);
  blur_ = Values(storage_).first(setting.size);
  inherited_noise_ = Values(storage_).subspan(setting.size, setting.size);
  point_ = Values(storage_).last(setting.size);
}

// Zero belongs to the side that the guard fires into. With both directions, arriving at zero is a
// change, and staying there is not another.
Side GuardSet::SideFor(const Entry& entry, double sign, double value) {
  if (entry.guard.direction_ == Direction::kBoth) return {sign, value != 0};
  return {sign, (entry.guard.direction_ == Direction::kRising) == (sign < 0)};
}

bool GuardSet::FiresOnLeaving(const Entry& entry) {
  return entry.guard.direction_ == Direction::kBoth || entry.track.side.ends_at_zero;
}

[[gnu::always_inline]] inline double GuardSet::ValueAt(const Entry& entry,
                                                       const GuardPoints& point) const {
  // A state is never NaN.
  if (!entry.guard.function_) return point.states[entry.guard.variable_] - entry.guard.level_;
  return FunctionAt(entry, point);
}

double GuardSet::FunctionAt(const Entry& entry, const GuardPoints& point) const {
  try {
    return GuardGauge::ValueAt(entry.guard, point);
  } catch (const std::exception& error) {
    throw SimulationError(Kind::kModel, host_->region_name(), point.times[0],
                          Cat(NameOf(entry), ": ", error.what()));
  }
}

ConstValues GuardSet::BlurOf(double tolerances, ConstValues x) {
  for (std::size_t i = 0; i < x.size(); ++i) blur_[i] = tolerances * tolerances_->Of(i, x[i]);
  return blur_;
}

void GuardSet::SetSides(Ticks now, ConstValues x) {
  if (entries_.empty()) return;
  start_ = now;
  const double t = timebase_->ToSeconds(now);
  const GuardPoints point = search_.gauge().Points({&t, 1}, x.data());
  for (Entry& entry : entries_) {
    const double value = entry.value = ValueAt(entry, point);
    entry.rounding = entry.guard.function_ && entry.guard.continuous_
                         ? kRoundingOfTerms * std::min(std::abs(value), kLargestTerm)
                         : 0;
    const bool above = value > 0 || (value == 0 && entry.guard.direction_ != Direction::kFalling);
    entry.track = {.side = SideFor(entry, above ? 1 : -1, value), .since = now};
    if (entry.guard.direction_ == Direction::kBoth) {
      if (value == 0) entry.track.phase = Phase::kUndecided;
    } else if (!FiresOnLeaving(entry) && !entry.guard.quiet_) {
      // From its root it may well set off to the other side, as a ball thrown up from the floor.
      if (value == 0) entry.track.watch = Watch::kOnRoot;
      if (value != 0) PlanRemark(entry, Remark::kTrueAtStart, now);
    }
  }
}

void GuardSet::RewindToRestart(Ticks now) {
  UndoAfter(now);
  Release(now);
}

void GuardSet::UndoAfter(Ticks now) {
  tracks_.Rewind(now);
  span_ = kept_span_;
  attention_ = false;
  for (Entry& entry : entries_) {
    entry.fires_at = kNever;
    if (entry.remark_at > now) entry.remark_at = kNever;
    attention_ = attention_ || !entry.plain();
  }
}

void GuardSet::Arrive(Ticks now, const Segment& segment, ConstValues x, bool searched) {
  if (entries_.empty()) return;
  tracks_.Rewind(now);
  kept_span_ = segment.span;
  last_step_seconds_ = segment.length * timebase_->tick_seconds();
  // The state keeps its error across the restart, though the first steps after it make little.
  for (std::size_t i = 0; i < x.size(); ++i)
    inherited_noise_[i] = std::max(OwnNoise(segment, i), inherited_noise_[i] / 2);
  const double t = timebase_->ToSeconds(now);
  const GuardPoints point = search_.gauge().Points({&t, 1}, x.data());
  for (Entry& entry : entries_) {
    entry.value = ValueAt(entry, point);
    if (entry.fires_at == now) {
      Turn(entry, now, false);
    } else if (!searched) {
      entry.track.watch = Watch::kNone;
      FollowJump(entry, now, NAN);
    }
  }
  RewindToRestart(now);
  if (attention_) EndWatchesAtRest(now, x);
}

// Whatever happens now may be meant to set it going again, in either direction.
void GuardSet::EndWatchesAtRest(Ticks now, ConstValues x) {
  const double t = timebase_->ToSeconds(now);
  ConstValues slope;
  for (Entry& entry : entries_) {
    Watch& watch = entry.track.watch;
    if (watch == Watch::kNone || watch == Watch::kOnRoot) continue;
    if (slope.empty()) slope = host_->SlopeAt(t, x, false);
    const Rate rate = slope.empty() ? Rate() : RateOf(entry, entry.track.side, t, x, slope);
    watch = !Contact::IsResolved(rate)    ? Watch::kNone
            : watch == Watch::kRebounding ? Watch::kStopped
                                          : watch;
  }
}

void GuardSet::Turn(Entry& entry, Ticks now, bool by_jump) {
  const double sign = -entry.track.side.sign;
  if (FiresOnLeaving(entry)) {
    entry.pending = pending_ = true;
    entry.firing = {.armed_at = entry.track.since,
                    .sign = sign,
                    .value = entry.value,
                    .approach = {},
                    .by_jump = by_jump,
                    .unresolved = !by_jump && entry.ends_unresolved};
  }
  entry.track = {.side = SideFor(entry, sign, entry.value), .since = now};
}

void GuardSet::FollowJump(Entry& entry, Ticks now, double before) {
  Track& track = entry.track;
  const bool both_ways = entry.guard.direction_ == Direction::kBoth;
  // A handler that puts the state exactly on the root has not crossed it again.
  const bool snapped = both_ways && entry.value == 0 && entry.history.last() == now;
  if (track.phase == Phase::kUndecided) {
    if (entry.value != 0) track = {.side = {entry.value > 0 ? 1.0 : -1.0, true}, .since = now};
  } else if (track.side.Left(entry.value) && !snapped) {
    Turn(entry, now, true);
  } else {
    track.phase = Phase::kSettled;
    if (track.watch != Watch::kOnRoot) track.watch = Watch::kNone;
    // A change of mode may have brought it right up to its root.
    if (last_firing_ == now) track.since = now;
    if (before == kZeroAsPredicate && !entry.guard.continuous_ && entry.value < 0) {
      entry.pending = pending_ = true;
      entry.firing = {.armed_at = track.since, .sign = 1, .approach = {}, .by_jump = true};
    }
  }
}

bool GuardSet::Compare(Ticks now, ConstValues x) {
  if (entries_.empty()) return false;
  const double t = timebase_->ToSeconds(now);
  const GuardPoints point = search_.gauge().Points({&t, 1}, x.data());
  for (Entry& entry : entries_) {
    const double before = std::exchange(entry.value, ValueAt(entry, point));
    if (entry.value != before) FollowJump(entry, now, before);
    entry.track.side = SideFor(entry, entry.track.side.sign, entry.value);
  }
  return pending_;
}

bool GuardSet::Correct(Ticks now, ConstValues before, ConstValues after) {
  if (entries_.empty()) return true;
  const double t = timebase_->ToSeconds(now);
  const GuardPoints old_point = search_.gauge().Points({&t, 1}, before.data());
  for (Entry& entry : entries_) entry.uncorrected = ValueAt(entry, old_point);
  const GuardPoints new_point = search_.gauge().Points({&t, 1}, after.data());
  const auto undoes_root = [&](const Entry& entry) {
    const Side side = entry.track.side;
    return entry.history.last() == now && !side.Left(entry.uncorrected) &&
           side.Left(ValueAt(entry, new_point));
  };
  if (std::any_of(entries_.begin(), entries_.end(), undoes_root)) return false;
  for (Entry& entry : entries_) {
    if (entry.uncorrected == entry.value) entry.value = ValueAt(entry, new_point);
  }
  return true;
}

void GuardSet::PrepareToFire(Ticks now, ConstValues x) {
  for (std::size_t i = 0; i < x.size(); ++i) point_[i] = x[i];
  const ConstValues slope = host_->SlopeAt(timebase_->ToSeconds(now), x, false);
  for (Entry& entry : entries_) {
    if (!entry.pending || slope.empty()) continue;
    if (entry.guard.function_) {
      MeasureApproach(entry, now, x, slope);
    } else {
      entry.firing.approach = {entry.firing.sign * slope[entry.guard.variable_]};
    }
  }
}

void GuardSet::MeasureApproach(Entry& entry, Ticks now, ConstValues x, ConstValues slope) {
  const double t = timebase_->ToSeconds(now);
  Rate& approach = entry.firing.approach;
  const auto measure = [&](double move) {
    entry.move = move;
    approach = RateOf(entry, {entry.firing.sign, false}, t, x, slope);
  };
  // Ever shorter bounces would leave a difference all rounding, so a floor keeps its first move.
  if (entry.contact().holds() && !entry.by_sign) return measure(entry.move);
  const double seconds =
      std::max(timebase_->ToSeconds(now - entry.firing.armed_at), last_step_seconds_);
  if (!entry.contact().holds()) entry.by_sign = !entry.guard.continuous_;
  if (!entry.by_sign) {
    measure(seconds * kDifferenceShare);
    // The guard may vary far faster than it has taken to get here.
    if (!Contact::IsResolved(approach)) measure(entry.move * std::sqrt(kDifferenceShare));
    const bool saturates =
        entry.value == 0 && search_.gauge().Along(entry.guard, t, x, slope, entry.move) == 0;
    entry.by_sign = saturates || !Contact::IsResolved(approach);
  }
  if (!entry.by_sign) return;
  measure(seconds * kResolvedShare + kShortestCycle * timebase_->tick_seconds());
  if (approach.value > 0) entry.move = kPredicateSlowing / approach.value;
}

void GuardSet::Fire(Ticks now, Values x) {
  pending_ = false;
  last_firing_ = now;
  Entry* previous = nullptr;
  for (Entry& entry : entries_) {
    if (!std::exchange(entry.pending, false)) continue;
    if (previous != nullptr) RearmBetweenHandlers(*previous, now, x);
    ++firings_;
    // It forgets a decade in 20 firings, which outlasts a flicker and not a slide.
    rhythm_ = std::max(0.9 * rhythm_, static_cast<double>(now - entry.firing.armed_at));
    RecordFiring(entry, now);
    entry.handler(x, entry.firing.sign > 0);
    previous = &entry;
  }
}

// A guard that its own handler makes false, and the next handler true again, fires again: so a ball
// between two others is hit from both sides in turn.
void GuardSet::RearmBetweenHandlers(Entry& entry, Ticks now, ConstValues x) {
  if (FiresOnLeaving(entry)) return;
  const double value = search_.gauge().TryValue(entry.guard, timebase_->ToSeconds(now), x);
  if (std::isnan(value) || !entry.track.side.Left(value)) return;
  entry.value = value;
  Turn(entry, now, true);
}

std::string GuardSet::DescribeLoop(Ticks now) const {
  std::vector<std::string> names;
  std::string on_root;
  for (const Entry& entry : entries_) {
    if (entry.history.last() != now) continue;
    names.push_back(NameOf(entry));
    if (entry.firing.by_jump && entry.firing.value == 0 && entry.guard.continuous_)
      on_root = names.back();
  }
  if (names.empty()) return {};
  return Cat(". In ", host_->region_name(), ", ", ListNames(names),
             names.size() > 1 ? " keep" : " keeps", " firing",
             on_root.empty()
                 ? ""
                 : Cat("; ", on_root,
                       " jumps to exactly zero, which counts as reached, so if it only sets off "
                       "from there, let it be a Crosses that no mode changes"));
}

void GuardSet::RecordFiring(Entry& entry, Ticks now) const {
  // What follows from an input or another handler at the same time is not the guard's doing.
  const bool tight = now - entry.firing.armed_at <= kShortestCycle && now != restart_ &&
                     now - restart_ <= kShortestCycle;
  const auto verdict = entry.history.Record({now, tight, entry.firing.unresolved});
  if (verdict == FiringHistory::Verdict::kHonest) return;
  const double t = timebase_->ToSeconds(now);
  if (verdict == FiringHistory::Verdict::kZeno)
    throw SimulationError(Kind::kZeno, host_->region_name(), t, ZenoDetail(entry));
  throw SimulationError(Kind::kSliding, host_->region_name(), t,
                        Cat("each side of ", NameOf(entry),
                            " drives the state back to the other, so it switches on every tick; "
                            "add hysteresis, or a mode that slides along the surface",
                            BothWaysHint(entry)));
}

std::string GuardSet::ZenoDetail(const Entry& entry) const {
  return Cat("the events of ", NameOf(entry),
             " come ever closer, and are now too close to be told apart; give the model a rule for "
             "coming to rest, or some hysteresis",
             BothWaysHint(entry));
}

std::string_view GuardSet::BothWaysHint(const Entry& entry) {
  const bool bounces_twice = entry.contacts[0].reverses() && entry.contacts[1].reverses();
  return bounces_twice ? ". It fires in both directions, so if it is a floor, let its handler act "
                         "on one of them only"
                       : "";
}

void GuardSet::Resume(Ticks now, ConstValues x, ConstValues slope) {
  restart_ = now;
  if (last_firing_ == now) {
    for (Entry& entry : entries_) {
      if (entry.history.last() == now && !slope.empty()) JudgeContact(entry, now, x, slope);
    }
  }
  UpdateAttention();
}

void GuardSet::JudgeContact(Entry& entry, Ticks now, ConstValues x, ConstValues slope) {
  const Firing& firing = entry.firing;
  const double t = timebase_->ToSeconds(now);
  const Side inside = {firing.sign, false};
  const bool is_inside = entry.track.side.sign == firing.sign;
  const double depth = inside.Distance(entry.value);
  const bool left_there = is_inside && !entry.by_sign && depth <= inside.Distance(firing.value);
  if (!left_there &&
      search_.gauge().IsClear(entry.guard, entry.track.side, t, x, BlurOf(kSunkInTolerances, x))) {
    return CheckLateness(entry, now, true);  // The handlers have moved it away from its root.
  }
  // By sign, a rate also depends on the depth, which a DAE's correction changes.
  const Rate after = RateOf(entry, inside, t, entry.by_sign ? point_ : x, slope);
  CheckLateness(entry, now, after.value != firing.approach.value);
  const Contact::Outcome outcome = entry.contact().Judge(firing.approach, after);
  entry.impact = false;
  for (std::size_t i = 0; i < x.size(); ++i) entry.impact = entry.impact || x[i] != point_[i];
  // A DAE's correction changes the state too, and the rate by about its tolerance.
  constexpr double kKick = 1e-3;
  entry.kicks = outcome == Contact::Outcome::kPasses && entry.impact &&
                std::abs(after.value - firing.approach.value) > kKick * std::abs(after.value);
  if (!is_inside || outcome == Contact::Outcome::kPasses) return;
  entry.rest_depth = entry.by_sign ? 0 : depth;
  // A rebound is lost only if the state was next to the root, and that can be seen.
  const bool rebounds = outcome == Contact::Outcome::kRebounds && !entry.by_sign && !firing.by_jump;
  entry.track.watch = rebounds ? Watch::kRebounding : Watch::kStopped;
}

// An event comes up to a tick after its root. If its handlers `act`, that delays all that follows.
void GuardSet::CheckLateness(const Entry& entry, Ticks now, bool act) const {
  // One event's lateness does not add up, so it may be a thousand times that of a period's.
  constexpr double kHarmlessOnce = 1000 * RoundingWatch::kHarmless;
  const bool periodic = act && entry.history.steady() && !entry.history.converged() &&
                        entry.history.gap() > kShortestCycle;
  const auto stretch = static_cast<double>(periodic ? entry.history.gap() : now - start_);
  const double harmless = stretch * (periodic ? RoundingWatch::kHarmless : kHarmlessOnce);
  if (harmless >= 1 || entry.firing.by_jump || entry.by_sign) return;
  const double late =
      std::abs(entry.firing.value / entry.firing.approach.value) * timebase_->ticks_per_second();
  // A root on the tick is seen a hair late, and one at the very start is a whole tick late.
  if (!(late > harmless + GuardSearch::kNudge &&
        late < std::min(1.0, stretch - GuardSearch::kNudge)))
    return;
  rounding_->Report(Cat("in ", host_->region_name(), ", ", NameOf(entry), " fires ",
                        WithUnit(late * timebase_->tick_seconds(), "s", 3),
                        " after its root, which is ", Rounded(100 * late / stretch, 2),
                        periodic ? " % of its period" : " % of the time so far"));
}

void GuardSet::PlanRemark(Entry& entry, Remark remark, Ticks tick) {
  if (entry.guard.quiet_ || entry.remark_at != kNever ||
      (entry.remarks_made >> static_cast<int>(remark) & 1) != 0)
    return;
  entry.remark = remark;
  entry.remark_at = tick;
  next_remark_ = std::min(next_remark_, tick);
  host_->ExpectRemark();
}

void GuardSet::DeliverRemarks(Ticks now) {
  next_remark_ = kNever;
  for (Entry& entry : entries_) {
    if (entry.remark_at > now) {
      next_remark_ = std::min(next_remark_, entry.remark_at);
      continue;
    }
    const double t = timebase_->ToSeconds(std::exchange(entry.remark_at, kNever));
    entry.remarks_made |= 1 << static_cast<int>(entry.remark);
    if (entry.remark == Remark::kTrueAtStart) {
      host_->Remark(
          Cat(NameOf(entry),
              " is true at the start, so it does not fire until it has been false; if that is "
              "meant, mark it Quietly()"));
    } else if (entry.remark == Remark::kWithinError) {
      host_->Remark(Cat(
          NameOf(entry), " lingers within the solver's error of its root at t = ", Rounded(t, 6),
          " s, where its crossings may come late or be left out; if they count, lower the "
          "tolerances or give its variables nominal values"));
    } else {
      host_->Remark(
          Cat("the handler of ", NameOf(entry),
              " stopped or turned the state, but at t = ", Rounded(t, 6),
              " s it goes on through the guard all the same; if that is meant, mark it Quietly()"));
    }
  }
}

void GuardSet::AppendValues(double t, ConstValues x, std::vector<double>& values) {
  if (!has_functions_) return;
  const GuardPoints point = search_.gauge().Points({&t, 1}, x.data());
  for (const Entry& entry : entries_) values.push_back(GuardGauge::ValueAt(entry.guard, point));
}

void GuardSet::AppendValues(std::vector<double>& values) const {
  if (!has_functions_) return;
  for (const Entry& entry : entries_) values.push_back(entry.value);
}

}  // namespace verge::internal
