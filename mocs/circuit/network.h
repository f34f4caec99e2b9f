// A checked circuit, with everything numbered.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "verge/mocs/circuit/circuit.h"
#include "verge/mocs/circuit/elimination.h"
#include "verge/mocs/circuit/source.h"

namespace verge::circuit::internal {

inline constexpr int kGround = -1;
inline constexpr int kNone = -1;

// A linear combination of node voltages, branch currents and 1, by Network's column numbers.
using Quantity = Row;

struct Branch {
  enum class Kind {
    kResistor,
    kCapacitor,
    kInductor,
    kVoltage,
    kCurrent,  // equal to `formula`
    kValve,
    kHold,  // a voltage source in the operating point, and absent after it
  };
  Kind kind = Kind::kResistor;
  const Element* element = nullptr;  // only while the network is being built
  std::string name;
  int plus = kGround, minus = kGround;
  double value = 0;
  int index = kNone;  // of its state, or its valve
  bool independent = false;
  std::optional<double> held = {};  // an inductor's current in the operating point
  Row formula = {};                 // for an inductor, its voltage in terms of state derivatives
};

// One bit of a topology: a switch, a diode, a thyristor, its gate, or a detector.
struct Valve {
  enum class Kind {
    kDiode,
    kComparator,  // follows `quantity`
    kScheduled,   // follows a source that drives nothing else
    kDriven,      // follows `input`
  };
  Kind kind = Kind::kDiode;
  std::string name;
  int branch = kNone;
  Contact contact = {};
  int gate = kNone;
  Quantity quantity = {};
  double on_above = 0, off_below = 0;
  bool initially = false;
  int source = kNone;
  double polarity = 1;
  Signal<bool>* input = nullptr;
  Signal<bool>* output = nullptr;
};

// A capacitor's voltage, or a magnetizing current. Its energy is weight * x^2 / 2.
struct Store {
  std::string name;
  double weight;
  Quantity definition;
  double initial;
};

struct SourceUse {
  Source source;
  int branch;
  int first_state = kNone;  // none for a gate drive, which stays out of the equations
  int node = kGround;       // the only node that a gate drive moves
};

struct Reading {
  std::string name;
  Quantity quantity;
  int valve = kNone;       // it shows this valve's state instead
  int gate_drive = kNone;  // this source's value is added, times `polarity`
  double polarity = 1;
  std::string unit = {};
};

// The state z is the stores, then the sources' states, then the constant 1.
class Network {
 public:
  static constexpr int kMostStates = 1000;

  // Throws InputError.
  Network(const Description& description, const Timebase& timebase);

  std::vector<std::string> nodes;
  std::vector<Branch> branches;
  std::vector<Valve> valves;
  std::vector<Store> stores;
  std::vector<SourceUse> sources;
  std::vector<Reading> readings;
  int state_size = 0;
  double tick_seconds;

  // Columns of the equations. The unknowns come first; then z; then z before a jump, on which the
  // unknowns' impulses depend.
  int VoltageColumn(int node) const { return node; }
  int CurrentColumn(int branch) const { return static_cast<int>(nodes.size()) + branch; }
  int DerivativeColumn(int store) const {
    return CurrentColumn(static_cast<int>(branches.size())) + store;
  }
  int unknowns() const { return DerivativeColumn(static_cast<int>(stores.size())); }
  int StateColumn(int state) const { return unknowns() + state; }
  int OneColumn() const { return StateColumn(state_size - 1); }
  int columns() const { return unknowns() + 2 * state_size; }

  Quantity Across(int plus, int minus) const;
  Quantity Across(const Branch& branch) const { return Across(branch.plus, branch.minus); }
  // Nothing if the expression is not linear. Throws std::invalid_argument for an unknown name.
  std::optional<Quantity> Linear(const Expression& expression) const;

 private:
  int AddNode(const std::string& name);
  int FindNode(const std::string& name) const;
  Quantity RequireLinear(const Expression& expression) const;
  void AddElement(const Element& element, const Timebase& timebase);
  int AddBranch(Branch::Kind kind, const Element& element);
  void AddValves(const Element& element);
  void AddStores(const Description& description);
  void AddWindings(const std::vector<int>& windings, const std::vector<const Element*>& couplings);
  void FindGateDrives(const Description& description);
  void NumberStates();
  void ResolveControls();
  void AddReadings(const Description& description);

  std::unordered_map<std::string, int> node_numbers_;
  struct Span {
    int first, count;
  };
  std::unordered_map<std::string, Span> part_branches_;
  std::vector<const Element*> valve_elements_;  // only while the network is being built
};

// Runs `step`, and turns a std::invalid_argument into an InputError with the place and the name.
void AtPlace(const std::string& place, const std::string& name, const std::function<void()>& step);

// Throws InputError for a floating node or a loop of voltage sources.
void CheckWiring(const Network& network);

}  // namespace verge::circuit::internal
