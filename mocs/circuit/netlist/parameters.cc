#include "verge/mocs/circuit/netlist/parameters.h"

#include <cmath>
#include <numbers>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Lower;

constexpr std::size_t kMostNodes = 1'000'000;
constexpr std::size_t kMostNodesInOne = 2000;
constexpr int kMostDepth = 100;

const Expression* FirstUnresolved(const Expression& expression) {
  if (expression.kind != Expression::Kind::kNumber && expression.function == nullptr)
    return &expression;
  for (const Expression& argument : expression.arguments) {
    if (const Expression* found = FirstUnresolved(argument)) return found;
  }
  return nullptr;
}

}  // namespace

std::vector<Assignment> ReadAssignments(const Card& card, std::size_t first) {
  const std::vector<std::string>& words = card.words;
  // The "=" in "==", "<=", ">=" and "!=" assigns nothing.
  const auto assigns = [&](std::size_t i) {
    return i + 1 < words.size() && words[i + 1] == "=" &&
           std::string_view("=<>!").find(words[i].back()) == std::string::npos &&
           (i + 2 == words.size() || words[i + 2] != "=");
  };
  std::vector<Assignment> assignments;
  for (std::size_t i = first; i < words.size();) {
    if (!assigns(i)) Refuse(card, Cat("expected NAME=VALUE at '", words[i], '\''));
    Assignment& assignment = assignments.emplace_back(Assignment{words[i], ""});
    for (i += 2; i < words.size() && !assigns(i); ++i) {
      if (!assignment.value.empty() && words[i] != "=") assignment.value += ' ';
      assignment.value += words[i];
    }
    if (assignment.value.empty()) Refuse(card, Cat(assignment.name, " has no value"));
  }
  return assignments;
}

void Parameters::Declare(const Block& block) {
  for (const Card* card : block.cards) {
    const std::vector<std::string>& words = card->words;
    if (card->keyword == ".param" || card->keyword == ".params") {
      // LTspice also takes ".param name value".
      if (words.size() == 3 && words[2] != "=") {
        Define(*card, {words[1], words[2]});
        continue;
      }
      for (const Assignment& assignment : ReadAssignments(*card, 1)) Define(*card, assignment);
    } else if (card->keyword == ".func") {
      const std::size_t close = card->text.find(')');
      if (close == std::string::npos)
        Refuse(*card, "write a function as .func name(a, b) {expression}");
      std::string_view body = verge::internal::Trim(std::string_view(card->text).substr(close + 1));
      if (body.starts_with('=')) body.remove_prefix(1);
      DefineFunction(*card, std::string_view(card->text).substr(5, close - 4), std::string(body));
    }
  }
}

void Parameters::Define(const Card& card, const Assignment& assignment) {
  if (assignment.name.ends_with(')'))
    return DefineFunction(card, assignment.name, assignment.value);
  Definition& definition = values_[Lower(assignment.name)];
  if (definition.card == nullptr) names_.push_back(assignment.name);
  definition.card = &card;
  definition.text = assignment.value;
}

void Parameters::DefineFunction(const Card& card, std::string_view head, std::string body) {
  const std::size_t open = head.find('(');
  if (open == std::string::npos) Refuse(card, "write a function as .func name(a, b) {expression}");
  Definition& definition = functions_[Lower(verge::internal::Trim(head.substr(0, open)))];
  definition = {.card = &card, .text = std::move(body), .arguments = {}, .value = {}};
  for (std::string_view rest = head.substr(open + 1); !rest.empty();) {
    const std::size_t end = std::min(rest.find_first_of(",)"), rest.size() - 1);
    const std::string_view argument = verge::internal::Trim(rest.substr(0, end));
    if (!argument.empty()) definition.arguments.push_back(Lower(argument));
    rest.remove_prefix(end + 1);
  }
}

bool Parameters::Fix(const std::string& name, double value) {
  const auto found = values_.find(Lower(name));
  if (found != values_.end()) found->second.value = value;
  return found != values_.end();
}

Expression Parameters::Resolve(const Card& card, std::string_view text) {
  return Substitute(card, text, {});
}

Expression Parameters::Substitute(const Card& card, std::string_view text,
                                  const Bindings& bindings) {
  Expression parsed;
  try {
    parsed = Expression(text);
  } catch (const InputError& error) {
    Refuse(card, error.what());
  }
  const auto replace = [&](Expression node) {
    const bool is_name = node.kind == Expression::Kind::kName;
    if (const auto bound = bindings.find(node.name); is_name && bound != bindings.end())
      return *bound->second;
    if (!is_name && node.kind != Expression::Kind::kCall) return node;
    for (Parameters* level = this; level != nullptr; level = level->outer_) {
      auto& known = is_name ? level->values_ : level->functions_;
      const auto found = known.find(node.name);
      // A subcircuit's "r={r}" means the r of the level above.
      if (found == known.end() || (is_name && found->second.busy && found->second.card == &card &&
                                   level->outer_ != nullptr))
        continue;
      if (is_name) return Expression::Number(level->ValueOf(node.name, found->second));
      const std::vector<std::string>& formals = found->second.arguments;
      if (formals.size() != node.arguments.size()) {
        Refuse(card, Cat(node.name, " takes ", formals.size(), " arguments, not ",
                         node.arguments.size()));
      }
      Bindings actuals;
      for (std::size_t k = 0; k < formals.size(); ++k) actuals[formals[k]] = &node.arguments[k];
      return level->Expand(node.name, found->second, actuals);
    }
    return is_name && node.name == "pi" ? Expression::Number(std::numbers::pi) : node;
  };
  work_->nodes += parsed.CountNodes() + text.size() / 16;
  return parsed.Rewritten([&](Expression node) {
    Expression result = replace(std::move(node));
    const std::size_t nodes = result.CountNodes();
    work_->nodes += nodes;
    if (work_->nodes > kMostNodes || nodes > kMostNodesInOne) {
      Refuse(card, Cat("expressions expand past the limit of ", kMostNodesInOne, " terms each, or ",
                       kMostNodes, " in all"));
    }
    return result;
  });
}

Expression Parameters::Expand(const std::string& name, Definition& definition,
                              const Bindings& bindings) {
  const Card& card = *definition.card;
  if (definition.busy) Refuse(card, Cat(name, " is defined in terms of itself"));
  if (++work_->depth > kMostDepth)
    Refuse(card, Cat("definitions refer to each other more than ", kMostDepth, " deep"));
  definition.busy = true;
  Expression result = Substitute(card, definition.text, bindings);
  definition.busy = false;
  --work_->depth;
  return result;
}

double Parameters::ValueOf(const std::string& name, Definition& definition) {
  if (!definition.value) definition.value = verge::internal::ParseQuantity(definition.text);
  if (!definition.value)
    definition.value =
        RequireNumber(*definition.card, definition.text, Expand(name, definition, {}));
  return *definition.value;
}

double Parameters::ValueOf(const std::string& name) {
  return ValueOf(name, values_.at(Lower(name)));
}

double Parameters::Evaluate(const Card& card, std::string_view text) {
  if (const std::optional<double> plain = verge::internal::ParseQuantity(text)) return *plain;
  return RequireNumber(card, text, Resolve(card, text));
}

double Parameters::RequireNumber(const Card& card, std::string_view text,
                                 const Expression& resolved) const {
  const Expression* open = FirstUnresolved(resolved);
  if (open == nullptr) {
    if (!std::isfinite(resolved.number))
      Refuse(card, Cat(text, " is ", std::isnan(resolved.number) ? "NaN" : "infinite"));
    return resolved.number;
  }
  if (open->kind == Expression::Kind::kCall)
    Refuse(card,
           Cat("unknown function '", open->name, "' of ", open->arguments.size(), " arguments"));
  if (open->kind != Expression::Kind::kName || open->name == "time") {
    Refuse(card, Cat(text, " must be a constant, but depends on the time, a voltage or a current"));
  }
  std::vector<std::string> known;
  for (const Parameters* level = this; level != nullptr; level = level->outer_) {
    known.insert(known.end(), level->names_.begin(), level->names_.end());
  }
  Refuse(card, Cat('\'', open->name, "' is neither a number nor a parameter; ",
                   known.empty() ? "define it with .param"
                                 : verge::internal::SuggestNames(open->name, known)));
}

}  // namespace verge::circuit::internal
