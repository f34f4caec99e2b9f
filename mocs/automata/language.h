// The subset of UPPAAL's language that Verge reads: its words, expressions and declarations.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "verge/mocs/automata/system.h"

namespace verge::automata::internal {

struct Symbol {
  enum class Kind { kConstant, kVariable, kClock, kChannel };
  Kind kind = Kind::kConstant;
  int index = 0;
  double value = 0;
  bool real = false;
};

struct Term {
  enum class Kind {
    kNumber,
    kVariable,
    kClocks,  // the sum of clock `index` and minus clock `other`, if any; only while parsing
    kBound,   // that sum, compared by `symbol` with operands[0]
    kOperator,
  };
  Kind kind = Kind::kNumber;
  double number = 1;
  int index = -1, other = -1;
  std::string symbol = {};
  std::vector<Term> operands = {};
  bool real = false;
  bool timed = false;  // there is a bound in it
};

// For a term without clocks. Throws std::domain_error for a division by zero.
double Evaluate(const Term& term, std::span<const double> variables);

// A chain of scopes of names.
struct Names {
  const Names* outer = nullptr;
  std::map<std::string, Symbol, std::less<>> symbols = {};
};

class Parser {
 public:
  // `what` names the element for messages, such as "the guard of A -> B".
  Parser(const Text& text, std::string what, const Names& names);

  bool done() const { return word_.empty(); }
  const std::string& peek() const { return word_; }
  bool Take(std::string_view word);
  void Expect(std::string_view word);
  std::string Identifier();
  const Symbol& Lookup();
  // Without clocks, or with them in comparisons only.
  Term Value();
  Term Condition();
  double Constant();
  Term Operation(std::string symbol, std::vector<Term> operands) const;
  [[noreturn]] void Refuse(const std::string& cause) const;

 private:
  void Advance();
  Term Parse(int loosest);
  Term Unary();
  Term CompareClocks(const std::string& symbol, Term left, Term right) const;

  const Text& text_;
  std::string what_;
  const Names& names_;
  std::size_t position_ = 0, word_start_ = 0;
  std::string word_;
  int depth_ = 0;
};

}  // namespace verge::automata::internal
