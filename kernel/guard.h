// Conditions on a region's state whose moment of change is an event.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "verge/solvers/solver.h"

namespace verge {

class Guard;

namespace internal {

// For a guard that only marks where the equations change, so that one firing too many does no harm
// and one too few does. It is held back only briefly, and has no notes.
inline Guard AsCorner(Guard guard);

// An integer or an enumerator, so that swapping it with the level does not compile.
template <class T>
concept Index = std::convertible_to<T, int> && !std::floating_point<T>;

class GuardGauge;
class GuardGroup;
class GuardSearch;
class GuardSet;

// Some times, with as many states of `size` variables, one after the other.
struct GuardPoints {
  ConstValues times;
  const double* states;
  std::size_t size;
  std::uint64_t serial;  // the same only for the same points, with no handler run in between
};

class GuardFunction {
 public:
  virtual ~GuardFunction() = default;
  virtual void Evaluate(const GuardPoints& points, double* values) = 0;
};

template <class Function>
concept GuardCallable = requires(Function g, double t, ConstValues x) { g(t, x); };
template <class Function>
using GuardResult = std::remove_cvref_t<std::invoke_result_t<Function&, double&, ConstValues&>>;

template <class Function>
class InlinedGuard final : public GuardFunction {
 public:
  explicit InlinedGuard(Function function) : function_(std::move(function)) {}
  void Evaluate(const GuardPoints& points, double* values) override {
    const auto [times, states, size, serial] = points;
    for (std::size_t k = 0; k < times.size(); ++k) {
      double t = times[k];
      ConstValues x(states + k * size, size);
      if constexpr (std::is_same_v<GuardResult<Function>, bool>) {
        values[k] = function_(t, x) ? 1 : -1;
      } else {
        values[k] = function_(t, x);
      }
    }
  }

 private:
  Function function_;
};

// What Becomes makes of a real number that is zero. It is false, as a negative one is; but a jump
// from it to either sign fires, since the number may be a flag.
inline constexpr double kZeroAsPredicate = -0.5;

}  // namespace internal

// Made by the functions below. A guard g(t, x) may run on any thread, at times that never come to
// pass, so it reads only x and the region's own inputs and mode.
class Guard {
 public:
  enum class Direction { kRising, kFalling, kBoth };

  template <class Function>
  Guard(Direction direction, Function g) : direction_(direction) {
    static_assert(
        internal::GuardCallable<Function>,
        "a guard takes the time and the state: [](double t, auto x) { return x[0] - 1; }");
    if constexpr (internal::GuardCallable<Function>) {
      function_ = std::make_unique<internal::InlinedGuard<Function>>(std::move(g));
      continuous_ = !std::is_same_v<internal::GuardResult<Function>, bool>;
    }
  }
  Guard(Direction direction, internal::Index auto variable, double level)
      : direction_(direction), variable_(static_cast<int>(variable)), level_(level) {}

  // The same guard, about which there are no notes: that it is true at the start, for one.
  Guard Quietly() && {
    quiet_ = true;
    return std::move(*this);
  }

 private:
  friend Guard internal::AsCorner(Guard guard);
  friend class internal::GuardGauge;
  friend class internal::GuardGroup;
  friend class internal::GuardSearch;
  friend class internal::GuardSet;
  template <class Predicate>
  friend Guard Becomes(Predicate predicate);

  Direction direction_;
  std::unique_ptr<internal::GuardFunction> function_;  // or else x[variable_] - level_
  bool continuous_ = true;
  bool quiet_ = false;
  bool corner_ = false;
  int variable_ = 0;
  double level_ = 0;
};

inline Guard internal::AsCorner(Guard guard) {
  guard.corner_ = guard.quiet_ = true;
  return guard;
}

// Fires when g(t, x) >= 0 becomes true. In these three, a g that returns a bool rises to true and
// falls to false.
template <class Function>
Guard Rises(Function g) {
  return {Guard::Direction::kRising, std::move(g)};
}
// Fires when g(t, x) <= 0 becomes true.
template <class Function>
Guard Falls(Function g) {
  return {Guard::Direction::kFalling, std::move(g)};
}
// Fires when g(t, x) reaches zero from either side.
template <class Function>
Guard Crosses(Function g) {
  return {Guard::Direction::kBoth, std::move(g)};
}

// The same for x[variable] - level, at less cost.
Guard Rises(internal::Index auto variable, double level) {
  return {Guard::Direction::kRising, variable, level};
}
Guard Falls(internal::Index auto variable, double level) {
  return {Guard::Direction::kFalling, variable, level};
}
Guard Crosses(internal::Index auto variable, double level) {
  return {Guard::Direction::kBoth, variable, level};
}

// Fires when predicate(t, x) becomes true, or a real number positive. It is only sampled, so a
// real-valued guard is safer.
template <class Predicate>
Guard Becomes(Predicate predicate) {
  if constexpr (!internal::GuardCallable<Predicate>) {
    return Rises(std::move(predicate));  // which says what is wrong
  } else {
    Guard guard = Rises([holds = std::move(predicate)](double t, ConstValues x) mutable {
      if constexpr (std::is_floating_point_v<internal::GuardResult<Predicate>>) {
        const auto value = holds(t, x);
        return value == 0 ? internal::kZeroAsPredicate : value < 0 ? -1.0 : 1.0;
      } else {
        return holds(t, x) ? 1.0 : -1.0;
      }
    });
    guard.continuous_ = false;
    return guard;
  }
}

}  // namespace verge
