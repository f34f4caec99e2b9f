#include "verge/mocs/automata/language.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "verge/kernel/text.h"

namespace verge::automata::internal {
namespace {

using verge::internal::Cat;
using Kind = Term::Kind;

constexpr int kMostDepth = 200;

bool IsDigit(char c) { return c >= '0' && c <= '9'; }
bool IsLetter(char c) { return IsDigit(c) || c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z'); }
bool ContinuesNumber(std::string_view text, std::size_t at) {
  return text[at] == '.' || ((text[at] == '-' || text[at] == '+') && (text[at - 1] | 0x20) == 'e');
}
bool IsOneOf(std::string_view word, std::string_view spaced) {
  return spaced.find(Cat(' ', word, ' ')) != std::string_view::npos;
}

}  // namespace

double Evaluate(const Term& term, std::span<const double> variables) {
  if (term.kind != Kind::kOperator)
    return term.kind == Kind::kVariable ? variables[term.index] : term.number;
  const std::string& op = term.symbol;
  const auto operand = [&](std::size_t k) { return Evaluate(term.operands[k], variables); };
  const double a = operand(0);
  if (op == "!") return static_cast<double>(a == 0);
  if (op == "?") return operand(a != 0 ? 1 : 2);
  if (op == "&&" || op == "||")
    return static_cast<double>((a != 0) == (op == "&&") ? operand(1) != 0 : a != 0);
  const double b = operand(1);
  switch (op[0]) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
    case '%':
      if (b == 0) throw std::domain_error("a division by zero");
      return op[0] == '%' ? std::fmod(a, b) : term.real ? a / b : std::trunc(a / b);
    case '<':
      return static_cast<double>(a < b || (op.size() > 1 && a == b));
    case '>':
      return static_cast<double>(a > b || (op.size() > 1 && a == b));
    default:
      return static_cast<double>((a == b) == (op == "=="));
  }
}

Parser::Parser(const Text& text, std::string what, const Names& names)
    : text_(text), what_(std::move(what)), names_(names) {
  Advance();
}

void Parser::Refuse(const std::string& cause) const {
  const auto line =
      text_.line + std::count(text_.text.begin(),
                              text_.text.begin() + static_cast<std::ptrdiff_t>(word_start_), '\n');
  throw InputError(
      Cat(text_.file.empty() ? "" : Cat(text_.file, ':', line, ": "), "in ", what_, ", ", cause));
}

void Parser::Advance() {
  const std::string_view text = text_.text;
  for (;;) {
    word_start_ = position_ = std::min(text.find_first_not_of(" \t\r\n", position_), text.size());
    const std::string_view start = text.substr(position_, 2);
    if (start != "//" && start != "/*") break;
    const std::size_t end =
        start == "//" ? text.find('\n', position_) : text.find("*/", position_ + 2);
    if (end == std::string_view::npos && start == "/*") Refuse("a comment is never closed");
    position_ = end == std::string_view::npos ? text.size() : end + (start == "//" ? 1 : 2);
  }
  if (position_ < text.size() && IsLetter(text[position_])) {
    while (position_ < text.size() &&
           (IsLetter(text[position_]) ||
            (IsDigit(text[word_start_]) && ContinuesNumber(text, position_))))
      ++position_;
  } else {
    const bool two =
        IsOneOf(text.substr(position_, 2), " <= >= == != && || := ++ -- += -= *= /= %= ");
    position_ = std::min(position_ + (two ? 2 : 1), text.size());
  }
  word_ = text.substr(word_start_, position_ - word_start_);
  if (IsOneOf(word_,
              " typedef struct void meta scalar hybrid priority forall exists select string "))
    Refuse(Cat('\'', word_, "' is not supported"));
}

bool Parser::Take(std::string_view word) {
  if (word_ != word) return false;
  Advance();
  return true;
}

void Parser::Expect(std::string_view word) {
  if (Take(word)) return;
  if (word_ == "[" || word_ == "(" || word_ == "'")
    Refuse(Cat(word_ == "["   ? "arrays"
               : word_ == "(" ? "functions"
                              : "clock rates",
               " are not supported"));
  Refuse(Cat("expected ", word.empty() ? "the end" : Cat('\'', word, '\''),
             done() ? "" : Cat(" at '", word_, '\'')));
}

std::string Parser::Identifier() {
  if (done() || !IsLetter(word_[0]) || IsDigit(word_[0]))
    Refuse(Cat("expected a name", done() ? "" : Cat(" at '", word_, '\'')));
  std::string name = word_;
  Advance();
  return name;
}

const Symbol& Parser::Lookup() {
  const std::string name = Identifier();
  std::vector<std::string> known;
  for (const Names* names = &names_; names != nullptr; names = names->outer) {
    if (const auto found = names->symbols.find(name); found != names->symbols.end())
      return found->second;
  }
  for (const Names* names = &names_; names != nullptr; names = names->outer) {
    for (const auto& [other, symbol] : names->symbols) known.push_back(other);
  }
  Refuse(word_ == "("
             ? "functions are not supported"
             : Cat("unknown name '", name, "'; ", verge::internal::SuggestNames(name, known)));
}

Term Parser::Condition() {
  Term term = Parse(0);
  if (term.kind == Kind::kClocks) {
    if (word_ == "'") Expect("");
    Refuse("a clock can only be compared, or set to a value");
  }
  return term;
}

Term Parser::Value() {
  Term term = Condition();
  if (term.timed) Refuse("a value cannot depend on a clock");
  return term;
}

double Parser::Constant() {
  const Term term = Value();
  if (term.kind != Kind::kNumber) Refuse("a constant is needed");
  return term.number;
}

// Takes the operators from the tightest down to those of `loosest`, in one frame of the stack.
Term Parser::Parse(int loosest) {
  static constexpr std::array kLevels = {
      " or imply ", " and ",   "not",         "?",     " || ",
      " && ",       " == != ", " < <= > >= ", " + - ", " * / % "};
  constexpr int kNot = 2;
  const int outer = depth_;
  const auto deepen = [&] {
    if (++depth_ > kMostDepth)
      Refuse(Cat("an expression is nested more than ", kMostDepth, " deep"));
  };
  Term result;
  if (loosest <= kNot && Take("not")) {
    deepen();
    result = Operation("!", {Parse(kNot)});
  } else {
    result = Unary();
  }
  for (int level = static_cast<int>(kLevels.size()) - 1; level >= loosest; --level) {
    const std::string_view symbols = kLevels[level];
    if (symbols == "?" && Take("?")) {
      deepen();
      Term chosen = Parse(level);
      Expect(":");
      result = Operation("?", {std::move(result), std::move(chosen), Parse(level)});
    }
    while (IsOneOf(word_, symbols)) {
      deepen();
      std::string symbol = word_;
      Advance();
      if (symbol == "imply") result = Operation("!", {std::move(result)});
      if (level < kNot) symbol = level == 0 ? "||" : "&&";
      result = Operation(symbol, {std::move(result), Parse(level + 1)});
    }
  }
  depth_ = outer;
  return result;
}

Term Parser::Unary() {
  if (++depth_ > kMostDepth) Refuse(Cat("an expression is nested more than ", kMostDepth, " deep"));
  Term term;
  if (Take("!")) {
    term = Operation("!", {Unary()});
  } else if (Take("-")) {
    term = Operation("-", {Term{.number = 0}, Unary()});
  } else if (Take("(")) {
    term = Parse(0);
    Expect(")");
  } else if (word_ == "true" || word_ == "false" || (!done() && IsDigit(word_[0]))) {
    const auto number = IsDigit(word_[0]) ? verge::internal::ParseNumber(word_)
                        : word_ == "true" ? 1
                                          : 0;
    if (!number) Refuse(Cat('\'', word_, "' is not a number"));
    term = {.number = *number, .real = word_.find_first_of(".eE") != std::string::npos};
    Advance();
  } else {
    const Symbol& symbol = Lookup();
    constexpr std::array kKinds = {Kind::kNumber, Kind::kVariable, Kind::kClocks};
    if (symbol.kind == Symbol::Kind::kChannel) Refuse("a channel has no value");
    term = {.kind = kKinds[static_cast<int>(symbol.kind)],
            .number = symbol.value,
            .index = symbol.index,
            .real = symbol.real};
  }
  --depth_;
  return term;
}

Term Parser::Operation(std::string symbol, std::vector<Term> operands) const {
  const auto any = [&](auto test) { return std::any_of(operands.begin(), operands.end(), test); };
  if (any([](const Term& t) { return t.kind == Kind::kClocks; })) {
    if (operands.size() != 2) Refuse("a clock can only be compared, or set to a value");
    return CompareClocks(symbol, std::move(operands[0]), std::move(operands[1]));
  }
  Term term = {.kind = Kind::kOperator, .symbol = std::move(symbol)};
  term.timed = any([](const Term& t) { return t.timed; });
  if (term.timed && !IsOneOf(term.symbol, " ! && || "))
    Refuse("conditions on clocks can only be joined by and, or and not");
  term.real = IsOneOf(term.symbol, " + - * / % ? ") && any([](const Term& t) { return t.real; });
  const bool constant = !any([](const Term& t) { return t.kind != Kind::kNumber; });
  term.operands = std::move(operands);
  if (!constant) return term;
  try {
    const double value = Evaluate(term, {});
    if (!std::isfinite(value)) throw std::domain_error("a number is too large");
    return {.number = value, .real = term.real};
  } catch (const std::domain_error& error) {
    Refuse(error.what());
  }
}

Term Parser::CompareClocks(const std::string& symbol, Term left, Term right) const {
  const bool compares = IsOneOf(symbol, " < <= > >= == != ");
  if (left.kind == Kind::kClocks && right.kind == Kind::kClocks && left.other < 0 &&
      right.other < 0 && (compares || symbol == "-")) {
    left.other = right.index;
    if (!compares) return left;
    right = {.number = 0};
  }
  if (!compares || left.timed || right.timed ||
      (left.kind == Kind::kClocks) == (right.kind == Kind::kClocks)) {
    Refuse("write a condition on clocks as x < VALUE or x - y < VALUE");
  }
  std::string relation = symbol;
  if (right.kind == Kind::kClocks) {
    std::swap(left, right);
    if (symbol[0] == '<' || symbol[0] == '>') relation[0] = symbol[0] == '<' ? '>' : '<';
  }
  return {.kind = Kind::kBound,
          .index = left.index,
          .other = left.other,
          .symbol = relation,
          .operands = {std::move(right)},
          .timed = true};
}

}  // namespace verge::automata::internal
