// Conditions on a region's state whose moment of change is an event.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include "verge/solvers/solver.h"

namespace verge {

namespace internal {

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
struct Guard {
  enum class Direction { kRising, kFalling, kBoth };

  template <class Function>
  Guard(Direction direction, Function function, bool continuous = true)
      : direction(direction),
        function(std::make_unique<internal::InlinedGuard<Function>>(std::move(function))),
        continuous(continuous) {}
  Guard(Direction direction, int variable, double level)
      : direction(direction), variable(variable), level(level) {}

  Direction direction;
  std::unique_ptr<internal::GuardFunction> function;  // or else x[variable] - level
  bool continuous = true;
  int variable = 0;
  double level = 0;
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
inline Guard Rises(int variable, double level) {
  return {Guard::Direction::kRising, variable, level};
}
inline Guard Falls(int variable, double level) {
  return {Guard::Direction::kFalling, variable, level};
}
inline Guard Crosses(int variable, double level) {
  return {Guard::Direction::kBoth, variable, level};
}

// Fires when predicate(t, x) becomes true. It is only sampled, so a real-valued guard is safer.
template <class Predicate>
Guard Becomes(Predicate predicate) {
  return {
      Guard::Direction::kRising,
      [holds = std::move(predicate)](double t, ConstValues x) { return holds(t, x) ? 1.0 : -1.0; },
      /*continuous=*/false};
}

}  // namespace verge
