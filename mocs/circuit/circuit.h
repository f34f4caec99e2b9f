// Describes a circuit of linear parts and ideal switches, and adds it to a simulator.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "verge/kernel/scope.h"
#include "verge/mocs/circuit/description/description.h"

namespace verge::circuit {

// Names ignore letter case, and the ground is "0" or "gnd". Currents flow through a part from its
// first node to its second. Mistakes are InputErrors, at the latest from AddTo.
class Circuit {
 public:
  using Name = std::string_view;

  Circuit() = default;
  explicit Circuit(internal::Description description) : description_(std::move(description)) {}

  Circuit& Resistor(Name name, Name plus, Name minus, double ohms);
  Circuit& Capacitor(Name name, Name plus, Name minus, double farads,
                     std::optional<double> volts = {});
  Circuit& Inductor(Name name, Name plus, Name minus, double henries,
                    std::optional<double> amperes = {});
  // The first nodes are the dotted ends. `k` may be 1.
  Circuit& Couple(Name name, Name inductor, Name other, double k);
  Circuit& VoltageSource(Name name, Name plus, Name minus, Waveform volts);
  Circuit& CurrentSource(Name name, Name plus, Name minus, Waveform amperes);
  // SPICE's E and H, and its G and F, with any linear formula: "1e3 * v(ref, out)".
  Circuit& ControlledVoltage(Name name, Name plus, Name minus, Expression volts);
  Circuit& ControlledCurrent(Name name, Name plus, Name minus, Expression amperes);
  Circuit& Switch(Name name, Name plus, Name minus, Control closed, Contact contact = {});
  Circuit& Diode(Name name, Name anode, Name cathode, Contact contact = {});
  // A curve: `segments` in parallel, and `breakdown` the other way round.
  Circuit& Diode(Name name, Name anode, Name cathode, std::vector<Contact> segments,
                 std::optional<Contact> breakdown);
  // Turns on like a diode, but only while `gate` is true.
  Circuit& Thyristor(Name name, Name anode, Name cathode, Control gate, Contact contact = {});

  // Writes the threshold's state to `output`, on the tick of each change.
  Circuit& Detector(Name name, Threshold threshold, Signal<bool>& output);
  // One more probe, for a linear quantity. Every v(node) and i(part) is one already.
  Circuit& Meter(Name name, Expression quantity);
  Circuit& Measure(Name name, Measurement measurement);

  // Hands a switch, a thyristor's gate or an independent source over to a signal.
  Circuit& Drive(Name part, Signal<bool>& closed);
  Circuit& Drive(Name part, Signal<double>& value);

  // By default the run starts from the parts' initial values. A capacitor without one takes it from
  // these voltages, and these currents replace an inductor's. Only these count, and are held, while
  // an operating point is sought.
  Circuit& InitialVoltage(Name node, double volts);
  Circuit& InitialCurrent(Name inductor, double amperes);
  Circuit& StartFromOperatingPoint(bool wanted = true);
  // A bound on the memory for topologies met so far; 256 MiB by default.
  Circuit& LimitCache(std::size_t bytes);
  // Messages about what is added from now on begin with this, such as "file:line".
  Circuit& SetPlace(std::string place);

  // Adds a part named "circuit", its probes and its measures. Use one scope for each circuit.
  void AddTo(Scope scope) const;

  const internal::Description& description() const { return description_; }

 private:
  internal::Description description_;
};

}  // namespace verge::circuit
