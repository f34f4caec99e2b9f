#include "verge/mocs/circuit/equations.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::ListNames;

constexpr double kSoftShort = 1e-9;
constexpr double kSoftOpen = 1e12;

void AddOnce(std::vector<std::string>& names, const std::string& name) {
  if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
}

}  // namespace

Equations::Equations(const Network& network, const Positions& positions, Analysis analysis)
    : network_(network),
      positions_(positions),
      analysis_(analysis),
      elimination_(network.unknowns(), network.columns()),
      softened_(network.branches.size()) {
  if (std::vector<Row> conditions = Solve(); !conditions.empty())
    SoftenConflict(std::move(conditions));
  SettleLeaks();
  RequireSolved();
}

std::vector<Row> Equations::Solve() {
  const Network& net = network_;
  const bool transient = analysis_ == Analysis::kTransient;
  std::vector<Row> conditions;
  const auto add = [&](const Row& equation) {
    if (Row rest = elimination_.Add(equation); !rest.empty()) conditions.push_back(std::move(rest));
  };
  for (int k = 0; k < std::ssize(net.stores); ++k) {
    Row row = transient ? net.stores[k].definition : Row();
    row.push_back({transient ? net.StateColumn(k) : net.DerivativeColumn(k), -1});
    add(row);
  }
  std::vector<Row> currents_out(net.nodes.size());
  for (int k = 0; k < std::ssize(net.branches); ++k) {
    add(BranchEquation(k));
    const Branch& branch = net.branches[k];
    if (branch.plus != kGround) currents_out[branch.plus].push_back({net.CurrentColumn(k), 1});
    if (branch.minus != kGround) currents_out[branch.minus].push_back({net.CurrentColumn(k), -1});
  }
  for (const Row& row : currents_out) add(row);

  std::vector<Row> conflicts;
  if (!conditions.empty()) {
    // Only the conditions that are independent in the stores can be met by a jump.
    Elimination stores(net.StateColumn(static_cast<int>(net.stores.size())), net.columns());
    for (const Row& condition : conditions) {
      if (Row rest = stores.Add(condition); !rest.empty()) {
        conflicts.push_back(std::move(rest));
      } else if (has_jumps_ = true; !elimination_.Add(Differentiate(condition)).empty()) {
        std::vector<std::string> names;
        for (const Term& term : condition) {
          const int state = term.column - net.unknowns();
          if (state < std::ssize(net.stores)) names.push_back(net.stores[state].name);
        }
        throw std::domain_error(
            Cat("controlled sources make ", ListNames(names),
                " follow the derivative of a derivative; add a small series resistor"));
      }
    }
  }
  elimination_.BackSubstitute();
  return conflicts;
}

Row Equations::Differentiate(const Row& condition) const {
  const Network& net = network_;
  Row row;
  for (const auto& [column, factor] : condition) {
    const int state = column - net.unknowns();
    row.push_back({column + net.state_size, factor});
    if (state < std::ssize(net.stores)) row.push_back({net.DerivativeColumn(state), factor});
    for (const SourceUse& use : net.sources) {
      if (use.first_state == kNone) continue;
      for (const Source::Term& term : use.source.dynamics()) {
        if (use.first_state + term.row != state) continue;
        row.push_back({net.StateColumn(use.first_state + term.column), factor * term.rate});
      }
    }
  }
  return row;
}

Row Equations::Resistance(int index, double ohms, double leak_weight) {
  if (ohms == 0 || std::isinf(ohms)) {
    if (softened_[index]) {
      ohms = ohms == 0 ? kSoftShort : kSoftOpen;
    } else {
      leaks_.push_back({index, ohms == 0, leak_weight});
    }
  }
  const int current = network_.CurrentColumn(index);
  if (std::isinf(ohms)) return {{current, 1}};
  Row row = network_.Across(network_.branches[index]);
  row.push_back({current, -ohms});
  return row;
}

Row Equations::BranchEquation(int index) {
  const Network& net = network_;
  const Branch& branch = net.branches[index];
  const int current = net.CurrentColumn(index);
  const bool transient = analysis_ == Analysis::kTransient;
  switch (branch.kind) {
    case Branch::Kind::kResistor:
      return Resistance(index, branch.value, 1);
    // In the operating point, these weights give the charge and flux of a start from rest.
    case Branch::Kind::kCapacitor:
      if (!transient) return Resistance(index, kInfinity, branch.value);
      return {{current, 1}, {net.DerivativeColumn(branch.index), -branch.value}};
    case Branch::Kind::kInductor:
      if (transient) break;
      if (branch.held) return {{current, 1}, {net.OneColumn(), -*branch.held}};
      return Resistance(index, 0, branch.value);
    case Branch::Kind::kHold:
      if (transient) return {{current, 1}};
      return {{net.VoltageColumn(branch.plus), 1}, {net.OneColumn(), -branch.value}};
    case Branch::Kind::kValve: {
      const Valve& valve = net.valves[branch.index];
      const Contact& contact = valve.contact;
      if (positions_[branch.index] == 0) return Resistance(index, contact.off, 1);
      Row row = Resistance(index, contact.on, 1);
      if (valve.kind == Valve::Kind::kDiode) {
        // The two lines meet at the forward voltage.
        row.push_back({net.OneColumn(), -contact.forward_voltage * (1 - contact.on / contact.off)});
      }
      return row;
    }
    default:
      break;
  }
  Row row = branch.kind == Branch::Kind::kCurrent ? Row{{current, 1}} : net.Across(branch);
  AddScaled(row, -1, branch.formula);
  return row;
}

Row Equations::LeakQuantity(const Leak& leak) const {
  if (leak.is_short) return {{network_.CurrentColumn(leak.branch), 1}};
  return network_.Across(network_.branches[leak.branch]);
}

bool Equations::IsOpenEnded(const Quantity& quantity) {
  const Row row = elimination_.Reduce(quantity);
  return std::any_of(row.begin(), row.end(),
                     [&](const Term& term) { return term.column < network_.unknowns(); });
}

void Equations::SoftenConflict(std::vector<Row> conditions) {
  const Network& net = network_;
  std::vector<std::string> shorted, shorts, blocked, opens;
  for (int k = 0; k < std::ssize(net.branches); ++k) {
    const Branch& branch = net.branches[k];
    const bool voltage =
        branch.kind == Branch::Kind::kVoltage || branch.kind == Branch::Kind::kHold;
    if (voltage && IsOpenEnded({{net.CurrentColumn(k), 1}})) shorted.push_back(branch.name);
    if ((branch.kind == Branch::Kind::kCurrent || branch.held) && IsOpenEnded(net.Across(branch))) {
      blocked.push_back(branch.name);
    }
  }
  for (const Leak& leak : leaks_) {
    if (!IsOpenEnded(LeakQuantity(leak))) continue;
    softened_[leak.branch] = true;
    AddOnce(leak.is_short ? shorts : opens, net.branches[leak.branch].name);
  }
  if (!shorted.empty() || blocked.empty()) {
    shorts.insert(shorts.end(), shorted.begin(), shorted.end());
    conflict_text_ =
        Cat(ListNames(shorts),
            " form a short circuit, which would carry infinite current; give it some resistance");
  } else {
    conflict_text_ =
        Cat("the current of ", ListNames(blocked), " has no path", opens.empty() ? "" : " past ",
            ListNames(opens), "; give it one, such as a diode or a resistor");
  }
  // A source that is zero now is harmless only if it stays so.
  for (std::size_t k = 0, count = 3 * conditions.size(); k < count; ++k) {
    Row derivative = Differentiate(conditions[k]);
    std::erase_if(derivative, [&](const Term& term) { return term.column > net.OneColumn(); });
    conditions.push_back(std::move(derivative));
  }
  conflict_ = Values(conditions);

  elimination_ = Elimination(net.unknowns(), net.columns());
  leaks_.clear();
  has_jumps_ = false;
  if (!Solve().empty()) throw std::domain_error(conflict_text_);
}

// Makes the sum of weight * quantity^2 over the leaks least, along each free direction.
void Equations::SettleLeaks() {
  bool all_solved = true;
  for (int k = 0; k < network_.unknowns(); ++k) all_solved = all_solved && elimination_.solved(k);
  if (all_solved) return;
  std::map<int, Row> gradients;
  for (const Leak& leak : leaks_) {
    const Row quantity = elimination_.Reduce(LeakQuantity(leak));
    for (const Term& term : quantity) {
      if (term.column < network_.unknowns())
        AddScaled(gradients[term.column], term.factor * leak.weight, quantity);
    }
  }
  for (const auto& [column, gradient] : gradients) elimination_.Add(gradient);
  elimination_.BackSubstitute();
}

void Equations::RequireSolved() {
  const Network& net = network_;
  std::vector<std::string> open;
  for (int k = 0; k < net.DerivativeColumn(0); ++k) {
    if (elimination_.solved(k)) continue;
    const int branch = k - net.CurrentColumn(0);
    open.push_back(branch < 0 ? Cat("the voltage of the node ", net.nodes[k])
                              : Cat("the current of ", net.branches[branch].name));
  }
  for (int k = 0; k < std::ssize(net.stores); ++k) {
    if (!elimination_.solved(net.DerivativeColumn(k)))
      open.push_back(Cat("the rate of change in ", net.stores[k].name));
  }
  if (open.empty()) return;
  throw std::domain_error(Cat("nothing determines ", ListNames(open),
                              "; look for a floating node or a loop of sources"));
}

Matrix Equations::Map(const std::vector<Quantity>& quantities, int offset) {
  Matrix map(static_cast<int>(quantities.size()), network_.state_size);
  for (int row = 0; row < map.rows(); ++row) {
    for (const Term& term : elimination_.Reduce(quantities[row])) {
      const int state = term.column - network_.unknowns() - offset;
      if (state < 0 || state >= map.columns()) continue;
      map(row, state) = term.factor.value();
      if (!std::isfinite(map(row, state)))
        throw std::domain_error("the part values are too far apart to be solved");
    }
  }
  return map;
}

}  // namespace verge::circuit::internal
