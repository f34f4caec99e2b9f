// The .param and .func names that are visible at one level of a netlist.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "verge/mocs/circuit/description/expression.h"
#include "verge/mocs/circuit/netlist/deck.h"

namespace verge::circuit::internal {

struct Assignment {
  std::string name;  // as written
  std::string value;
};
// Reads "a = 1 b={2 * a}" from words[first] on.
std::vector<Assignment> ReadAssignments(const Card& card, std::size_t first);

class Parameters {
 public:
  explicit Parameters(Parameters* outer)
      : outer_(outer), work_(outer != nullptr ? outer->work_ : &own_work_) {}
  Parameters(const Parameters&) = delete;
  Parameters& operator=(const Parameters&) = delete;

  // Takes in the block's .param and .func cards. A later definition replaces an earlier one.
  void Declare(const Block& block);
  void Define(const Card& card, const Assignment& assignment);
  // Overrides any definition. False if there is none at this level.
  bool Fix(const std::string& name, double value);
  // As first written, in the order of their definitions.
  const std::vector<std::string>& names() const { return names_; }

  // With parameters and functions replaced; other names stay. Errors name the card.
  Expression Resolve(const Card& card, std::string_view text);
  double Evaluate(const Card& card, std::string_view text);
  double ValueOf(const std::string& name);

 private:
  struct Definition {
    const Card* card = nullptr;
    std::string text;
    std::vector<std::string> arguments;
    std::optional<double> value;
    bool busy = false;
  };
  struct Work {
    std::size_t nodes = 0;
    int depth = 0;
  };
  using Bindings = std::map<std::string, const Expression*>;

  void DefineFunction(const Card& card, std::string_view head, std::string body);
  Expression Substitute(const Card& card, std::string_view text, const Bindings& bindings);
  Expression Expand(const std::string& name, Definition& definition, const Bindings& bindings);
  double ValueOf(const std::string& name, Definition& definition);
  double RequireNumber(const Card& card, std::string_view text, const Expression& resolved) const;

  Parameters* outer_;
  Work own_work_;
  Work* work_;
  std::map<std::string, Definition> values_, functions_;
  std::vector<std::string> names_;
};

}  // namespace verge::circuit::internal
