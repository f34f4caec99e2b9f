#include "verge/mocs/circuit/exact/network.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/circuit/devices/ideal_diode.h"
#include "verge/mocs/circuit/devices/junction_diode.h"
#include "verge/mocs/circuit/devices/switch.h"
#include "verge/mocs/circuit/exact/disjoint_sets.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Lower;
using verge::internal::SuggestNames;
using Kind = Element::Kind;

template <class Visit>
void ForEachNodeIn(const Expression& expression, const Visit& visit) {
  if (expression.kind == Expression::Kind::kVoltage) {
    visit(expression.name);
    visit(expression.minus);
  }
  for (const Expression& argument : expression.arguments) ForEachNodeIn(argument, visit);
}

}  // namespace

Network::Network(const Description& description, const std::vector<Placed<Expression>>& wanted) {
  branches.reserve(description.elements.size());
  for (const Element& element : description.elements)
    AtPlace(element.place, element.name, [&] { AddElement(element, description.diode_tolerance); });
  if (branches.empty()) throw InputError("the circuit has no parts");
  CheckWiring(*this);
  for (const Placed<double>& initial : description.initial_voltages) {
    AtPlace(initial.place, "the initial voltage", [&] {
      Require(!IsGround(initial.name) && std::isfinite(initial.item),
              "it needs a node other than the ground, and a finite value");
      branches.push_back({.kind = Branch::Kind::kHold,
                          .name = Cat(".ic v(", initial.name, ')'),
                          .plus = FindNode(initial.name),
                          .value = initial.item});
    });
  }
  AddStorages(description);
  ScheduleSwitches(description.from_operating_point);
  FindGateDrives(description, wanted);
  NumberStates();
  ResolveControls();
  AddReadings(description);
  outputs.reserve(wanted.size());
  for (const Placed<Expression>& output : wanted)
    AtPlace(output.place, output.name, [&] { outputs.push_back(Linear(output.item)); });
  node_order = OrderNodes(*this);
}

int Network::AddNode(const std::string& name) {
  Require(!name.empty(), "a node has no name");
  if (IsGround(name)) return kGround;
  const auto [entry, added] = node_numbers_.emplace(name, nodes.size());
  if (added) nodes.push_back(name);
  return entry->second;
}

int Network::FindNode(const std::string& name) const {
  if (IsGround(name)) return kGround;
  const auto found = node_numbers_.find(name);
  if (found != node_numbers_.end()) return found->second;
  throw std::invalid_argument(
      Cat("no part is connected to the node '", name, "'; ", SuggestNames(name, nodes)));
}

int Network::AddBranch(Branch::Kind kind, const Element& element) {
  branches.push_back({.kind = kind,
                      .element = &element,
                      .name = element.name,
                      .plus = AddNode(element.plus),
                      .minus = AddNode(element.minus),
                      .value = element.value});
  if (element.value != 0) branches.back().inverse = Scalar(element.value).Inverse();
  return static_cast<int>(branches.size()) - 1;
}

void Network::AddElement(const Element& element, double diode_tolerance) {
  const int first = static_cast<int>(branches.size());
  Require(std::isfinite(element.value) && std::isfinite(element.initial.value_or(0)),
          "its value is not finite");
  const bool stores_energy = element.kind == Kind::kCapacitor || element.kind == Kind::kInductor;
  if (stores_energy && element.value < 0)
    throw std::invalid_argument(Cat("its value ", element.value, " is negative"));
  switch (element.kind) {
    case Kind::kResistor:
      AddBranch(Branch::Kind::kResistor, element);
      break;
    case Kind::kCapacitor:
      AddBranch(element.value > 0 ? Branch::Kind::kCapacitor : Branch::Kind::kCurrent, element);
      break;
    case Kind::kInductor:
      AddBranch(element.value > 0 ? Branch::Kind::kInductor : Branch::Kind::kResistor, element);
      break;
    case Kind::kVoltageSource:
    case Kind::kCurrentSource:
      sources.push_back({Source(element.waveform, element.delay), first});
      if (const auto* signal = std::get_if<Signal<double>*>(&element.waveform))
        sources.back().input = *signal;
      [[fallthrough]];
    case Kind::kControlledVoltage:
    case Kind::kControlledCurrent: {
      const bool voltage =
          element.kind == Kind::kVoltageSource || element.kind == Kind::kControlledVoltage;
      AddBranch(voltage ? Branch::Kind::kVoltage : Branch::Kind::kCurrent, element);
      branches.back().independent =
          element.kind == Kind::kVoltageSource || element.kind == Kind::kCurrentSource;
      break;
    }
    case Kind::kCoupling:
      return;
    case Kind::kDiode:
      AddDevice(Device::Kind::kDiode, element, DiodeCurve(element, diode_tolerance));
      break;
    default:
      AddSwitch(element);
  }
  const int branch = first < std::ssize(branches) ? first : kNone;
  Require(part_branches_.emplace(Lower(element.name), branch).second,
          "another part has the same name");
}

std::shared_ptr<const Curve> Network::DiodeCurve(const Element& element, double tolerance) {
  if (!element.junction)
    return std::make_shared<Curve>(IdealDiodeCurve(element.contacts, element.reverse));
  std::shared_ptr<const Curve>& curve = junction_curves_[*element.junction];
  if (!curve) curve = std::make_shared<Curve>(JunctionCurve(*element.junction, tolerance));
  return curve;
}

Device& Network::AddDevice(Device::Kind kind, const Element& element,
                           std::shared_ptr<const Curve> curve) {
  Require(curve->segments.size() <= std::numeric_limits<Positions::value_type>::max(),
          "it has too many segments");
  Device& device = devices.emplace_back();
  device.kind = kind;
  device.name = element.name;
  device.initially = curve->rest;
  device.curve = std::move(curve);
  device_elements_.push_back(&element);
  if (kind == Device::Kind::kDiode || element.kind == Kind::kSwitch) {
    device.branch = AddBranch(Branch::Kind::kDevice, element);
    branches.back().index = static_cast<int>(devices.size()) - 1;
  }
  return device;
}

// A thyristor's gate and a detector are switches without a branch.
void Network::AddSwitch(const Element& element) {
  const auto* threshold = std::get_if<Threshold>(&element.control);
  const Contact contact = element.kind == Kind::kSwitch ? element.contacts[0] : Contact();
  Device& device =
      AddDevice(threshold != nullptr ? Device::Kind::kComparator : Device::Kind::kDriven, element,
                std::make_shared<Curve>(SwitchCurve(contact, threshold)));
  device.output = element.output;
  device.off_at_level = element.off_at_level;
  if (threshold != nullptr) {
    device.initially = threshold->initially ? 1 : 0;
  } else {
    device.input = std::get<Signal<bool>*>(element.control);
    Require(device.input != nullptr, "its signal is null");
  }
  if (element.kind != Kind::kThyristor) return;
  const int gate = static_cast<int>(devices.size()) - 1;
  AddDevice(Device::Kind::kDiode, element, DiodeCurve(element, 0)).gate = gate;
}

void Network::AddStorages(const Description& description) {
  std::vector<double> node_volts(nodes.size() + 1);
  for (const Branch& branch : branches) {
    if (branch.kind == Branch::Kind::kHold) node_volts[branch.plus + 1] = branch.value;
  }
  const auto winding = [&](const std::string& name) {
    const auto found = part_branches_.find(name);
    if (found == part_branches_.end() || found->second == kNone ||
        branches[found->second].kind != Branch::Kind::kInductor)
      throw std::invalid_argument(Cat("there is no inductor '", name, "' with a positive value"));
    return found->second;
  };
  DisjointSets cores(branches.size());
  for (const Element& element : description.elements) {
    if (element.kind != Kind::kCoupling) continue;
    AtPlace(element.place, element.name, [&] {
      if (std::abs(element.value) > 1)
        throw std::invalid_argument(
            Cat("a coupling must lie between -1 and 1, not ", element.value));
      Require(element.plus != element.minus, "it couples an inductor to itself");
      cores.Join(winding(element.plus), winding(element.minus));
    });
  }
  std::map<std::size_t, std::pair<std::vector<int>, std::vector<const Element*>>> groups;
  for (const Element& element : description.elements) {
    if (element.kind == Kind::kCoupling)
      groups[cores.Find(winding(element.plus))].second.push_back(&element);
  }
  std::size_t inductors = 0;
  for (std::size_t k = 0; k < branches.size(); ++k) {
    Branch& branch = branches[k];
    if (branch.kind == Branch::Kind::kInductor) {
      groups[cores.Find(k)].first.push_back(static_cast<int>(k));
      ++inductors;
    } else if (branch.kind == Branch::Kind::kCapacitor) {
      branch.index = static_cast<int>(storages.size());
      const double across = node_volts[branch.plus + 1] - node_volts[branch.minus + 1];
      storages.push_back(
          {branch.name, branch.value, Across(branch), branch.element->initial.value_or(across)});
    }
    if (storages.size() + inductors > kMostStates) {
      throw InputError(Cat(branch.element->place, ": the circuit goes past the limit of ",
                           kMostStates, " capacitors and inductors"));
    }
  }
  for (const auto& [core, group] : groups) AddWindings(group.first, group.second);
}

// Factors the inductance matrix as T D T', and takes T' i as the states. Perfect coupling then just
// means fewer states. Building the matrix from square roots keeps it exactly singular in that case.
void Network::AddWindings(const std::vector<int>& windings,
                          const std::vector<const Element*>& couplings) {
  const std::size_t n = windings.size();
  const auto root = [&](std::size_t i) { return Scalar(std::sqrt(branches[windings[i]].value)); };
  const auto place_of = [&](const std::string& name) {
    return std::find(windings.begin(), windings.end(), part_branches_.at(name)) - windings.begin();
  };
  std::vector<Scalar> inductance(n * n);
  for (std::size_t i = 0; i < n; ++i)
    inductance[i * n + i] = n > 1 ? root(i) * root(i) : branches[windings[i]].value;
  for (const Element* coupling : couplings) {
    const std::size_t i = place_of(coupling->plus);
    const std::size_t j = place_of(coupling->minus);
    inductance[i * n + j] = inductance[j * n + i] = coupling->value * root(i) * root(j);
  }
  for (std::size_t k = 0; k < n; ++k) {
    Branch& leader = branches[windings[k]];
    if (leader.element->initial_is_held) leader.held = leader.element->initial;
    const Scalar pivot = inductance[k * n + k];
    const auto row = inductance.begin() + static_cast<std::ptrdiff_t>(k * n);
    if (std::all_of(row + static_cast<std::ptrdiff_t>(k), row + static_cast<std::ptrdiff_t>(n),
                    [](Scalar s) { return s.zero(); }))
      continue;
    if (!(pivot.value() > 0)) {
      RefuseAt(couplings[0]->place, couplings[0]->name,
               Cat("no real windings have these couplings around ", leader.name,
                   "; give each pair its coupling"));
    }
    Storage storage = {leader.name, pivot.value(), {}, 0};
    if (n == 1) leader.index = static_cast<int>(storages.size());
    const Scalar inverse = n > 1 ? pivot.Inverse() : Scalar();
    for (std::size_t i = k; i < n; ++i) {
      const Scalar turns = i == k ? 1 : inductance[k * n + i] * inverse;
      Branch& branch = branches[windings[i]];
      branch.formula.push_back(
          {DerivativeColumn(static_cast<int>(storages.size())), turns * pivot});
      storage.definition.push_back({CurrentColumn(windings[i]), turns});
      storage.initial += turns.value() * branch.element->initial.value_or(0);
      for (std::size_t j = k + 1; j < n && i > k; ++j) {
        inductance[i * n + j] = inductance[i * n + j] - turns * inductance[k * n + j];
      }
    }
    storages.push_back(std::move(storage));
  }
}

// A switch that reads the terminals of a voltage source of straight pieces is timed in advance.
void Network::ScheduleSwitches(bool from_operating_point) {
  std::map<std::pair<int, int>, std::pair<const Source*, double>> across;  // and the polarity
  for (const SourceUse& use : sources) {
    const Branch& branch = branches[use.branch];
    if (branch.kind != Branch::Kind::kVoltage || !use.source.straight()) continue;
    across[{branch.plus, branch.minus}] = {&use.source, 1};
    across[{branch.minus, branch.plus}] = {&use.source, -1};
  }
  for (std::size_t k = 0; k < devices.size(); ++k) {
    Device& device = devices[k];
    if (device.kind != Device::Kind::kComparator) continue;
    const Element& element = *device_elements_[k];
    const Expression& control = std::get<Threshold>(element.control).quantity;
    if (control.kind != Expression::Kind::kVoltage) continue;
    AtPlace(element.place, element.name, [&] {
      const auto found = across.find({FindNode(control.name), FindNode(control.minus)});
      if (found == across.end()) return;
      const auto [source, polarity] = found->second;
      device.kind = Device::Kind::kScheduled;
      device.schedule = source->line().Compared(
          {polarity, device.curve->segments[0].high, device.curve->segments[1].low,
           device.initially != 0, device.off_at_level, from_operating_point});
    });
  }
}

// A gate drive is such a source that carries no current, and that only scheduled switches read.
void Network::FindGateDrives(const Description& description,
                             const std::vector<Placed<Expression>>& wanted) {
  std::vector<int> uses(nodes.size());
  for (const Branch& branch : branches) {
    for (const int node : {branch.plus, branch.minus}) {
      if (node != kGround) ++uses[node];
    }
  }
  const auto count = [&](const std::string& node) {
    if (const auto found = node_numbers_.find(node); found != node_numbers_.end())
      ++uses[found->second];
  };
  for (const Element& element : description.elements) ForEachNodeIn(element.formula, count);
  for (const auto& meter : description.meters) ForEachNodeIn(meter.item, count);
  for (const auto& output : wanted) ForEachNodeIn(output.item, count);
  for (std::size_t k = 0; k < devices.size(); ++k) {
    if (devices[k].kind == Device::Kind::kComparator)
      ForEachNodeIn(std::get<Threshold>(device_elements_[k]->control).quantity, count);
  }
  for (SourceUse& use : sources) {
    const Branch& branch = branches[use.branch];
    if (branch.kind != Branch::Kind::kVoltage || !use.source.straight()) continue;
    for (const int node : {branch.plus, branch.minus}) {
      if (node != kGround && uses[node] == 1) use.node = node;
    }
  }
}

void Network::NumberStates() {
  state_size = static_cast<int>(storages.size());
  for (SourceUse& use : sources) {
    if (use.node != kGround) continue;
    use.first_state = state_size;
    state_size += use.source.states();
    if (state_size > 2 * kMostStates) {
      throw InputError(Cat(branches[use.branch].element->place,
                           ": the circuit and its sources go past the limit of ", 2 * kMostStates,
                           " states"));
    }
  }
  ++state_size;
  for (const SourceUse& use : sources) {
    if (use.node != kGround) continue;
    Row& formula = branches[use.branch].formula;
    formula.push_back({OneColumn(), use.source.offset()});
    for (int k = 0; k < use.source.summed(); ++k)
      formula.push_back({StateColumn(use.first_state + k), 1});
  }
}

void Network::ResolveControls() {
  for (Branch& branch : branches) {
    const Element* element = std::exchange(branch.element, nullptr);
    if (element != nullptr &&
        (element->kind == Kind::kControlledVoltage || element->kind == Kind::kControlledCurrent)) {
      AtPlace(element->place, element->name, [&] { branch.formula = Linear(element->formula); });
    }
  }
  for (std::size_t k = 0; k < devices.size(); ++k) {
    if (devices[k].kind != Device::Kind::kComparator) continue;
    const Element& element = *device_elements_[k];
    AtPlace(element.place, element.name,
            [&] { devices[k].control = Linear(std::get<Threshold>(element.control).quantity); });
  }
  device_elements_.clear();
}

void Network::AddReadings(const Description& description) {
  readings.reserve(nodes.size() + branches.size() + devices.size() + description.meters.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    readings.push_back({.name = "v(" + nodes[node] + ')',
                        .quantity = Across(static_cast<int>(node), kGround),
                        .unit = "V"});
  }
  for (std::size_t k = 0; k < sources.size(); ++k) {
    if (sources[k].node == kGround) continue;
    readings[sources[k].node].gate_drive = static_cast<int>(k);
    readings[sources[k].node].polarity =
        branches[sources[k].branch].plus == sources[k].node ? 1 : -1;
  }
  for (const Element& element : description.elements) {
    if (element.kind == Kind::kCoupling || element.kind == Kind::kDetector) continue;
    const std::string name = Lower(element.name);
    const int branch = part_branches_.at(name);
    readings.push_back(
        {.name = "i(" + name + ')', .quantity = {{CurrentColumn(branch), 1}}, .unit = "A"});
    if (branches[branch].kind == Branch::Kind::kDevice)
      readings.push_back({.name = name, .quantity = {}, .device = branches[branch].index});
  }
  for (const auto& meter : description.meters) {
    AtPlace(meter.place, meter.name, [&] {
      const auto kind = meter.item.kind;
      const auto same = [&](const Reading& reading) { return reading.name == meter.name; };
      if (std::any_of(readings.begin(), readings.end(), same)) return;
      readings.push_back({.name = meter.name,
                          .quantity = Linear(meter.item),
                          .unit = kind == Expression::Kind::kVoltage   ? "V"
                                  : kind == Expression::Kind::kCurrent ? "A"
                                                                       : ""});
    });
  }
}

Quantity Network::Across(int plus, int minus) const {
  Quantity across;
  across.reserve(4);
  if (plus != kGround) across.push_back({VoltageColumn(plus), 1});
  if (minus != kGround) across.push_back({VoltageColumn(minus), -1});
  return across;
}

Quantity Network::Linear(const Expression& expression) const {
  Require(IsLinear(expression),
          "its formula must be linear in voltages and currents; build anything else from switches "
          "and diodes");
  Quantity sum;
  AddLinear(expression, 1, sum);
  return sum;
}

void Network::AddLinear(const Expression& expression, Scalar factor, Quantity& sum) const {
  const std::string& name = expression.name;
  const std::vector<Expression>& arguments = expression.arguments;
  if (expression.kind == Expression::Kind::kVoltage) {
    AddScaled(sum, factor, Across(FindNode(name), FindNode(expression.minus)));
  } else if (expression.kind == Expression::Kind::kCurrent) {
    const auto found = part_branches_.find(name);
    if (found == part_branches_.end()) {
      std::vector<std::string> known;
      known.reserve(branches.size());
      for (const Branch& branch : branches) known.push_back(branch.name);
      throw std::invalid_argument(
          Cat("there is no part '", name, "'; ", SuggestNames(name, known)));
    }
    if (found->second != kNone) sum.push_back({CurrentColumn(found->second), factor});
  } else if (IsConstant(expression)) {
    sum.push_back({OneColumn(), factor * expression.Evaluate({})});
  } else if (name == "+" || name == "-") {
    if (arguments.size() == 2) AddLinear(arguments[0], factor, sum);
    AddLinear(arguments.back(), name == "+" ? factor : -factor, sum);
  } else if (IsConstant(arguments[0])) {
    AddLinear(arguments[1], factor * arguments[0].Evaluate({}), sum);
  } else {
    const double number = arguments[1].Evaluate({});
    AddLinear(arguments[0], factor * (name == "*" ? number : 1 / number), sum);
  }
}

}  // namespace verge::circuit::internal
