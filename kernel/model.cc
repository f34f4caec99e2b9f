#include "verge/kernel/model.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "verge/kernel/access.h"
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

double Settings::Parse(int index, std::string_view text) const {
  const Parameter& parameter = parameters()[index];
  text = internal::Trim(text);
  for (std::size_t i = 0; i < parameter.choices.size(); ++i) {
    if (Lower(parameter.choices[i]) == Lower(text)) return static_cast<double>(i);
  }
  const std::optional<double> value = internal::ParseQuantity(text);
  if (value && parameter.choices.empty()) return *value;
  throw InputError(
      Cat("the parameter ", parameter.name, " must be ",
          parameter.choices.empty() ? "a finite number"
                                    : "one of " + internal::ListNames(parameter.choices),
          ", not '", text, '\'',
          text.find(',') != std::string_view::npos ? " (the decimal mark is a point)" : ""));
}

Ticks internal::StopTime(const Model& model, const RunPlan& plan, std::optional<Duration> until,
                         const Simulator& simulator) {
  const Ticks stop = simulator.timebase().ToTicks(until.value_or(plan.until));
  if (stop == kNever && Access::SynchronizerOf(simulator).size() > 0) {
    throw InputError(
        Cat(model.name,
            ": it has no stop time; give --until TIME (a netlist may have a .tran card instead)"));
  }
  return stop;
}

std::optional<double> internal::ParseQuantity(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, int>, 13> kSuffixes = {{{"meg", 6},
                                                                           {"mil", -6},
                                                                           {"t", 12},
                                                                           {"g", 9},
                                                                           {"k", 3},
                                                                           {"m", -3},
                                                                           {"u", -6},
                                                                           {"µ", -6},
                                                                           {"μ", -6},
                                                                           {"n", -9},
                                                                           {"p", -12},
                                                                           {"f", -15},
                                                                           {"r", 0}}};
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double plain = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), plain);
  if (error != std::errc() || !std::isfinite(plain)) return {};
  std::string digits(text.data(), end);
  const std::string tail = Lower(text.substr(digits.size()));
  std::string_view unit = tail;
  const auto* suffix = std::find_if(kSuffixes.begin(), kSuffixes.end(), [&](const auto& known) {
    return unit.starts_with(known.first);
  });
  if (suffix != kSuffixes.end()) {
    unit.remove_prefix(suffix->first.size());
    if (digits.find_first_of(".eE") == std::string::npos) {
      // "4k7" has its suffix in place of the point.
      const std::size_t decimals = std::min(unit.find_first_not_of("0123456789"), unit.size());
      digits += Cat('.', unit.substr(0, decimals));
      unit.remove_prefix(decimals);
    }
    // Scaling in the text makes "100u" the same double as 100e-6.
    const std::optional<double> scaled = ParseNumber(Cat(digits, 'e', suffix->second));
    plain = scaled.value_or(plain * std::pow(10.0, suffix->second));
    if (suffix->first == "mil") plain *= 25.4;
  }
  const bool letters = std::all_of(unit.begin(), unit.end(), [](char letter) {
    return (letter >= 'a' && letter <= 'z') || static_cast<unsigned char>(letter) >= 0x80;
  });
  return letters && std::isfinite(plain) ? std::optional(plain) : std::nullopt;
}

}  // namespace verge
