// Settles a diagram's pieces and latches at an instant, so that nothing sees a passing value.
#include <algorithm>
#include <climits>
#include <stdexcept>

#include "verge/kernel/access.h"
#include "verge/mocs/blocks/sheet.h"

namespace verge::blocks::internal {
namespace {

class Rules {
 public:
  explicit Rules(Sheet& sheet)
      : sheet_(sheet), rule_of_(sheet.nodes.size()), reach_(sheet.nodes.size(), kUnseen) {
    for (const Sheet::Rule& rule : sheet.rules) rule_of_[rule.held] = &rule;
    for (const Sheet::Rule& rule : sheet.rules) Order(rule.held);
  }

  // `dae` is the region, if x has to be solved for again after each change.
  void Settle(ConstValues x, Region* dae) {
    // Each latch may change twice, and each time a loop of pieces may need a step for each.
    const std::size_t enough = (2 * latches_.size() + 1) * (2 * pieces_.size() + 2);
    // In an algebraic loop a piece may jump back and forth over the one that holds. Going from each
    // to its neighbour finds that, for any table of so many corners.
    constexpr std::size_t kMostCorners = 1000;
    const std::size_t walk = dae != nullptr ? enough + kMostCorners : 0;
    for (std::size_t left = enough + walk; Step(x, left < walk); --left) {
      if (left == 0) {
        throw std::domain_error(
            "its switching blocks keep undoing each other; put an integrator or some hysteresis in "
            "their loop");
      }
      if (dae != nullptr) verge::internal::Access::SolveAgain(*dae);
    }
  }

 private:
  static constexpr int kUnseen = -1;
  static constexpr int kListed = INT_MAX;

  struct Entry {
    const Sheet::Rule* rule;
    std::unique_ptr<Program> program;
    std::vector<double> inputs;
  };

  // Tarjan's search: the rules of a loop are listed together, after all that the loop depends on.
  // Returns the lowest place in `open_` that the node leads to.
  int Order(int index) {
    if (reach_[index] != kUnseen) return reach_[index];
    const int place = reach_[index] = static_cast<int>(open_.size());
    open_.push_back(index);
    const Node& node = sheet_.nodes[index];
    int lowest = node.kind == Node::Kind::kUnknown ? Order(node.derivative) : place;
    for (const int input : rule_of_[index] != nullptr ? rule_of_[index]->inputs : node.inputs)
      lowest = std::min(lowest, Order(input));
    if (lowest < place) return reach_[index] = lowest;
    for (; std::ssize(open_) > place; open_.pop_back()) List(open_.back());
    return kListed;
  }

  void List(int index) {
    reach_[index] = kListed;
    const Sheet::Rule* rule = rule_of_[index];
    if (rule == nullptr) return;
    (rule->remembers ? latches_ : pieces_)
        .push_back({rule, std::make_unique<Program>(sheet_, rule->inputs),
                    std::vector<double>(rule->inputs.size())});
  }

  // Changes the pieces that are out of date, or else the first latch that is. False if none is.
  bool Step(ConstValues x, bool to_neighbours) {
    bool changed = false;
    for (Entry& piece : pieces_) changed = Apply(piece, x, to_neighbours) || changed;
    return changed || std::any_of(latches_.begin(), latches_.end(),
                                  [&](Entry& latch) { return Apply(latch, x, false); });
  }

  bool Apply(Entry& entry, ConstValues x, bool to_neighbour) {
    entry.program->Run(sheet_.scope.seconds(), x, entry.inputs);
    const Node& held = sheet_.nodes[entry.rule->held];
    const double present = sheet_.values[held.slot];
    const double next = entry.rule->next(present, entry.inputs);
    return sheet_.Hold(held, to_neighbour ? std::clamp(next, present - 1, present + 1) : next);
  }

  Sheet& sheet_;
  std::vector<const Sheet::Rule*> rule_of_;  // by node
  std::vector<int> reach_;                   // by node
  std::vector<int> open_;
  std::vector<Entry> pieces_, latches_;
};

}  // namespace

void AddRules(Sheet& sheet, Region& region, bool is_dae) {
  if (sheet.rules.empty()) return;
  region.AddOutputs([&rules = sheet.scope.Make<Rules>(sheet),
                     dae = is_dae ? &region : nullptr](ConstValues x) { rules.Settle(x, dae); });
}

}  // namespace verge::blocks::internal
