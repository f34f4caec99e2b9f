#include "verge/mocs/circuit/exact/equations.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/kernel/text.h"

namespace verge::circuit::internal {

using verge::internal::Cat;
using verge::internal::ListNames;
using verge::internal::SparseEntry;

Equations::Equations(const Network& network, Analysis analysis)
    : network_(network),
      analysis_(analysis),
      currents_out_(network.nodes.size()),
      elimination_(network.unknowns(), network.CurrentColumn(0),
                   LeakColumn(static_cast<int>(network.branches.size()))),
      leaks_(network.branches.size()) {
  for (Row& row : currents_out_) row.reserve(4);
  for (int k = 0; k < std::ssize(network.branches); ++k) {
    const Branch& branch = network.branches[k];
    if (branch.plus != kGround) currents_out_[branch.plus].push_back({network.CurrentColumn(k), 1});
    if (branch.minus != kGround)
      currents_out_[branch.minus].push_back({network.CurrentColumn(k), -1});
  }
  row_.reserve(8);
}

void Equations::Solve(const Positions& positions) {
  conflicts_.Clear();
  Eliminate(positions, /*leaky=*/false);
  if (elimination_.complete()) return;
  Eliminate(positions, /*leaky=*/true);
  SettleLeaks(positions);
  if (!elimination_.complete()) ReportUnsolved();
}

// Branches are solved for their own currents, which leaves nodal equations in their good order.
void Equations::Eliminate(const Positions& positions, bool leaky) {
  const Network& net = network_;
  leaky_ = leaky;
  has_jumps_ = false;
  elimination_.Clear();
  conditions_.clear();
  leftovers_.clear();
  const bool transient = analysis_ == Analysis::kTransient;
  for (int k = 0; k < std::ssize(net.storages); ++k) {
    row_.clear();
    if (transient) row_ = net.storages[k].definition;
    row_.push_back({transient ? net.StateColumn(k) : net.DerivativeColumn(k), -1});
    Add(kNone);
  }
  for (int k = 0; k < std::ssize(net.branches); ++k) AddBranch(k, positions);
  for (const int node : net.node_order) {
    row_ = currents_out_[node];
    Add(net.VoltageColumn(node));
  }
  if (!conditions_.empty()) MeetConditions();
}

void Equations::Add(int preferred) {
  if (elimination_.Add(row_, preferred)) return;
  const RowView rest = elimination_.rest();
  if (!rest.empty()) conditions_.emplace_back(rest.begin(), rest.end());
}

void Equations::AddAcross(const Branch& branch, Scalar factor) {
  if (branch.plus != kGround) row_.push_back({network_.VoltageColumn(branch.plus), factor});
  if (branch.minus != kGround) row_.push_back({network_.VoltageColumn(branch.minus), -factor});
}

void Equations::AddLine(int index, const Segment& line, double leak_weight) {
  const Network& net = network_;
  const Branch& branch = net.branches[index];
  const int current = net.CurrentColumn(index);
  if (line.ohms == 0) {
    AddAcross(branch, 1);
    if (line.volts != 0) row_.push_back({net.OneColumn(), -line.volts});
  } else {
    row_.push_back({current, 1});
    if (line.amperes != 0) row_.push_back({net.OneColumn(), -line.amperes});
    if (!line.flat()) {
      const Scalar siemens =
          branch.kind == Branch::Kind::kResistor ? branch.inverse : 1 / line.ohms;
      AddAcross(branch, -siemens);
      if (line.volts != 0) row_.push_back({net.OneColumn(), siemens * line.volts});
    }
  }
  if (leaky_ && (line.ohms == 0 || line.flat())) {
    row_.push_back({LeakColumn(index), -1});
    leaks_[index] = {line.ohms == 0, leak_weight};
  }
  Add(current);
}

void Equations::AddBranch(int index, const Positions& positions) {
  const Network& net = network_;
  const Branch& branch = net.branches[index];
  const int current = net.CurrentColumn(index);
  const bool transient = analysis_ == Analysis::kTransient;
  row_.clear();
  switch (branch.kind) {
    case Branch::Kind::kResistor:
      return AddLine(index, {.ohms = branch.value}, 1);
    case Branch::Kind::kDevice:
      return AddLine(index, net.devices[branch.index].curve->segments[positions[branch.index]], 1);
    // In the operating point, these weights give the charge and flux of a start from rest.
    case Branch::Kind::kCapacitor:
      if (!transient) return AddLine(index, {.ohms = kInfinity}, branch.value);
      row_ = {{net.DerivativeColumn(branch.index), -1}, {current, branch.inverse}};
      return Add(net.DerivativeColumn(branch.index));
    case Branch::Kind::kInductor:
      if (!transient && !branch.held) return AddLine(index, {.ohms = 0}, branch.value);
      if (!transient) {
        row_ = {{current, 1}, {net.OneColumn(), -*branch.held}};
        return Add(current);
      }
      if (branch.index == kNone) break;
      row_ = {{net.DerivativeColumn(branch.index), -1}};
      AddAcross(branch, branch.inverse);
      return Add(net.DerivativeColumn(branch.index));
    case Branch::Kind::kHold:
      row_ = {{transient ? current : net.VoltageColumn(branch.plus), 1}};
      if (!transient) row_.push_back({net.OneColumn(), -branch.value});
      return Add(current);
    default:
      break;
  }
  if (branch.kind == Branch::Kind::kCurrent) {
    row_.push_back({current, 1});
  } else {
    AddAcross(branch, 1);
  }
  for (const Term& term : branch.formula) row_.push_back({term.column, -term.factor});
  Add(current);
}

// A condition c z = 0 is replaced by its derivative. Integrated over an instant, that same equation
// is c (jump + z) = 0, so with c in the impulse columns the solution also gives every impulse.
void Equations::MeetConditions() {
  const Network& net = network_;
  const int storages = static_cast<int>(net.storages.size());
  if (!in_storages_) {
    in_storages_.emplace(net.StateColumn(storages), 0,
                         LeakColumn(static_cast<int>(net.branches.size())));
  }
  in_storages_->Clear();
  for (const Row& condition : conditions_) {
    if (!in_storages_->Add(condition)) {
      const RowView rest = in_storages_->rest();
      if (!rest.empty()) leftovers_.emplace_back(rest.begin(), rest.end());
      continue;
    }
    has_jumps_ = true;
    row_.clear();
    for (const auto& [column, factor] : condition) {
      const int state = column - net.unknowns();
      if (state >= net.state_size) continue;
      row_.push_back({ImpulseColumn(state), factor});
      if (state < storages) row_.push_back({net.DerivativeColumn(state), factor});
      for (const SourceUse& use : state < storages ? std::span<const SourceUse>() : net.sources) {
        for (const Source::Term& term : use.source.dynamics()) {
          if (use.first_state == kNone || use.first_state + term.row != state) continue;
          row_.push_back({net.StateColumn(use.first_state + term.column), factor * term.rate});
        }
      }
    }
    if (elimination_.Add(row_)) continue;
    std::vector<std::string> names;
    for (const Term& term : condition) {
      const int state = term.column - net.unknowns();
      if (state < storages) names.push_back(net.storages[state].name);
    }
    throw std::domain_error(
        Cat("controlled sources make ", ListNames(names),
            " follow the derivative of a derivative; add a small series resistor"));
  }
}

// Each ideal short has been given the voltage e w i, and each open circuit the current e w v, for a
// vanishing e. A leftover c z + sum of a e w (i or v) = 0, divided by e, then settles what was
// open. The part of the solution that comes from c z / e is the surge.
void Equations::SettleLeaks(const Positions& positions) {
  const Network& net = network_;
  for (const Row& leftover : leftovers_) {
    row_.clear();
    entries_.clear();
    for (const auto& [column, factor] : leftover) {
      const int branch = column - LeakColumn(0);
      if (branch < 0) {
        row_.push_back({SurgeColumn(column - net.unknowns()), factor});
        entries_.push_back({column - net.unknowns(), factor.value()});
      } else if (leaks_[branch].is_short) {
        row_.push_back({net.CurrentColumn(branch), factor * leaks_[branch].weight});
      } else {
        AddAcross(net.branches[branch], factor * leaks_[branch].weight);
      }
    }
    const bool settled = elimination_.Add(row_);
    if (entries_.empty()) continue;
    if (!settled) throw std::domain_error(DescribeConflict(positions, conflicts_.rows()));
    for (const auto& [state, value] : entries_) conflicts_.Add(state, value);
    conflicts_.EndRow();
  }
}

bool Equations::IsOpenEnded(RowView quantity) {
  const RowView row = elimination_.Reduce(quantity);
  return std::any_of(row.begin(), row.end(),
                     [&](const Term& term) { return term.column < network_.unknowns(); });
}

std::string Equations::DescribeConflict(const Positions& positions, int conflict) {
  const Network& net = network_;
  Eliminate(positions, /*leaky=*/true);
  std::erase_if(leftovers_, [&](const Row& row) {
    return std::all_of(row.begin(), row.end(),
                       [&](const Term& term) { return term.column >= LeakColumn(0); });
  });
  std::vector<std::string> shorted, shorts, blocked, opens;
  for (int k = 0; k < std::ssize(net.branches); ++k) {
    const Branch& branch = net.branches[k];
    const Row& culprits = leftovers_.at(conflict);
    if (std::any_of(culprits.begin(), culprits.end(),
                    [&](const Term& term) { return term.column == LeakColumn(k); }))
      (leaks_[k].is_short ? shorts : opens).push_back(branch.name);
    const bool voltage =
        branch.kind == Branch::Kind::kVoltage || branch.kind == Branch::Kind::kHold;
    if (voltage && IsOpenEnded(Row{{net.CurrentColumn(k), 1}})) shorted.push_back(branch.name);
    if ((branch.kind == Branch::Kind::kCurrent || branch.held) && IsOpenEnded(net.Across(branch)))
      blocked.push_back(branch.name);
  }
  if (shorts.empty() && (!opens.empty() || shorted.empty())) {
    return Cat("the current of ", blocked.empty() ? "the leakage" : ListNames(blocked),
               " has no path", opens.empty() ? "" : " past ", ListNames(opens),
               "; give it one, such as a diode or a resistor");
  }
  shorts.insert(shorts.end(), shorted.begin(), shorted.end());
  return Cat(ListNames(shorts),
             " form a short circuit, which would carry infinite current; give it some resistance");
}

void Equations::ReportUnsolved() const {
  const Network& net = network_;
  std::vector<std::string> open;
  for (int k = 0; k < net.DerivativeColumn(0); ++k) {
    if (elimination_.solved(k)) continue;
    const int branch = k - net.CurrentColumn(0);
    open.push_back(branch < 0 ? Cat("the voltage of the node ", net.nodes[k])
                              : Cat("the current of ", net.branches[branch].name));
  }
  for (int k = 0; k < std::ssize(net.storages); ++k) {
    if (!elimination_.solved(net.DerivativeColumn(k)))
      open.push_back(Cat("the rate of change in ", net.storages[k].name));
  }
  throw std::domain_error(Cat("nothing determines ", ListNames(open),
                              "; look for a floating node or a loop of sources"));
}

void Equations::MapFollowers(std::vector<int>& followers, Maps& maps) {
  for (int k = 0; has_jumps_ && k < std::ssize(network_.storages); ++k) {
    const Term storage = {network_.StateColumn(k), 1};
    if (!in_storages_->solved(storage.column)) continue;
    followers.push_back(k);
    Map({&storage, 1}, maps);
  }
}

void Equations::Map(RowView quantity, Maps& maps) {
  entries_.clear();
  const int first = network_.unknowns();
  const int size = network_.state_size;
  RowView reduced = elimination_.Reduce(quantity);
  // In terms of the storages that the conditions leave free, what they make zero is exactly zero.
  if (has_jumps_) reduced = in_storages_->Reduce(reduced);
  for (const Term& term : reduced) {
    if (term.column >= first + 3 * size) continue;
    if (!std::isfinite(term.factor.value()))
      throw std::domain_error("the part values are too far apart to be solved");
    entries_.push_back({term.column - first, term.factor.value()});
  }
  std::sort(entries_.begin(), entries_.end(),
            [](const SparseEntry& a, const SparseEntry& b) { return a.column < b.column; });
  for (const auto& [column, value] : entries_) {
    if (column < size) {
      maps.values.Add(column, value);
    } else if (column < 2 * size) {
      maps.impulses.Add(column - size, value);
    } else {
      maps.surges.Add(column - 2 * size, value);
    }
  }
  maps.values.EndRow();
  if (has_jumps_) maps.impulses.EndRow();
  if (!conflicts_.empty()) maps.surges.EndRow();
}

}  // namespace verge::circuit::internal
