#include "verge/mocs/circuit/description/description.h"

#include <algorithm>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Lower;

enum class Degree { kConstant, kLinear, kOther };

Degree DegreeOf(const Expression& expression) {
  using Kind = Expression::Kind;
  const std::string& name = expression.name;
  if (expression.kind == Kind::kNumber) return Degree::kConstant;
  if (expression.kind == Kind::kVoltage || expression.kind == Kind::kCurrent)
    return Degree::kLinear;
  if (expression.kind == Kind::kName && name == "time") return Degree::kOther;
  if (expression.function == nullptr)
    throw std::invalid_argument(Cat("unknown name or function '", name, '\''));
  Degree highest = Degree::kConstant;
  Degree last = highest;
  int varying = 0;
  for (const Expression& argument : expression.arguments) {
    last = DegreeOf(argument);
    highest = std::max(highest, last);
    varying += last != Degree::kConstant ? 1 : 0;
  }
  const bool keeps_degree = varying == 0 || name == "+" || name == "-" ||
                            (name == "*" && varying == 1) ||
                            (name == "/" && last == Degree::kConstant);
  return keeps_degree ? highest : Degree::kOther;
}

}  // namespace

Element& Description::Add(Element::Kind kind, std::string_view name, std::string_view plus,
                          std::string_view minus, double value) {
  Element& element = elements.emplace_back();
  element.kind = kind;
  element.name = name;
  element.place = place;
  element.plus = Lower(plus);
  element.minus = Lower(minus);
  element.value = value;
  return element;
}

Element& Description::Find(std::string_view name, Element::Kind kind, Element::Kind other_kind,
                           std::string_view what) {
  std::vector<std::string> known;
  for (Element& element : elements) {
    if (element.kind != kind && element.kind != other_kind) continue;
    if (Lower(element.name) == Lower(name)) return element;
    known.push_back(element.name);
  }
  throw InputError(
      Cat("unknown ", what, " '", name, "'; ", verge::internal::SuggestNames(name, known)));
}

void Description::HoldCurrent(std::string_view inductor, double amperes) {
  Element& element = Find(inductor, Element::Kind::kInductor, Element::Kind::kInductor, "inductor");
  element.initial = amperes;
  element.initial_is_held = true;
}

bool IsLinear(const Expression& expression) { return DegreeOf(expression) != Degree::kOther; }

bool IsConstant(const Expression& expression) { return DegreeOf(expression) == Degree::kConstant; }

void RefuseAt(const std::string& place, const std::string& name, std::string_view cause) {
  throw InputError(Cat(place, place.empty() ? "" : ": ", name, ": ", cause));
}

}  // namespace verge::circuit::internal
