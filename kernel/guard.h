// Conditions on a region's state whose moment of change is an event.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <utility>

#include "verge/solvers/solver.h"

namespace verge {

namespace internal {

// An integer or an enumerator, so that swapping it with the level does not compile.
template <class T>
concept Index = std::convertible_to<T, int> && !std::floating_point<T>;

class GuardSearch;
class GuardSet;

class GuardFunction {
 public:
  virtual ~GuardFunction() = default;
  // At each of `times`, with as many states of `size` variables, one after the other.
  virtual void Evaluate(ConstValues times, const double* states, std::size_t size,
                        double* values) const = 0;
};

template <class Function>
class InlinedGuard final : public GuardFunction {
 public:
  explicit InlinedGuard(Function function) : function_(std::move(function)) {}
  void Evaluate(ConstValues times, const double* states, std::size_t size,
                double* values) const override {
    for (std::size_t k = 0; k < times.size(); ++k) {
      values[k] = function_(times[k], ConstValues(states + k * size, size));
    }
  }

 private:
  Function function_;
};

}  // namespace internal

// Made by the functions below. A guard g(t, x) may run on any thread, at times that never come to
// pass, so it reads only x and the region's own inputs and mode.
class Guard {
 public:
  enum class Direction { kRising, kFalling, kBoth };

  template <class Function>
  Guard(Direction direction, Function g)
      : direction_(direction),
        function_(std::make_unique<internal::InlinedGuard<Function>>(std::move(g))) {}
  Guard(Direction direction, internal::Index auto variable, double level)
      : direction_(direction), variable_(static_cast<int>(variable)), level_(level) {}

 private:
  friend class internal::GuardSearch;
  friend class internal::GuardSet;
  template <class Predicate>
  friend Guard Becomes(Predicate predicate);

  Direction direction_;
  std::unique_ptr<internal::GuardFunction> function_;  // or else x[variable_] - level_
  bool continuous_ = true;
  int variable_ = 0;
  double level_ = 0;
};

// Fires when g(t, x) >= 0 becomes true.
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

// Fires when predicate(t, x) becomes true. It is only sampled, so a real-valued guard is safer.
template <class Predicate>
Guard Becomes(Predicate predicate) {
  Guard guard = Rises(
      [holds = std::move(predicate)](double t, ConstValues x) { return holds(t, x) ? 1.0 : -1.0; });
  guard.continuous_ = false;
  return guard;
}

}  // namespace verge
