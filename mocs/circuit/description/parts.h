// The values that describe a circuit's sources, switches and measures.
#pragma once

#include <limits>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "verge/kernel/guard.h"
#include "verge/mocs/circuit/description/expression.h"

namespace verge {
template <class T>
class Signal;
}  // namespace verge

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

}  // namespace verge::circuit
