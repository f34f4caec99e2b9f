#include "verge/mocs/circuit/description/expression.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::circuit {
namespace {

using internal::Cat;

constexpr int kMostDepth = 200;

struct Builtin {
  std::string_view name;
  std::size_t arity;
  Expression::Function function;
};

// NOLINTBEGIN(bugprone-macro-parentheses)
#define VERGE_OF(body)                                                                            \
  []([[maybe_unused]] double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { \
    return body;                                                                                  \
  }
// NOLINTEND(bugprone-macro-parentheses)
constexpr Builtin kBuiltins[] = {
    {"+", 2, VERGE_OF(a + b)},
    {"-", 2, VERGE_OF(a - b)},
    {"*", 2, VERGE_OF(a* b)},
    {"/", 2, VERGE_OF(a / b)},
    {"%", 2, VERGE_OF(std::fmod(a, b))},
    {"-", 1, VERGE_OF(-a)},
    {"**", 2, VERGE_OF(std::pow(a, b))},
    {"^", 2, VERGE_OF(std::pow(a, b))},
    {"<", 2, VERGE_OF(a < b)},
    {">", 2, VERGE_OF(a > b)},
    {"<=", 2, VERGE_OF(a <= b)},
    {">=", 2, VERGE_OF(a >= b)},
    {"==", 2, VERGE_OF(a == b)},
    {"!=", 2, VERGE_OF(a != b)},
    {"&&", 2, VERGE_OF(a != 0 && b != 0)},
    {"||", 2, VERGE_OF(a != 0 || b != 0)},
    {"!", 1, VERGE_OF(a == 0)},
    {"if", 3, VERGE_OF(a != 0 ? b : c)},
    {"ternary_fcn", 3, VERGE_OF(a != 0 ? b : c)},
    {"abs", 1, VERGE_OF(std::abs(a))},
    {"sqrt", 1, VERGE_OF(std::sqrt(a))},
    {"exp", 1, VERGE_OF(std::exp(a))},
    {"ln", 1, VERGE_OF(std::log(a))},
    {"log", 1, VERGE_OF(std::log(a))},
    {"log10", 1, VERGE_OF(std::log10(a))},
    {"sin", 1, VERGE_OF(std::sin(a))},
    {"cos", 1, VERGE_OF(std::cos(a))},
    {"tan", 1, VERGE_OF(std::tan(a))},
    {"asin", 1, VERGE_OF(std::asin(a))},
    {"acos", 1, VERGE_OF(std::acos(a))},
    {"atan", 1, VERGE_OF(std::atan(a))},
    {"atan2", 2, VERGE_OF(std::atan2(a, b))},
    {"sinh", 1, VERGE_OF(std::sinh(a))},
    {"cosh", 1, VERGE_OF(std::cosh(a))},
    {"tanh", 1, VERGE_OF(std::tanh(a))},
    {"hypot", 2, VERGE_OF(std::hypot(a, b))},
    {"pow", 2, VERGE_OF(std::pow(a, b))},
    {"pwr", 2, VERGE_OF(std::pow(std::abs(a), b))},
    {"min", 2, VERGE_OF(std::min(a, b))},
    {"max", 2, VERGE_OF(std::max(a, b))},
    {"limit", 3, VERGE_OF(std::max(std::min(a, b), std::min(std::max(a, b), c)))},
    {"floor", 1, VERGE_OF(std::floor(a))},
    {"ceil", 1, VERGE_OF(std::ceil(a))},
    {"int", 1, VERGE_OF(std::trunc(a))},
    {"round", 1, VERGE_OF(std::round(a))},
    {"nint", 1, VERGE_OF(std::nearbyint(a))},
    {"sgn", 1, VERGE_OF((a > 0) - (a < 0))},
    {"u", 1, VERGE_OF(a > 0)},
    {"uramp", 1, VERGE_OF(std::max(a, 0.0))}};
#undef VERGE_OF

bool IsDigit(char c) { return c >= '0' && c <= '9'; }
bool IsWordLetter(char c) {
  return IsDigit(c) || (c >= 'a' && c <= 'z') || c == '_' || (c & 0x80) != 0;
}

template <class... Arguments>
Expression CallOf(std::string_view function, Arguments... arguments) {
  std::vector<Expression> list;
  (list.push_back(std::move(arguments)), ...);
  return Expression::Call(std::string(function), std::move(list));
}

class Parser {
 public:
  explicit Parser(std::string_view text)
      : original_(text), text_(internal::Lower(text)), rest_(text_) {}

  Expression Whole() {
    Expression result = Conditional();
    if (!internal::Trim(rest_).empty()) Refuse("an operator");
    return result;
  }

 private:
  // Chains count too, since each link deepens the tree.
  void Deepen() {
    if (++depth_ > kMostDepth)
      throw InputError(Cat("an expression is nested more than ", kMostDepth, " deep"));
  }

  [[noreturn]] void Refuse(std::string_view wanted) const {
    throw InputError(Cat("in '", original_.substr(0, 80), "', expected ", wanted,
                         rest_.empty() ? " at the end" : Cat(" at '", rest_.substr(0, 20), '\''),
                         rest_.starts_with(',') ? "; the decimal mark is a point" : ""));
  }

  bool Take(std::string_view token) {
    rest_ = internal::Trim(rest_);
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }
  void Expect(std::string_view token) {
    if (!Take(token)) Refuse(Cat('\'', token, '\''));
  }
  std::string_view TakeFirst(std::size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  Expression Conditional() {
    const int outer = depth_;
    Deepen();
    Expression result = Binary(0);
    if (Take("?")) {
      Expression chosen = Conditional();
      Expect(":");
      result = CallOf("if", std::move(result), std::move(chosen), Conditional());
    }
    depth_ = outer;
    return result;
  }

  Expression Binary(std::size_t level) {
    static constexpr std::array<std::array<std::string_view, 6>, 5> kLevels = {
        {{"||"}, {"&&"}, {"==", "!=", "<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/", "%"}}};
    if (level == kLevels.size()) return Unary();
    const int outer = depth_;
    Expression result = Binary(level + 1);
    for (;;) {
      const auto* symbol = std::find_if(kLevels[level].begin(), kLevels[level].end(),
                                        [&](std::string_view s) { return !s.empty() && Take(s); });
      if (symbol == kLevels[level].end()) break;
      Deepen();
      result = CallOf(*symbol, std::move(result), Binary(level + 1));
    }
    depth_ = outer;
    return result;
  }

  Expression Unary() {
    for (const std::string_view sign : {"-", "!", "+"}) {
      if (!Take(sign)) continue;
      Deepen();
      return sign == "+" ? Unary() : CallOf(sign, Unary());
    }
    Expression base = Atom();
    if (!Take("**") && !Take("^")) return base;
    Deepen();
    return CallOf("**", std::move(base), Unary());
  }

  Expression Atom() {
    for (const auto& [open, close] : {std::pair("(", ")"), {"{", "}"}, {"'", "'"}}) {
      if (!Take(open)) continue;
      Expression inner = Conditional();
      Expect(close);
      return inner;
    }
    if (rest_.empty() || (!IsWordLetter(rest_[0]) && rest_[0] != '.')) Refuse("a number or a name");
    if (IsDigit(rest_[0]) || rest_[0] == '.') return Literal();
    Expression word;
    word.kind = Expression::Kind::kName;
    word.name =
        TakeFirst(std::find_if_not(rest_.begin(), rest_.end(), IsWordLetter) - rest_.begin());
    return Take("(") ? Application(std::move(word.name)) : word;
  }

  Expression Literal() {
    std::size_t length = 0;
    for (; length < rest_.size(); ++length) {
      const char c = rest_[length];
      const bool exponent_sign = (c == '-' || c == '+') && rest_[length - 1] == 'e' &&
                                 length + 1 < rest_.size() && IsDigit(rest_[length + 1]);
      if (!IsWordLetter(c) && c != '.' && !exponent_sign) break;
    }
    const std::optional<double> value = internal::ParseQuantity(rest_.substr(0, length));
    if (!value) Refuse("a finite number");
    rest_.remove_prefix(length);
    return Expression::Number(*value);
  }

  Expression Application(std::string function) {
    if (function == "v" || function == "i") {
      const auto name = [&] {
        const std::string_view taken = internal::Trim(TakeFirst(rest_.find_first_of(",)")));
        if (taken.empty()) Refuse("a name");
        return taken;
      };
      const std::string_view first = name();
      Expression quantity = function == "i" ? Expression::Current(first)
                                            : Expression::Voltage(first, Take(",") ? name() : "0");
      Expect(")");
      return quantity;
    }
    std::vector<Expression> arguments;
    if (!Take(")")) {
      do {
        arguments.push_back(Conditional());
      } while (Take(","));
      Expect(")");
    }
    if (function == "par" && arguments.size() == 1) return std::move(arguments[0]);
    return Expression::Call(std::move(function), std::move(arguments));
  }

  std::string_view original_;
  std::string text_;
  std::string_view rest_;
  int depth_ = 0;
};

}  // namespace

Expression::Expression(std::string_view text) : Expression(Parser(text).Whole()) {}

Expression Expression::Number(double value) {
  Expression result;
  result.number = value;
  return result;
}

Expression Expression::Voltage(std::string_view plus, std::string_view minus) {
  Expression result;
  result.kind = Kind::kVoltage;
  result.name = internal::Lower(plus);
  result.minus = internal::Lower(minus);
  return result;
}

Expression Expression::Current(std::string_view part) {
  Expression result;
  result.kind = Kind::kCurrent;
  result.name = internal::Lower(part);
  return result;
}

Expression Expression::Call(std::string function, std::vector<Expression> arguments) {
  Expression result;
  result.kind = Kind::kCall;
  for (const Builtin& builtin : kBuiltins) {
    if (builtin.arity == arguments.size() && builtin.name == function) {
      result.function = builtin.function;
      break;
    }
  }
  result.name = std::move(function);
  result.arguments = std::move(arguments);
  return result;
}

Expression Expression::Rewritten(const std::function<Expression(Expression)>& rewrite) const {
  if (kind != Kind::kCall) return kind == Kind::kNumber ? *this : rewrite(*this);
  Expression call;
  call.kind = kind;
  call.name = name;
  call.function = function;
  call.arguments.reserve(arguments.size());
  for (const Expression& argument : arguments)
    call.arguments.push_back(argument.Rewritten(rewrite));
  Expression result = rewrite(std::move(call));
  const bool constant = result.function != nullptr &&
                        std::all_of(result.arguments.begin(), result.arguments.end(),
                                    [](const Expression& e) { return e.kind == Kind::kNumber; });
  if (constant) return Number(result.Evaluate({}));
  return result;
}

double Expression::Evaluate(std::span<const double> slots) const {
  if (kind == Kind::kSlot) return slots[slot];
  if (function == nullptr) return number;
  std::array<double, 3> values{};
  for (std::size_t k = 0; k < arguments.size(); ++k) values[k] = arguments[k].Evaluate(slots);
  return function(values[0], values[1], values[2]);
}

std::size_t Expression::CountNodes() const {
  std::size_t count = 1;
  for (const Expression& argument : arguments) count += argument.CountNodes();
  return count;
}

}  // namespace verge::circuit
