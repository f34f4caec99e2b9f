// Describes a circuit of linear parts and ideal switches, and adds it to a simulator.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "verge/kernel/scope.h"
#include "verge/mocs/circuit/expression.h"

namespace verge::circuit {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Waveforms have SPICE's parameters, in its order, with times in seconds. An edge may be zero.
struct Pulse {
  double low = 0, high = 1, delay = 0, rise = 0, fall = 0, width = kInfinity, period = kInfinity;
  double cycles = kInfinity;
};
struct Sine {
  double offset = 0, amplitude = 1, frequency = 1, delay = 0, damping = 0, phase_degrees = 0;
  double cycles = kInfinity;
};
struct PiecewiseLinear {
  std::vector<std::pair<double, double>> points;  // time and value
  double repeat_from = kInfinity;                 // the time of one of the points
};
struct Exponential {
  double initial = 0, pulsed = 1, rise_delay = 0, rise_constant = 1;
  double fall_delay = kInfinity, fall_constant = 1;
};
// A constant, a function of time, or a signal that processes write.
using Waveform = std::variant<double, Pulse, Sine, PiecewiseLinear, Exponential, Signal<double>*>;

// True above level + hysteresis, false below level - hysteresis. The quantity must be linear.
struct Threshold {
  Expression quantity;
  double level = 0;
  double hysteresis = 0;
  bool initially = false;
};
using Control = std::variant<Signal<bool>*, Threshold>;

// A switch or a diode: `on` ohms when it conducts and `off` when it does not.
struct Contact {
  double on = 0;
  double off = kInfinity;
  double forward_voltage = 0;  // where a diode starts to conduct
};

// A moment for a measure: a fixed time, or the count-th time that `difference` passes zero.
struct Crossing {
  static constexpr int kLast = -1;
  Expression difference;
  Guard::Direction direction = Guard::Direction::kBoth;
  int count = 1;
  double delay = 0;  // earlier crossings are not counted
  std::optional<double> at = {};
};

// A result computed on the exact solution. It is NaN until its window or its moments have passed.
struct Measurement {
  enum class Kind {
    kAverage,
    kRms,
    kMin,
    kMax,
    kPeakToPeak,
    kIntegral,  // of `of`, over the window
    kFind,      // `of` at `when`
    kWhen,      // the time of `when`
    kDelay,     // from `when` to `target`
    kFormula,   // `of`, in which names are other measures
  };
  Kind kind = Kind::kAverage;
  Expression of = {};
  double from = 0;
  double to = kInfinity;  // infinity means the present time
  Crossing when = {};
  Crossing target = {};
};

namespace internal {

struct Element {
  enum class Kind {
    kResistor,
    kCapacitor,
    kInductor,
    kCoupling,
    kVoltageSource,
    kCurrentSource,
    kControlledVoltage,
    kControlledCurrent,
    kSwitch,
    kDiode,
    kThyristor,
    kDetector,
  };
  Kind kind = Kind::kResistor;
  std::string name, place;
  std::string plus = {}, minus = {};  // nodes, or a coupling's inductors
  double value = 0;
  std::optional<double> initial = {};
  bool initial_is_held = false;  // also in the operating point
  Waveform waveform = 0.0;
  Expression formula = {};
  Control control = nullptr;
  std::vector<Contact> contacts = {};  // in parallel
  std::optional<Contact> reverse = {};
  Signal<bool>* output = nullptr;
};

template <class T>
struct Placed {
  std::string name, place;
  T item;
};

struct Description {
  std::vector<Element> elements;
  std::vector<Placed<double>> initial_voltages;
  std::vector<Placed<Measurement>> measures;
  std::vector<Placed<Expression>> meters;
  bool from_operating_point = false;
  std::string operating_point_place;
  std::size_t cache_bytes = std::size_t{256} << 20;
};

}  // namespace internal

// Names ignore letter case, and the ground is "0" or "gnd". Currents flow through a part from its
// first node to its second. Mistakes are InputErrors, at the latest from AddTo.
class Circuit {
 public:
  using Name = std::string_view;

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
  using Element = internal::Element;
  Element& Add(Element::Kind kind, Name name, Name plus, Name minus, double value = 0);
  Element& Find(Name name, Element::Kind kind, Element::Kind other_kind, std::string_view what);

  internal::Description description_;
  std::string place_;
};

}  // namespace verge::circuit
