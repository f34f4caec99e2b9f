// The standard blocks. Each corner is a guard or a time event, so none is ever stepped over.
#pragma once

#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "verge/mocs/blocks/diagram.h"
#include "verge/mocs/dataflow/graph.h"

namespace verge::blocks {

using Name = std::string_view;
// Row by row.
using Rows = std::vector<std::vector<double>>;

// --- Sources. Diagram has Time and Sine.

Wire Constant(Diagram& d, double value);
Wire Step(Diagram& d, Duration time, double before = 0, double after = 1);
Wire Ramp(Diagram& d, Duration start, double slope);
Wire Pulse(Diagram& d, Duration period, double duty, double low = 0, double high = 1);

// --- Arithmetic. Diagram has Linear, Product and Function.

Wire Gain(Diagram& d, double gain, Wire input);
Wire Sum(Diagram& d, const Bus& added, const Bus& subtracted = {});
// Linear between the points, and held at the ends.
Wire Table(Diagram& d, Name name, Wire input, std::vector<double> xs, std::vector<double> ys);
Wire Saturation(Diagram& d, Name name, Wire input, double least, double most);
// `high` from when the input reaches `on_at`, and `low` from when it falls below `off_below`.
Wire Relay(Diagram& d, Name name, Wire input, double off_below, double on_at, double low = 0,
           double high = 1, bool initially_on = false);

Bus Mux(const std::vector<Bus>& parts);
std::vector<Bus> Demux(const Bus& bus, const std::vector<std::size_t>& widths);

// --- Dynamics.

struct IntegratorOptions {
  double initial = 0;
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
  std::optional<Events> reset = {};       // each value becomes the state
  std::optional<Events> saturation = {};  // gets +1 or -1 on reaching a limit, and 0 on leaving it
};
Wire Integrator(Diagram& d, Name name, Wire input, const IntegratorOptions& options = {});
// The coefficients go from the highest power of s down. It starts at rest.
Wire TransferFunction(Diagram& d, Name name, Wire input, std::vector<double> numerator,
                      std::vector<double> denominator);
// x' = a x + b u and y = c x + direct u, with `direct` zero if it is empty.
Bus StateSpace(Diagram& d, Name name, const Bus& u, const Rows& a, const Rows& b, const Rows& c,
               const Rows& direct = {}, std::vector<double> initial = {});
// kp + ki / s + kd s / (filter_seconds s + 1).
Wire Pid(Diagram& d, Name name, Wire error, double kp, double ki, double kd = 0,
         double filter_seconds = 0);

// --- Between continuous and event wires.

// An event wire that a later block will write: the way to close a loop through events.
Events EventWire(Diagram& d, Name name);
void Connect(Diagram& d, Name name, Events from, Events to);
// Sends +1 when the input reaches the level from below, and -1 from above, as far as `direction`
// asks.
Events ThresholdDetector(Diagram& d, Name name, Wire input, double level,
                         Guard::Direction direction = Guard::Direction::kBoth);
Events ZeroCrossingDetector(Diagram& d, Name name, Wire input,
                            Guard::Direction direction = Guard::Direction::kBoth);
// Reading disturbs nothing. A periodic sample is taken after the diagram's own events of that time.
Events Sampler(Diagram& d, Name name, Wire input, Duration period, Duration first = InTicks(0));
Events Sampler(Diagram& d, Name name, Wire input, Events trigger);
Wire ZeroOrderHold(Diagram& d, Events input, double initial = 0);
template <class T>
Wire ZeroOrderHold(Diagram& d, Signal<T>& signal) {
  const Wire held = d.Held(static_cast<double>(signal.value()));
  d.On(signal, [held, &signal](Instant& instant) {
    instant.Set(held, static_cast<double>(signal.value()));
  });
  return held;
}
// A dataflow graph as a discrete block.
std::vector<Events> Dataflow(Diagram& d, Name name, const dataflow::Graph& graph,
                             const std::vector<Events>& inputs);

}  // namespace verge::blocks
