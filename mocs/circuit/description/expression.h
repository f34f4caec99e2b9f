// SPICE's arithmetic: numbers, names, functions, and the quantities v(a), v(a,b) and i(part).
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace verge::circuit {

class Expression {
 public:
  // Parses "2 * v(out, ref) + 1m". Throws InputError.
  Expression(std::string_view text);  // NOLINT(google-explicit-constructor)
  // NOLINTNEXTLINE(google-explicit-constructor)
  Expression(const char* text) : Expression(std::string_view(text)) {}
  Expression() = default;

  static Expression Number(double value);
  static Expression Voltage(std::string_view plus, std::string_view minus = "0");
  static Expression Current(std::string_view part);
  // `function` is an operator such as "+", or a name such as "abs".
  static Expression Call(std::string function, std::vector<Expression> arguments);

  // --- The tree, for the reader and the engine.

  enum class Kind { kNumber, kName, kCall, kVoltage, kCurrent, kSlot };
  using Function = double (*)(double, double, double);

  // Replaces each node, leaves first, by what `rewrite` makes of it, and works out whatever has
  // only numbers in it.
  Expression Rewritten(const std::function<Expression(Expression)>& rewrite) const;
  // For a tree of numbers, built-in functions and slots.
  double Evaluate(std::span<const double> slots) const;
  std::size_t CountNodes() const;

  Kind kind = Kind::kNumber;
  double number = 0;
  int slot = 0;
  std::string name;   // in lower case: the name, the function, the first node, or the part
  std::string minus;  // the second node
  Function function = nullptr;  // null unless it is built in
  std::vector<Expression> arguments;
};

}  // namespace verge::circuit
