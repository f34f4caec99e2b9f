#include "verge/kernel/model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "verge/kernel/access.h"
#include "verge/kernel/quantity.h"
#include "verge/kernel/text.h"

namespace verge {

using internal::Cat;
using internal::Lower;

int Settings::Find(std::string_view name) const {
  const int count = static_cast<int>(given_.size());
  for (int i = 0; i < count; ++i) {
    if (parameters()[i].name == name) return i;
  }
  std::vector<std::string> names;
  for (int i = 0; i < count; ++i) {
    if (Lower(names.emplace_back(parameters()[i].name)) == Lower(name)) return i;
  }
  throw InputError(Cat("unknown parameter '", name, "'; ", internal::SuggestNames(name, names)));
}

void Settings::Set(int index, double value) {
  const Parameter& parameter = parameters()[index];
  const auto refuse = [&](const std::string& need) {
    throw InputError(Cat("the parameter ", parameter.name, " must be ", need, ", not ", value));
  };
  const auto choices = static_cast<double>(parameter.choices.size());
  if (!std::isfinite(value)) refuse("a finite number");
  if ((parameter.whole || choices > 0) && value != std::trunc(value)) refuse("a whole number");
  if (choices > 0 && (value < 0 || value >= choices))
    refuse("one of " + internal::ListNames(parameter.choices));
  if (value < parameter.least) refuse(Cat("at least ", parameter.least));
  if (value > parameter.most) refuse(Cat("at most ", parameter.most));
  given_[index] = value;
}

double Settings::Parse(int index, std::string_view text, std::string* doubt) const {
  const Parameter& parameter = parameters()[index];
  text = internal::Trim(text);
  for (std::size_t i = 0; i < parameter.choices.size(); ++i) {
    if (Lower(parameter.choices[i]) == Lower(text)) return static_cast<double>(i);
  }
  if (!parameter.choices.empty()) {
    throw InputError(Cat("the parameter ", parameter.name, " must be one of ",
                         internal::ListNames(parameter.choices), ", not '", text, '\''));
  }
  if (const std::optional<double> plain = internal::ParseNumber(text)) return *plain;
  auto [value, remark] = internal::ReadQuantity(
      text, parameter.unit.empty() ? internal::UnitNamedIn(parameter.description) : parameter.unit);
  if (!value) {
    if (text.find(',') != std::string_view::npos) remark = "the decimal mark is a point";
    throw InputError(Cat("the parameter ", parameter.name, " must be a finite number, not '", text,
                         '\'', remark.empty() ? "" : Cat(" (", remark, ')')));
  }
  if (doubt != nullptr && doubt->empty() && !remark.empty())
    *doubt = Cat("for the parameter ", parameter.name, ", ", remark);
  return *value;
}

Ticks internal::StopTime(const Model& model, const RunPlan& plan, std::optional<Duration> until,
                         const Simulator& simulator) {
  const Ticks stop =
      Access::SchedulerOf(simulator).InWholeTicks(until.value_or(plan.until), "the stop time", "");
  if (stop == kNever && Access::SynchronizerOf(simulator).size() > 0) {
    throw InputError(
        Cat(model.name,
            ": it has no stop time; give --until TIME (a netlist may have a .tran card instead)"));
  }
  return stop;
}

}  // namespace verge
