#include "verge/mocs/circuit/network.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/circuit/disjoint_sets.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Lower;
using verge::internal::SuggestNames;
using Kind = Element::Kind;

bool IsGround(const std::string& node) { return node == "0" || node == "gnd"; }

void Require(bool condition, const std::string& otherwise) {
  if (!condition) throw std::invalid_argument(otherwise);
}

void ForEachNodeIn(const Expression& expression,
                   const std::function<void(const std::string&)>& visit) {
  if (expression.kind == Expression::Kind::kVoltage) {
    visit(expression.name);
    visit(expression.minus);
  }
  for (const Expression& argument : expression.arguments) ForEachNodeIn(argument, visit);
}

}  // namespace

void AtPlace(const std::string& place, const std::string& name, const std::function<void()>& step) {
  try {
    step();
  } catch (const std::invalid_argument& error) {
    throw InputError(Cat(place, place.empty() ? "" : ": ", name, ": ", error.what()));
  }
}

Network::Network(const Description& description, const Timebase& timebase)
    : tick_seconds(timebase.tick_seconds()) {
  branches.reserve(description.elements.size());
  for (const Element& element : description.elements) {
    AtPlace(element.place, element.name, [&] { AddElement(element, timebase); });
  }
  if (branches.empty()) throw InputError("the circuit has no parts");
  CheckWiring(*this);
  for (const auto& [node, place, volts] : description.initial_voltages) {
    AtPlace(place, "the initial voltage", [&, &node = node, volts = volts] {
      Require(!IsGround(node) && std::isfinite(volts),
              "it needs a node other than the ground, and a finite value");
      branches.push_back({.kind = Branch::Kind::kHold,
                          .name = Cat(".ic v(", node, ')'),
                          .plus = FindNode(node),
                          .value = volts});
    });
  }
  AddStores(description);
  FindGateDrives(description);
  NumberStates();
  ResolveControls();
  AddReadings(description);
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
  return static_cast<int>(branches.size()) - 1;
}

void Network::AddElement(const Element& element, const Timebase& timebase) {
  const int first = static_cast<int>(branches.size());
  Require(std::isfinite(element.value) && std::isfinite(element.initial.value_or(0)),
          "its value is not finite");
  const bool is_store = element.kind == Kind::kCapacitor || element.kind == Kind::kInductor;
  if (is_store && element.value < 0)
    Require(false, Cat("its value ", element.value, " is negative"));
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
      sources.push_back({Source(element.waveform, timebase), first});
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
    default:
      AddValves(element);
  }
  const Span span = {first, static_cast<int>(branches.size()) - first};
  Require(part_branches_.emplace(Lower(element.name), span).second,
          "another part has the same name");
}

void Network::AddValves(const Element& element) {
  const auto add = [&](Valve::Kind kind, const Contact* contact) -> Valve& {
    Valve valve = {.kind = kind, .name = element.name, .output = element.output};
    if (contact != nullptr) {
      Require(contact->on >= 0 && std::isfinite(contact->on) && contact->off > 0 &&
                  std::isfinite(contact->forward_voltage),
              "its resistance must be at least zero when on, and positive when off");
      valve.contact = *contact;
      valve.branch = AddBranch(Branch::Kind::kValve, element);
      branches.back().index = static_cast<int>(valves.size());
    }
    valve_elements_.push_back(&element);
    return valves.emplace_back(std::move(valve));
  };
  if (element.kind == Kind::kDiode) {
    Require(!element.contacts.empty(), "it has no segments");
    for (const Contact& contact : element.contacts) add(Valve::Kind::kDiode, &contact);
    if (element.reverse) {
      add(Valve::Kind::kDiode, &*element.reverse);
      std::swap(branches.back().plus, branches.back().minus);
    }
    return;
  }
  const auto* const* signal = std::get_if<Signal<bool>*>(&element.control);
  Require(signal == nullptr || *signal != nullptr, "its signal is null");
  add(signal != nullptr ? Valve::Kind::kDriven : Valve::Kind::kComparator,
      element.kind == Kind::kSwitch ? element.contacts.data() : nullptr);
  if (element.kind == Kind::kThyristor) {
    const int gate = static_cast<int>(valves.size()) - 1;
    add(Valve::Kind::kDiode, element.contacts.data()).gate = gate;
  }
}

void Network::AddStores(const Description& description) {
  std::vector<double> node_volts(nodes.size() + 1);
  for (const Branch& branch : branches) {
    if (branch.kind == Branch::Kind::kHold) node_volts[branch.plus + 1] = branch.value;
  }
  const auto winding = [&](const std::string& name) {
    const auto found = part_branches_.find(name);
    Require(found != part_branches_.end() && found->second.count == 1 &&
                branches[found->second.first].kind == Branch::Kind::kInductor,
            Cat("there is no inductor '", name, "' with a positive value"));
    return found->second.first;
  };
  DisjointSets cores(branches.size());
  for (const Element& element : description.elements) {
    if (element.kind != Kind::kCoupling) continue;
    AtPlace(element.place, element.name, [&] {
      Require(std::abs(element.value) <= 1,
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
      branch.index = static_cast<int>(stores.size());
      const double across = node_volts[branch.plus + 1] - node_volts[branch.minus + 1];
      stores.push_back(
          {branch.name, branch.value, Across(branch), branch.element->initial.value_or(across)});
    }
    if (stores.size() + inductors > kMostStates) {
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
    return std::find(windings.begin(), windings.end(), part_branches_.at(name).first) -
           windings.begin();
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
      AtPlace(couplings[0]->place, couplings[0]->name, [&] {
        Require(false, Cat("no real windings have these couplings around ", leader.name,
                           "; give each pair its coupling"));
      });
    }
    Store store = {leader.name, pivot.value(), {}, 0};
    const Scalar inverse = n > 1 ? pivot.Inverse() : Scalar();
    for (std::size_t i = k; i < n; ++i) {
      const Scalar turns = i == k ? 1 : inductance[k * n + i] * inverse;
      Branch& branch = branches[windings[i]];
      branch.formula.push_back({DerivativeColumn(static_cast<int>(stores.size())), turns * pivot});
      store.definition.push_back({CurrentColumn(windings[i]), turns});
      store.initial += turns.value() * branch.element->initial.value_or(0);
      for (std::size_t j = k + 1; j < n && i > k; ++j) {
        inductance[i * n + j] = inductance[i * n + j] - turns * inductance[k * n + j];
      }
    }
    stores.push_back(std::move(store));
  }
}

// A gate drive is a voltage source of straight pieces that only switches read, across its own
// terminals. It carries no current, so those switches can be timed without simulating it.
void Network::FindGateDrives(const Description& description) {
  std::vector<int> attached(nodes.size());
  for (const Branch& branch : branches) {
    for (const int node : {branch.plus, branch.minus}) {
      if (node != kGround) ++attached[node];
    }
  }
  std::vector<int> drive_at(nodes.size(), kNone);
  for (std::size_t k = 0; k < sources.size(); ++k) {
    const Branch& branch = branches[sources[k].branch];
    if (branch.kind != Branch::Kind::kVoltage || sources[k].source.polyline() == nullptr) continue;
    for (const int node : {branch.plus, branch.minus}) {
      if (node != kGround && attached[node] == 1) drive_at[node] = static_cast<int>(k);
    }
  }
  const auto drive_for = [&](const std::string& node) -> int* {
    const auto found = node_numbers_.find(node);
    return found != node_numbers_.end() && drive_at[found->second] != kNone
               ? &drive_at[found->second]
               : nullptr;
  };
  const auto disqualify = [&](const Expression& reader) {
    ForEachNodeIn(reader, [&](const std::string& node) {
      if (int* drive = drive_for(node)) *drive = kNone;
    });
  };
  // Finds the drive, if any, whose two terminals the valve reads.
  const auto match = [&](const Expression& quantity, Valve& valve) {
    if (quantity.kind != Expression::Kind::kVoltage || valve.output != nullptr) return false;
    for (const std::string* node : {&quantity.name, &quantity.minus}) {
      const int* drive = drive_for(*node);
      if (drive == nullptr) continue;
      const Element& source = *branches[sources[*drive].branch].element;
      const auto same = [](const std::string& a, const std::string& b) {
        return a == b || (IsGround(a) && IsGround(b));
      };
      const bool forward = same(source.plus, quantity.name) && same(source.minus, quantity.minus);
      if (!forward && !(same(source.plus, quantity.minus) && same(source.minus, quantity.name)))
        return false;
      valve.source = *drive;
      valve.polarity = forward ? 1 : -1;
      return true;
    }
    return false;
  };
  for (const Element& element : description.elements) disqualify(element.formula);
  for (const auto& meter : description.meters) disqualify(meter.item);
  for (const auto& [name, place, measure] : description.measures) {
    for (const auto* reader : {&measure.of, &measure.when.difference, &measure.target.difference})
      disqualify(*reader);
  }
  for (std::size_t k = 0; k < valves.size(); ++k) {
    if (valves[k].kind != Valve::Kind::kComparator) continue;
    const Expression& quantity = std::get<Threshold>(valve_elements_[k]->control).quantity;
    if (!match(quantity, valves[k])) disqualify(quantity);
  }
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    if (drive_at[node] != kNone) sources[drive_at[node]].node = static_cast<int>(node);
  }
  for (Valve& valve : valves) {
    if (valve.source != kNone && sources[valve.source].node != kGround)
      valve.kind = Valve::Kind::kScheduled;
  }
}

void Network::NumberStates() {
  state_size = static_cast<int>(stores.size());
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
      AtPlace(element->place, element->name,
              [&] { branch.formula = RequireLinear(element->formula); });
    }
  }
  for (std::size_t k = 0; k < valves.size(); ++k) {
    Valve& valve = valves[k];
    const Element& element = *valve_elements_[k];
    if (valve.kind == Valve::Kind::kDriven) valve.input = std::get<Signal<bool>*>(element.control);
    if (valve.kind == Valve::Kind::kDriven || valve.kind == Valve::Kind::kDiode) continue;
    const auto& threshold = std::get<Threshold>(element.control);
    AtPlace(element.place, element.name, [&] {
      Require(std::isfinite(threshold.level + threshold.hysteresis) && threshold.hysteresis >= 0,
              "its threshold must be finite, and its hysteresis at least zero");
      valve.quantity = RequireLinear(threshold.quantity);
    });
    valve.on_above = threshold.level + threshold.hysteresis;
    valve.off_below = threshold.level - threshold.hysteresis;
    valve.initially = threshold.initially;
  }
  valve_elements_.clear();
}

void Network::AddReadings(const Description& description) {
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
    readings.push_back({.name = "i(" + name + ')',
                        .quantity = RequireLinear(Expression::Current(name)),
                        .unit = "A"});
    const Branch& branch = branches[part_branches_.at(name).first];
    if (branch.kind == Branch::Kind::kValve)
      readings.push_back({.name = name, .quantity = {}, .valve = branch.index});
  }
  for (const auto& meter : description.meters) {
    AtPlace(meter.place, meter.name, [&] {
      const auto kind = meter.item.kind;
      const auto same = [&](const Reading& reading) { return reading.name == meter.name; };
      if (std::any_of(readings.begin(), readings.end(), same)) return;
      readings.push_back({.name = meter.name,
                          .quantity = RequireLinear(meter.item),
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

Quantity Network::RequireLinear(const Expression& expression) const {
  std::optional<Quantity> linear = Linear(expression);
  if (linear) return std::move(*linear);
  throw std::invalid_argument(
      "its formula must be linear in voltages and currents; build anything else from switches and "
      "diodes");
}

std::optional<Quantity> Network::Linear(const Expression& expression) const {
  const std::string& name = expression.name;
  switch (expression.kind) {
    case Expression::Kind::kNumber:
      return Quantity{{OneColumn(), expression.number}};
    case Expression::Kind::kVoltage:
      return Across(FindNode(name), FindNode(expression.minus));
    case Expression::Kind::kCurrent: {
      const auto found = part_branches_.find(name);
      if (found == part_branches_.end()) {
        std::vector<std::string> known;
        known.reserve(branches.size());
        for (const Branch& branch : branches) known.push_back(branch.name);
        throw std::invalid_argument(
            Cat("there is no part '", name, "'; ", SuggestNames(name, known)));
      }
      Quantity sum;
      const auto [first, count] = found->second;
      for (int k = first; k < first + count; ++k) {
        sum.push_back({CurrentColumn(k), branches[k].plus == branches[first].plus ? 1.0 : -1.0});
      }
      return sum;
    }
    default:
      break;
  }
  if (expression.kind == Expression::Kind::kName && name == "time") return std::nullopt;
  Require(expression.function != nullptr, Cat("unknown name or function '", name, '\''));
  std::vector<Quantity> parts;
  std::vector<std::optional<double>> constants;
  for (const Expression& argument : expression.arguments) {
    std::optional<Quantity> part = Linear(argument);
    if (!part) return std::nullopt;
    const bool constant = part->size() == 1 && (*part)[0].column == OneColumn();
    constants.push_back(constant ? std::optional((*part)[0].factor.value()) : std::nullopt);
    parts.push_back(std::move(*part));
  }
  if (std::find(constants.begin(), constants.end(), std::nullopt) == constants.end()) {
    constants.resize(3);
    return Quantity{
        {OneColumn(), expression.function(constants[0].value_or(0), constants[1].value_or(0),
                                          constants[2].value_or(0))}};
  }
  const std::optional<double> left = constants.front();
  const std::optional<double> right = constants.back();
  Quantity result;
  if (name == "+" || name == "-") {
    if (parts.size() == 2) result = parts[0];
    AddScaled(result, name == "+" ? 1 : -1, parts.back());
  } else if (name == "*" && left) {
    AddScaled(result, *left, parts[1]);
  } else if ((name == "*" || name == "/") && right) {
    AddScaled(result, name == "*" ? *right : 1 / *right, parts[0]);
  } else {
    return std::nullopt;
  }
  return result;
}

}  // namespace verge::circuit::internal
