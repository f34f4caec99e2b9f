// When conditions on clocks hold.
#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/mocs/automata/network.h"

namespace verge::automata::internal {
namespace {

Delays Between(Ticks first, Ticks last) {
  first = std::max<Ticks>(first, 0);
  return first <= last ? Delays{{first, last}} : Delays{};
}

Delays Not(const Delays& delays) {
  Delays gaps;
  Ticks next = 0;
  for (const auto& [first, last] : delays) {
    if (first > next) gaps.emplace_back(next, first - 1);
    if (last == kNever) return gaps;
    next = last + 1;
  }
  gaps.emplace_back(next, kNever);
  return gaps;
}

}  // namespace

Delays Both(const Delays& a, const Delays& b) {
  Delays common;
  for (const auto& one : a) {
    for (const auto& other : b) {
      const Ticks first = std::max(one.first, other.first);
      const Ticks last = std::min(one.second, other.second);
      if (first <= last) common.emplace_back(first, last);
    }
  }
  return common;
}

Ticks Network::ToTicks(double time) const {
  const long double ticks = static_cast<long double>(time) * static_cast<long double>(unit_);
  if (std::abs(ticks) < 0.5L * kLastTick) return std::llrint(ticks);
  throw std::domain_error(
      verge::internal::Cat("the time ", time, " is too long; choose a longer tick (--tick)"));
}

std::string Network::DescribeClock(int clock, Ticks value) const {
  return verge::internal::Cat(clocks[clock], " = ",
                              static_cast<double>(value) / static_cast<double>(unit_));
}

Delays Network::When(const Term& condition, const Valuation& now) const {
  if (!condition.timed) return Between(0, Evaluate(condition, now.variables) != 0 ? kNever : -1);
  const std::string& op = condition.symbol;
  if (condition.kind == Term::Kind::kOperator) {
    const Delays first = When(condition.operands[0], now);
    if (op == "!") return Not(first);
    if (op == "&&") return first.empty() ? first : Both(first, When(condition.operands[1], now));
    return Not(first).empty() ? first
                              : Not(Both(Not(first), Not(When(condition.operands[1], now))));
  }
  const Ticks bound = ToTicks(Evaluate(condition.operands[0], now.variables));
  const Ticks value =
      now.clocks[condition.index] - (condition.other >= 0 ? now.clocks[condition.other] : 0);
  const auto until =
      static_cast<Ticks>(std::clamp<__int128>(static_cast<__int128>(bound) - value, -1, kLastTick));
  const Ticks strictness = op.size() == 1 ? 1 : 0;
  Delays delays = op[0] == '<'   ? Between(0, until - strictness)
                  : op[0] == '>' ? Between(until + strictness, kNever)
                                 : Between(until, until);
  if (op == "!=") delays = Not(delays);
  // Two clocks keep their difference.
  if (condition.other >= 0)
    return Between(0, !delays.empty() && delays[0].first == 0 ? kNever : -1);
  return delays;
}

Ticks Network::Patience(const Location& location, const Valuation& now) const {
  const Delays allowed = When(location.invariant, now);
  if (allowed.empty() || allowed[0].first > 0) return -1;
  return location.urgency == Urgency::kNone ? allowed[0].second : 0;
}

}  // namespace verge::automata::internal
