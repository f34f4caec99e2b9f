// The two ways in which an instance joins a simulator.
#pragma once

#include <vector>

#include "verge/kernel/scope.h"
#include "verge/mocs/fmi/instance.h"

namespace verge::fmi::internal {

struct Terminal {
  const Scalar* scalar;
  Signal<double>* signal;
  double held = 0;  // for an input, what the FMU has been given
};

// An instance that has been initialized, and what it is wired to.
struct Wired {
  Instance& instance;
  const Capabilities& capabilities;
  std::vector<Terminal> inputs, outputs;
  Ticks step;
  Ticks stop;  // the FMU's own end, which is one more communication point

  // Gives the FMU the inputs that have changed.
  void PassInputs() {
    for (Terminal& input : inputs) {
      if (input.held != input.signal->value())
        instance.Set(*input.scalar, input.held = input.signal->value());
    }
  }
  void PassOutputs() {
    for (const Terminal& output : outputs) output.signal->Write(instance.Get(*output.scalar));
  }
};

// Both add a probe for each output.
void AddModelExchange(Scope& scope, Wired wired, std::size_t states, std::size_t indicators);
void AddCoSimulation(Scope& scope, Wired wired);

// Whether a Co-Simulation FMU can be sent ahead to find its next event, and be called back.
inline bool LooksAhead(const Capabilities& capabilities) {
  return capabilities.saves_state && capabilities.variable_step && capabilities.returns_early;
}

// The first tick that is not before `seconds`, but for rounding.
inline Ticks TickAtOrAfter(double seconds, const Timebase& timebase) {
  const long double ticks =
      std::ceil(static_cast<long double>(seconds) * (1 - 4e-16L) * timebase.ticks_per_second());
  return ticks < kLastTick ? static_cast<Ticks>(ticks) : kNever;
}

}  // namespace verge::fmi::internal
