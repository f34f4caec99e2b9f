// What can be watched in a run, and how.
#pragma once

#include <string>

#include "verge/kernel/time.h"

namespace verge {

// A named number: a region's variable, a circuit's voltage, a signal, or an event port.
struct Probe {
  enum class Kind { kContinuous, kDiscrete, kBoolean, kEvent };
  std::string name;
  std::string unit;
  Kind kind = Kind::kContinuous;
};

// Sees only time that the scheduler has reached, on the scheduler's thread.
class Observer {
 public:
  virtual ~Observer() = default;
  // Everything before `time` is final, and has been readable since the previous call.
  virtual void OnAdvance(Ticks /*time*/) {}
  // Something is about to happen at `time`; probes still have their values from before it.
  virtual void OnInstant(Ticks /*time*/) {}
  // A signal changed or a port was written. `probe` indexes Simulator::probes().
  virtual void OnEvent(Stamp /*stamp*/, int /*probe*/, double /*value*/) {}
};

}  // namespace verge
