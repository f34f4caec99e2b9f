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

// A guard that fires this soon after it was armed is at the limit of what ticks resolve.
constexpr Ticks kTight = 2;

constexpr Ticks kMostPieces = 1024;
constexpr double kFirstPiece = 0.1353352832366127;  // of a step; in no simple ratio to it

std::string ZenoDetail(const std::string& guard) {
  return Cat("the events of ", guard,
             " come ever closer, and are now less than a tick apart; give the model a rule for "
             "coming to rest, or some hysteresis");
}

}  // namespace

void GuardSet::Add(std::string name, Guard guard, Handler handler) {
  entries_.emplace_back(
      name.empty() ? Cat("guard ", entries_.size() + 1) : Cat("guard '", name, '\''),
      std::move(guard), std::move(handler));
}

void GuardSet::Prepare(const std::string& region, std::size_t size, const Timebase& timebase,
                       double noise) {
  for (const Entry& entry : entries_) {
    const Guard& guard = entry.guard;
    if (!guard.function_ && (guard.variable_ < 0 || std::cmp_greater_equal(guard.variable_, size) ||
                             std::isnan(guard.level_))) {
      throw InputError(Cat(region, ": ", entry.name, " needs a level and a variable from 0 to ",
                           size - 1, ", not ", guard.level_, " and ", guard.variable_));
    }
  }
  region_ = &region;
  timebase_ = &timebase;
  search_.Prepare(size, timebase, noise);
  tangent_.resize(size);
  const auto is_formula = [](const Entry& entry) {
    return entry.guard.function_ && entry.guard.continuous_;
  };
  if (std::any_of(entries_.begin(), entries_.end(), is_formula)) span_ = kept_span_ = 0;
}

// Zero belongs to the side that the guard fires into. With both directions, arriving at zero is a
// change, and staying there is not another.
Side GuardSet::SideFor(const Entry& entry, double sign, double value) {
  if (entry.guard.direction_ == Direction::kBoth) return {sign, value != 0};
  return {sign, (entry.guard.direction_ == Direction::kRising) == (sign < 0)};
}

bool GuardSet::FiresOnLeaving(const Entry& entry, Side side) {
  return entry.guard.direction_ == Direction::kBoth || side.ends_at_zero;
}

// A handler that puts the state exactly on the root has not crossed it again.
bool GuardSet::IsSnapped(const Entry& entry, Ticks now, double value) {
  return value == 0 && entry.guard.direction_ == Direction::kBoth && entry.history.last() == now;
}

double GuardSet::Value(const Entry& entry, Ticks now, ConstValues x) const {
  const double t = timebase_->ToSeconds(now);
  try {
    return GuardSearch::ValueOf(entry.guard, t, x);
  } catch (const std::exception& error) {
    throw SimulationError(Kind::kModel, *region_, t, Cat(entry.name, ": ", error.what()));
  }
}

void GuardSet::SetSides(Ticks now, ConstValues x) {
  for (Entry& entry : entries_) {
    const double value = Value(entry, now, x);
    const bool above = value > 0 || (value == 0 && entry.guard.direction_ != Direction::kFalling);
    entry.side = SideFor(entry, above ? 1 : -1, value);
    entry.undecided = value == 0 && entry.guard.direction_ == Direction::kBoth;
  }
}

void GuardSet::Rewind(Ticks now, double span) {
  span_ = kept_span_ = span;
  search_.TakeRoughness();
  for (Entry& entry : entries_) {
    if (entry.flipped_at <= now) {
      entry.side = entry.ahead;
      entry.armed_at = entry.flipped_at;
      entry.undecided = false;
    }
    entry.ahead = entry.side;
    entry.flipped_at = kNever;
    entry.lingering = false;
  }
  UpdateAttention();
}

bool GuardSet::Compare(Ticks now, ConstValues x) {
  bool any = false;
  for (Entry& entry : entries_) {
    const double value = entry.restart_value = Value(entry, now, x);
    double sign = entry.side.sign;
    if (entry.undecided) {
      sign = value < 0 ? -1 : 1;
      entry.undecided = value == 0;
    } else if (entry.side.Left(value) && !IsSnapped(entry, now, value)) {
      sign = -sign;
      // The search may have seen it armed a hair later than this very tick.
      const bool just_armed = entry.armed_at == now && entry.history.last() < now &&
                              std::abs(value) <= std::abs(entry.fired_value) &&
                              entry.guard.continuous_ && now - entry.history.last() <= kTight;
      if (FiresOnLeaving(entry, entry.side) && !just_armed) {
        entry.pending = any = true;
        entry.fired_value = value;
      } else {
        entry.armed_at = now;
      }
    }
    const double slack = sign == entry.side.sign && sign * value <= 0 ? entry.side.slack : 0;
    entry.side = SideFor(entry, sign, value);
    entry.side.slack = slack;
  }
  return any;
}

void GuardSet::Slacken(Entry& entry, Ticks now, ConstValues x) {
  const double value = Value(entry, now, x);
  if (entry.side.Left(value))
    entry.side.slack = 2 * std::abs(value) + std::numeric_limits<double>::min();
}

void GuardSet::TolerateArming(Ticks now, ConstValues x) {
  for (Entry& entry : entries_) {
    if (entry.armed_at == now && entry.guard.continuous_) Slacken(entry, now, x);
  }
}

void GuardSet::Tolerate(Ticks now, ConstValues before, ConstValues after) {
  for (Entry& entry : entries_) {
    const bool at_root = entry.history.last() == now || entry.armed_at == now;
    if (at_root && !entry.side.Left(Value(entry, now, before))) Slacken(entry, now, after);
  }
}

void GuardSet::Fire(Ticks now, Values x) {
  for (Entry& entry : entries_) {
    if (!std::exchange(entry.pending, false)) continue;
    ++firings_;
    RecordFiring(entry, now);
    entry.handler(x, entry.side.sign > 0);
  }
}

void GuardSet::RecordFiring(Entry& entry, Ticks now) const {
  // What follows from an input or another handler at the same time is not the guard's doing.
  const bool tight = now - entry.armed_at <= kTight && now != restart_ && now - restart_ <= kTight;
  if (entry.guard.direction_ == Direction::kBoth) entry.armed_at = now;
  const auto verdict = entry.history.Record({now, tight, entry.unresolved_at == now});
  if (verdict == FiringHistory::Verdict::kHonest) return;
  const double t = timebase_->ToSeconds(now);
  if (verdict == FiringHistory::Verdict::kZeno)
    throw SimulationError(Kind::kZeno, *region_, t, ZenoDetail(entry.name));
  throw SimulationError(Kind::kSliding, *region_, t,
                        Cat("each side of ", entry.name,
                            " drives the state back to the other, so it switches on every tick; "
                            "add hysteresis, or a mode that slides along the surface"));
}

void GuardSet::Resume(Ticks now, ConstValues x) {
  restart_ = now;
  restart_state_ = x;
  for (Entry& entry : entries_) {
    entry.ahead = entry.side;
    entry.unresolved_at = kNever;
    const Ticks fired = entry.history.last();
    const bool recent = fired == now || (entry.history.vanishing() && entry.armed_at <= fired &&
                                         now - fired < 1000);
    entry.lingering = recent && entry.guard.continuous_ &&
                      entry.side.sign * entry.fired_value >= 0 &&
                      std::abs(entry.restart_value) <= std::abs(entry.fired_value);
  }
  UpdateAttention();
}

void GuardSet::UpdateAttention() {
  attention_ = std::any_of(entries_.begin(), entries_.end(), [](const Entry& entry) {
    return entry.flipped_at == kNever && (entry.undecided || entry.lingering);
  });
}

GuardSet::Finding GuardSet::Search(const Segment& segment, Ticks low,
                                   const std::function<ConstValues()>& slope) {
  search_.Focus(segment);
  try {
    Finding finding = SearchUpTo(segment, low, segment.last);
    if (!attention_) return finding;
    for (Entry& entry : entries_) {
      if (!LostRebound(entry, finding.tick, slope)) continue;
      const double t = timebase_->ToSeconds(low);
      return {low, false,
              std::make_exception_ptr(
                  SimulationError(Kind::kZeno, *region_, t, ZenoDetail(entry.name)))};
    }
    UpdateAttention();
    return finding;
  } catch (...) {
    return SearchBeforeFailure(segment, low);
  }
}

GuardSet::Finding GuardSet::SearchUpTo(const Segment& segment, Ticks low, Ticks high) {
  // The first step says nothing of how fast a formula varies, so trust is earned from small pieces.
  if (span_ == 0) span_ = segment.length * kFirstPiece;
  const bool in_pieces = segment.length > span_;
  const Ticks piece =
      in_pieces ? std::max(static_cast<Ticks>(span_), (high - low) / kMostPieces + 1) : high - low;
  Finding finding = {high, false, nullptr};
  for (Entry& entry : entries_) {
    const bool whole = !in_pieces || !entry.guard.function_;
    const bool undecided = entry.undecided && entry.flipped_at == kNever;
    if (whole && !undecided && high == segment.last &&
        search_.FarFromRoot(entry.guard, entry.ahead))
      continue;
    const Ticks from = undecided ? Decide(entry, low, finding.tick) : low;
    const Ticks firing = FirstFiring(entry, from, finding.tick, whole ? high - low : piece);
    if (firing != kNever) finding = {firing, true, nullptr};
  }
  if (search_.TakeRoughness()) {
    span_ = static_cast<double>(piece) / 2;
  } else if (in_pieces) {
    span_ = 1.5 * static_cast<double>(piece);
  }
  return finding;
}

Ticks GuardSet::FirstFiring(Entry& entry, Ticks low, Ticks high, Ticks piece) {
  while (low < high) {
    const Ticks end = std::min(high, low + piece);
    const Ticks change = search_.FindChange(entry.guard, entry.ahead, low, end);
    if (change != kNever) {
      if (FiresOnLeaving(entry, entry.ahead)) {
        if (entry.history.converged() && Unresolved(entry, change)) entry.unresolved_at = change;
        return change;
      }
      entry.ahead = {-entry.ahead.sign, true};
      entry.flipped_at = change;
    }
    low = std::min(change, end);
  }
  return kNever;
}

// The change over the last tick is one tick's travel or one step of rounding, whichever is more.
bool GuardSet::Unresolved(const Entry& entry, Ticks firing) {
  const Ticks middle = std::max(restart_ + (firing - restart_) / 2, search_.segment().base);
  const double grain =
      search_.ValueAt(entry.guard, firing) - search_.ValueAt(entry.guard, firing - 1);
  return entry.guard.continuous_ &&
         std::abs(search_.ValueAt(entry.guard, middle)) < 3000 * std::abs(grain);
}

// A guard that starts at zero takes the side that it first moves to. Returns when that is.
Ticks GuardSet::Decide(Entry& entry, Ticks low, Ticks high) {
  for (Ticks reach = 1;; reach *= 2) {
    const Ticks tick = std::min(low + reach, high);
    if (const double value = search_.ValueAt(entry.guard, tick); value != 0) {
      entry.ahead = {value > 0 ? 1.0 : -1.0, true};
      return entry.flipped_at = tick;
    }
    if (tick == high) return high;
  }
}

// A guard threw or was NaN somewhere in the segment. That matters only if no event comes first.
GuardSet::Finding GuardSet::SearchBeforeFailure(const Segment& segment, Ticks low) {
  for (Ticks width = segment.last - low; low < segment.last;) {
    const Ticks high = std::min(low + width, segment.last);
    for (Entry& entry : entries_) {
      if (entry.flipped_at <= low) continue;
      entry.ahead = entry.side;
      entry.flipped_at = kNever;
    }
    Finding finding = {high, false, nullptr};
    const Entry* culprit = nullptr;
    try {
      for (Entry& entry : entries_) {
        culprit = &entry;
        const Ticks firing = FirstFiring(entry, low, finding.tick, width);
        if (firing != kNever) finding = {firing, true, nullptr};
      }
    } catch (...) {
      width /= 2;
      if (width > 0) continue;
      return {low, false,
              Attribute(std::current_exception(), Kind::kModel, Cat(*region_, ", ", culprit->name),
                        timebase_->ToSeconds(low))};
    }
    if (finding.fires) return finding;
    low = high;
  }
  return {segment.last, false, nullptr};
}

// After a bounce the state is up to a tick's travel past the root. If it sets off back, yet ends up
// deeper without having got clear, the next crossing was too close to be seen.
bool GuardSet::LostRebound(Entry& entry, Ticks high, const std::function<ConstValues()>& slope) {
  if (!entry.lingering || entry.flipped_at != kNever) return false;
  const double depth = entry.side.sign * entry.restart_value;
  if (entry.side.sign * search_.ValueAt(entry.guard, high) <= depth) return false;
  entry.lingering = false;
  if (entry.history.last() != restart_) return true;
  // The shortest moves along the tangent that rounding does not swallow give the direction.
  const ConstValues dx = slope();
  const double t = timebase_->ToSeconds(restart_);
  double previous = 0;
  for (double move = timebase_->tick_seconds(); move < 1; move *= 16) {
    for (std::size_t i = 0; i < dx.size(); ++i) tangent_[i] = restart_state_[i] + move * dx[i];
    const double change =
        entry.side.sign * GuardSearch::ValueOf(entry.guard, t + move, tangent_) - depth;
    if (change * previous > 0) return change < 0;
    previous = change;
  }
  return false;
}

}  // namespace verge::internal
