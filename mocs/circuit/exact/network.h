// A checked circuit, with everything numbered.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "verge/mocs/circuit/description/description.h"
#include "verge/mocs/circuit/devices/curve.h"
#include "verge/mocs/circuit/devices/source.h"
#include "verge/mocs/circuit/exact/elimination.h"

namespace verge::circuit::internal {

inline constexpr int kGround = -1;
inline constexpr int kNone = -1;

// A linear combination of node voltages, branch currents and 1, by Network's column numbers.
using Quantity = Row;
// By device: the segment of its curve that applies.
using Positions = std::u16string;

struct Branch {
  enum class Kind {
    kResistor,
    kCapacitor,
    kInductor,
    kVoltage,
    kCurrent,  // equal to `formula`
    kDevice,
    kHold,  // a voltage source in the operating point, and absent after it
  };
  Kind kind = Kind::kResistor;
  const Element* element = nullptr;  // only while the network is being built
  std::string name;
  int plus = kGround, minus = kGround;
  double value = 0;
  Scalar inverse = {};  // of the value
  int index = kNone;    // of its device, or of its storage unless it is coupled
  bool independent = false;
  std::optional<double> held = {};  // an inductor's current in the operating point
  Row formula = {};                 // for an inductor, its voltage in terms of state derivatives
};

// Whatever has a position: a switch, a diode, a thyristor, its gate, or a detector.
struct Device {
  enum class Kind {
    kDiode,
    kComparator,  // follows `control`
    kScheduled,   // follows `schedule`
    kDriven,      // follows `input`
  };
  Kind kind = Kind::kDiode;
  std::string name;
  int branch = kNone;
  std::shared_ptr<const Curve> curve;
  int initially = 0;
  int gate = kNone;  // the device that must be on before this one can leave segment 0
  Quantity control;
  bool off_at_level = false;
  std::optional<Polyline> schedule;
  // The engine never looks behind these.
  Signal<bool>* input = nullptr;
  Signal<bool>* output = nullptr;
};

// A capacitor's voltage, or a magnetizing current. Its energy is weight * x^2 / 2.
struct Storage {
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
  Signal<double>* input = nullptr;
};

struct Reading {
  std::string name;
  Quantity quantity;
  int device = kNone;      // it shows whether this device conducts instead
  int gate_drive = kNone;  // this source's value is added, times `polarity`
  double polarity = 1;
  std::string unit = {};
};

// The state z is the storages, then the sources' states, then the constant 1.
class Network {
 public:
  static constexpr int kMostStates = 1000;

  // `wanted` become the outputs, and must be linear. Throws InputError.
  Network(const Description& description, const std::vector<Placed<Expression>>& wanted);

  std::vector<std::string> nodes;
  std::vector<int> node_order;  // in which their equations fill in least
  std::vector<Branch> branches;
  std::vector<Device> devices;
  std::vector<Storage> storages;
  std::vector<SourceUse> sources;
  std::vector<Reading> readings;
  std::vector<Quantity> outputs;
  int state_size = 0;

  // Columns of the equations. The unknowns come first, and z after them.
  int VoltageColumn(int node) const { return node; }
  int CurrentColumn(int branch) const { return static_cast<int>(nodes.size()) + branch; }
  int DerivativeColumn(int storage) const {
    return CurrentColumn(static_cast<int>(branches.size())) + storage;
  }
  int unknowns() const { return DerivativeColumn(static_cast<int>(storages.size())); }
  int StateColumn(int state) const { return unknowns() + state; }
  int OneColumn() const { return StateColumn(state_size - 1); }

  Quantity Across(int plus, int minus) const;
  Quantity Across(const Branch& branch) const { return Across(branch.plus, branch.minus); }

 private:
  int AddNode(const std::string& name);
  int FindNode(const std::string& name) const;
  Quantity Linear(const Expression& expression) const;
  void AddLinear(const Expression& expression, Scalar factor, Quantity& sum) const;
  void AddElement(const Element& element, double diode_tolerance);
  int AddBranch(Branch::Kind kind, const Element& element);
  std::shared_ptr<const Curve> DiodeCurve(const Element& element, double tolerance);
  Device& AddDevice(Device::Kind kind, const Element& element, std::shared_ptr<const Curve> curve);
  void AddSwitch(const Element& element);
  void AddStorages(const Description& description);
  void AddWindings(const std::vector<int>& windings, const std::vector<const Element*>& couplings);
  void ScheduleSwitches(bool from_operating_point);
  void FindGateDrives(const Description& description,
                      const std::vector<Placed<Expression>>& wanted);
  void NumberStates();
  void ResolveControls();
  void AddReadings(const Description& description);

  std::unordered_map<std::string, int> node_numbers_, part_branches_;
  std::map<Junction, std::shared_ptr<const Curve>> junction_curves_;
  std::vector<const Element*> device_elements_;  // only while the network is being built
};

// Throws InputError for a floating node or a loop of voltage sources.
void CheckWiring(const Network& network);

// An approximate minimum degree order of the graph of branches.
std::vector<int> OrderNodes(const Network& network);

}  // namespace verge::circuit::internal
