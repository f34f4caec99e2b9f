#include "verge/kernel/quantity.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "verge/kernel/suffixes.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

// It stands for factor * 10^exponent of `measures`, which is empty for a bare suffix.
struct Unit {
  std::string_view measures;
  int exponent = 0;
  double factor = 1;
  bool milli_or_mega = false;  // an M that was read as SPICE reads it
};

struct Spelling {
  std::string_view names;  // the symbol first
  std::string_view measures;
  int exponent = 0;
  double factor = 1;
  bool comes_in_mega = false;  // so that an M before it is no capital of SPICE's m
};

constexpr auto kUnits = std::to_array<Spelling>({
    {.names = "Ω Ω ω ohm ohms", .measures = "Ω", .comes_in_mega = true},
    {.names = "Hz hertz", .measures = "Hz", .comes_in_mega = true},
    {.names = "W watt watts", .measures = "W", .comes_in_mega = true},
    {.names = "VA var", .measures = "VA", .comes_in_mega = true},
    {.names = "Pa", .measures = "Pa", .comes_in_mega = true},
    {.names = "J joule joules", .measures = "J", .comes_in_mega = true},
    {.names = "N newton newtons", .measures = "N", .comes_in_mega = true},
    {"V volt volts vdc vac vrms vpk vpp", "V"},
    {"A amp amps ampere amperes adc arms apk", "A"},
    {"F farad farads fd", "F"},
    {"H henry henrys henries hy", "H"},
    {"s sec secs second seconds", "s"},
    {"S siemens", "S"},
    {"min", "s", 0, 60},
    {"h", "s", 0, 3600},
    {"m metre metres meter meters", "m"},
    {"cm", "m", -2},
    {.names = "g gram grams", .measures = "kg", .exponent = -3, .comes_in_mega = true},
    {"kg", "kg"},
    {"t tonne tonnes", "kg", 3},
    {"K kelvin", "K"},
    {"°C degC", "°C"},
    {"C", "C"},
    {"T tesla", "T"},
    {"Wb", "Wb"},
    {"Ah", "Ah"},
    {"Wh", "Wh"},
    {"Nm N.m N·m", "Nm"},
    {"m/s", "m/s"},
    {"m/s^2 m/s2 m/s²", "m/s^2"},
    {"rad", "rad"},
    {"rad/s", "rad/s"},
    {"° deg degree degrees", "°"},
    {"rpm", "rpm"},
    {"bar", "bar"},
    {"mol", "mol"},
    {"l", "l"},
    {"dB", "dB"},
});

// A spelling of what is `wanted` comes first, then one in the same letter case, then any. But with
// nothing wanted "h" is SPICE's henry.
const Spelling* FindSpelling(std::string_view word, std::string_view wanted, bool any_case) {
  const std::string lower = Lower(word);
  const Spelling* best = nullptr;
  int best_rank = 0;
  for (const Spelling& spelling : kUnits) {
    for (const std::string_view name : Split(spelling.names, ' ')) {
      const bool same = name == word;
      if (!same && !(any_case && Lower(name) == lower)) continue;
      if (name == "h" && wanted != "s") continue;
      const int rank = (spelling.measures == wanted ? 2 : 0) + (same ? 2 : 1);
      if (rank > best_rank) best = &spelling, best_rank = rank;
    }
  }
  return best;
}

Unit Plain(const Spelling& spelling) {
  return {spelling.measures, spelling.exponent, spelling.factor};
}

const Suffix* BareSuffix(std::string_view word) {
  const auto* found = std::ranges::find(kSuffixes, Lower(word), &Suffix::name);
  return found != kSuffixes.end() ? found : nullptr;
}

// A unit with or without a prefix. "Pa" is the pascal, and "pA", "pa" and "PA" are picoamperes.
std::optional<Unit> FindUnit(std::string_view word, std::string_view wanted) {
  const Spelling* whole = FindSpelling(word, wanted, true);
  if (whole != nullptr && whole->measures == wanted) return Plain(*whole);
  std::optional<Unit> prefixed;
  for (const Suffix& prefix : kSuffixes) {
    if (prefixed || prefix.exponent == 0 || !Lower(word).starts_with(prefix.name)) continue;
    const Spelling* rest = FindSpelling(word.substr(prefix.name.size()), wanted, true);
    if (rest == nullptr) continue;
    const bool capital_m = prefix.name == "m" && word[0] == 'M';
    const int exponent = capital_m && rest->comes_in_mega ? 6 : prefix.exponent;
    prefixed = {rest->measures, rest->exponent + exponent, rest->factor * prefix.factor,
                capital_m && !rest->comes_in_mega};
  }
  if (prefixed && prefixed->measures == wanted) return prefixed;
  if (const Spelling* exact = FindSpelling(word, wanted, false)) return Plain(*exact);
  return prefixed || whole == nullptr ? prefixed : Plain(*whole);
}

// Scaling in the text makes "100u" the same double as 100e-6.
std::optional<double> Scaled(const std::string& digits, int exponent, double factor) {
  std::optional<double> value = ParseNumber(Cat(digits, 'e', exponent));
  if (!value) value = ParseNumber(digits).value_or(NAN) * std::pow(10.0, exponent);
  return std::isfinite(*value * factor) ? std::optional(*value * factor) : std::nullopt;
}

// "4k7" has its suffix in place of the point. This makes it "4.7" and "k".
void MoveDecimals(std::string& digits, std::string& word) {
  const std::size_t first = word.find_first_of("0123456789");
  if (first == std::string::npos || digits.find_first_of(".eE") != std::string::npos) return;
  if (BareSuffix(word.substr(0, first)) == nullptr) return;
  const std::size_t count = std::min(word.find_first_not_of("0123456789", first), word.size());
  digits += '.' + word.substr(first, count - first);
  word.erase(first, count - first);
}

std::string Doubt(std::string_view text, double value, std::string_view remedy) {
  return Cat('\'', text, "' is read as ", value, ", with its suffix as in SPICE; ", remedy);
}

}  // namespace

Quantity ReadQuantity(std::string_view text, std::string_view unit) {
  text = Trim(text);
  std::string_view rest = text;
  if (rest.starts_with('+') && !rest.starts_with("+-")) rest.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
  if (error != std::errc() || !std::isfinite(number)) return {};
  std::string digits(rest.data(), end);
  rest.remove_prefix(digits.size());
  if (rest.empty()) return {number};
  const std::size_t length = rest.size();
  for (const std::string_view space : {" ", "\u00A0", "\u202F", "\u2009"}) {
    while (rest.starts_with(space)) rest.remove_prefix(space.size());
  }
  const bool spaced = rest.size() < length;
  std::string word(rest);
  if (!spaced) MoveDecimals(digits, word);

  const Unit own = FindUnit(unit, {}).value_or(Unit{unit});
  if (const Suffix* suffix = BareSuffix(word)) {
    // The letter may also be a unit. It is that if it is the parameter's, and is set off by a space
    // or is a capital that the suffix is not: "5 m", "1F" and "300K".
    const Spelling* letter = FindSpelling(word, own.measures, false);
    const bool fits = letter != nullptr && letter->measures == own.measures;
    if (!fits || !(spaced || word != suffix->name || word == "g" || word == "t")) {
      const auto value = Scaled(digits, suffix->exponent, suffix->factor);
      if (!value) return {};
      if (fits)
        return {value, Doubt(text, *value, Cat("for ", digits, ' ', word, " write ", digits))};
      if (word == "M") return {value, Doubt(text, *value, Cat("for mega write ", digits, "meg"))};
      if (word == "g" && !unit.empty()) return {value, Doubt(text, *value, "for giga write G")};
      if (word == "F") return {value, Doubt(text, *value, Cat("for farads write ", digits))};
      return {value};
    }
  }
  if (word == unit) return {Scaled(digits, 0, 1)};
  const std::optional<Unit> given = FindUnit(word, own.measures);
  if (!given) {
    const bool letters = !word.empty() && static_cast<unsigned char>(word[0]) >= 'A';
    return {std::nullopt, letters ? Cat('\'', word, "' is no suffix or unit") : ""};
  }
  if (!unit.empty() && given->measures != own.measures)
    return {std::nullopt, Cat("its unit is ", unit)};
  const auto value = Scaled(digits, given->exponent - own.exponent, given->factor / own.factor);
  if (!value || !given->milli_or_mega) return {value};
  return {value, Doubt(text, *value, Cat("for mega write ", digits, "meg"))};
}

std::string_view UnitNamedIn(std::string_view description) {
  const std::size_t space = description.rfind(' ');
  if (space == std::string_view::npos) return {};
  const std::string_view lead = description.substr(0, space);
  const std::string_view last = description.substr(space + 1);
  const bool named = (lead == "in" || lead.ends_with(", in")) && FindUnit(last, {});
  return named ? last : std::string_view();
}

}  // namespace verge::internal
