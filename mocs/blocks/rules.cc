// Settles a diagram's pieces and latches at an instant, so that no latch sees a passing value.
#include <algorithm>
#include <stdexcept>

#include "verge/mocs/blocks/sheet.h"

namespace verge::blocks::internal {
namespace {

class Rules {
 public:
  explicit Rules(Sheet& sheet)
      : sheet_(sheet), rule_of_(sheet.nodes.size()), seen_(rule_of_.size()) {
    for (const Sheet::Rule& rule : sheet.rules) rule_of_[rule.held] = &rule;
    for (const Sheet::Rule& rule : sheet.rules) Order(rule.held);
  }

  // Changes the pieces that are out of date, or else the first latch that is. False if none is.
  bool Step(ConstValues x) {
    bool changed = false;
    for (Entry& piece : pieces_) changed = Apply(piece, x) || changed;
    return changed || std::any_of(latches_.begin(), latches_.end(),
                                  [&](Entry& latch) { return Apply(latch, x); });
  }

  void Settle(ConstValues x) {
    // Each latch may change twice, and each time a loop of pieces may need a step for each.
    for (std::size_t left = (2 * latches_.size() + 1) * (2 * pieces_.size() + 2); Step(x); --left) {
      if (left > 0) continue;
      throw std::domain_error(
          "its switching blocks keep undoing each other; put an integrator or some hysteresis in "
          "their loop");
    }
  }

 private:
  struct Entry {
    const Sheet::Rule* rule;
    std::unique_ptr<Program> program;
    std::vector<double> inputs;
  };

  // Each comes after those that it depends on, as far as loops allow.
  void Order(int node) {
    if (seen_[node]) return;
    seen_[node] = true;
    const Sheet::Rule* rule = rule_of_[node];
    for (const int input : rule != nullptr ? rule->inputs : sheet_.nodes[node].inputs) Order(input);
    if (sheet_.nodes[node].kind == Node::Kind::kUnknown) Order(sheet_.nodes[node].derivative);
    if (rule == nullptr) return;
    (rule->remembers ? latches_ : pieces_)
        .push_back({rule, std::make_unique<Program>(sheet_, rule->inputs),
                    std::vector<double>(rule->inputs.size())});
  }

  bool Apply(Entry& entry, ConstValues x) {
    entry.program->Run(sheet_.scope.seconds(), x, entry.inputs);
    const Node& held = sheet_.nodes[entry.rule->held];
    return sheet_.Hold(held, entry.rule->next(sheet_.values[held.slot], entry.inputs));
  }

  Sheet& sheet_;
  std::vector<const Sheet::Rule*> rule_of_;  // by node
  std::vector<bool> seen_;
  std::vector<Entry> pieces_, latches_;
};

}  // namespace

void AddRules(Sheet& sheet, Region& region, bool solved_again) {
  if (sheet.rules.empty()) return;
  Rules& rules = sheet.scope.Make<Rules>(sheet);
  if (!solved_again) {
    region.AddOutputs([&rules](ConstValues x) { rules.Settle(x); });
    return;
  }
  // Solving takes a microstep.
  region.AddOutputs(
      [&rules, &sheet, &again = region.At(kForever, [](Values /*x*/) {})](ConstValues x) {
        if (rules.Step(x)) again.Set(InTicks(sheet.scope.now()));
      });
}

}  // namespace verge::blocks::internal
