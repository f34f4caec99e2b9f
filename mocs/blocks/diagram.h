// Hybrid block diagrams: the wires, and the few primitives that every block is made of.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "verge/kernel/scope.h"

namespace verge::blocks {

class Wire;

namespace internal {
struct Drawing;
struct Sheet;
}  // namespace internal

// An event wire. Any EventPort<double> is one.
class Events {
 public:
  Events(EventPort<double>& port) : port_(&port) {}  // NOLINT(google-explicit-constructor)
  template <std::same_as<Wire> Continuous>
  Events(const Continuous& /*wire*/) {  // NOLINT(google-explicit-constructor)
    static_assert(!sizeof(Continuous),
                  "a continuous wire cannot go to an event port: put a Sampler, a "
                  "ThresholdDetector or a ZeroCrossingDetector between them");
  }
  EventPort<double>& port() const { return *port_; }

 private:
  EventPort<double>* port_ = nullptr;
};

// A continuous wire: one number at each time.
class Wire {
 public:
  template <class Discrete>
    requires std::is_same_v<Discrete, Events> || std::is_same_v<Discrete, EventPort<double>>
  Wire(const Discrete& /*events*/) {  // NOLINT(google-explicit-constructor)
    static_assert(!sizeof(Discrete),
                  "an event wire cannot go to a continuous port: put a ZeroOrderHold between them");
  }

 private:
  friend class Diagram;
  friend class Instant;
  Wire(const internal::Sheet* sheet, int node) : sheet_(sheet), node_(node) {}
  const internal::Sheet* sheet_ = nullptr;
  int node_ = 0;
};

// Several continuous wires side by side.
using Bus = std::vector<Wire>;

// What a handler can do.
class Instant {
 public:
  Instant(internal::Sheet& sheet, Values x) : sheet_(sheet), x_(x) {}

  double seconds() const;
  double Read(Wire wire) const;
  // For a State or a Held wire.
  void Set(Wire wire, double value);

 private:
  internal::Sheet& sheet_;
  Values x_;
};

// How a function of wires behaves while the held values stay as they are.
enum class Shape { kNonlinear, kAffine };

// A diagram or a subsystem of it, while it is being drawn. It is a handle, cheap to copy. The
// blocks are in library.h, and are made of the primitives here, as a user's own can be.
class Diagram {
 public:
  Diagram(internal::Sheet& sheet, Scope scope, std::string prefix)
      : sheet_(&sheet), scope_(std::move(scope)), prefix_(std::move(prefix)) {}

  Diagram Subsystem(std::string_view name) const {
    return {*sheet_, scope_.AddScope(name), prefix_ + std::string(name) + '.'};
  }
  Scope& scope() { return scope_; }

  // A wire whose source is drawn later, with Connect: the way to close a loop.
  Wire Feedback(std::string_view name);
  void Connect(Wire from, Wire feedback);

  // Makes the wire a probe. The result reads it at the scheduler's time, once the run has begun.
  std::function<double()> Probe(std::string_view name, Wire wire, std::string_view unit = {});

  // --- The primitives.

  Wire Time();
  Wire Sine(double amplitude, double hertz, double phase_degrees = 0);
  // The weighted sum of wires, and a constant.
  Wire Linear(const std::vector<std::pair<double, Wire>>& terms, double constant = 0);
  Wire Product(std::string_view name, Wire a, Wire b);
  // The functions may run on any thread and ahead of time, so they read nothing but their
  // arguments. They must be smooth between events.
  Wire Function(std::string_view name, Wire input, double (*function)(double));
  Wire Function(std::string_view name, const Bus& inputs,
                std::function<double(ConstValues)> function, Shape shape = Shape::kNonlinear);

  // A continuous state, and then its derivative, which is zero if none is given.
  Wire State(std::string_view name, double initial);
  void SetDerivative(Wire state, Wire derivative);
  // A value that only handlers change.
  Wire Held(double initial);
  // How many of the ascending `corners` the input has reached. Each change is a state event.
  Wire Piece(std::string_view name, Wire input, std::vector<double> corners);

  // A held value with a memory. At the start and after all handlers it becomes rule(held, inputs),
  // once the pieces and the latches before it have settled. The rule runs as a handler does.
  Wire Latch(double initial, const Bus& inputs, std::function<double(double, ConstValues)> rule);

  // Handlers run on the scheduler's thread, and may write the kernel's ports and signals.
  void When(std::string_view name, Wire guard, Guard::Direction direction,
            std::function<void(Instant&, bool rising)> handler);
  void On(Event& event, std::function<void(Instant&)> handler);
  void At(Duration time, std::function<void(Instant&)> handler, Duration period = kForever);

 private:
  // Throws once the diagram is a region, which nothing more would reach.
  friend struct internal::Drawing;

  internal::Sheet& sheet() const;
  int NodeOf(Wire wire) const;
  std::vector<int> NodesOf(const Bus& wires) const;

  internal::Sheet* sheet_;
  Scope scope_;
  std::string prefix_;
};

// Calls `draw`, sorts the result into a flat schedule, and makes that one region. A diagram that is
// linear between its events is declared so. Algebraic loops make it a DAE. Throws InputError for an
// open feedback wire or a singular loop.
Region& AddDiagram(Scope scope, std::string_view name, const std::function<void(Diagram&)>& draw);

}  // namespace verge::blocks
