#include "verge/kernel/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "verge/kernel/suffixes.h"

namespace verge::internal {
namespace {

std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter != b[j - 1] ? 1 : 0);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

void AppendNumber(std::string& out, double value) {
  std::array<char, 32> text{};
  const bool whole = std::abs(value) < 1e15 && value == std::trunc(value);
  out.append(text.data(),
             whole ? std::to_chars(text.begin(), text.end(), static_cast<long long>(value)).ptr
                   : std::to_chars(text.begin(), text.end(), value).ptr);
}

std::string Rounded(double value, int digits) {
  std::array<char, 40> text{};
  return {text.data(),
          std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr};
}

std::string WithUnit(double value, std::string_view unit, int digits) {
  constexpr std::array kPrefixes = {"f", "p", "n", "µ", "m", "", "k", "M", "G"};
  const bool scalable = value != 0 && std::isfinite(value);
  const int group =
      scalable ? static_cast<int>(std::floor(std::log10(std::abs(value)) / 3 + 1e-12)) : 0;
  const int used = std::clamp(group, -5, unit == "s" ? 0 : 3);
  return Cat(Rounded(value * std::pow(1000.0, -used), digits), ' ', kPrefixes[used + 5], unit);
}

std::optional<double> ParseNumber(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

std::optional<double> ParseQuantity(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double plain = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), plain);
  if (error != std::errc() || !std::isfinite(plain)) return {};
  std::string digits(text.data(), end);
  const std::string tail = Lower(text.substr(digits.size()));
  std::string_view unit = tail;
  const auto* suffix = std::find_if(kSuffixes.begin(), kSuffixes.end(), [&](const auto& known) {
    return unit.starts_with(known.name);
  });
  if (suffix != kSuffixes.end()) {
    unit.remove_prefix(suffix->name.size());
    if (digits.find_first_of(".eE") == std::string::npos) {
      // "4k7" has its suffix in place of the point.
      const std::size_t decimals = std::min(unit.find_first_not_of("0123456789"), unit.size());
      digits += Cat('.', unit.substr(0, decimals));
      unit.remove_prefix(decimals);
    }
    // Scaling in the text makes "100u" the same double as 100e-6.
    const std::optional<double> scaled = ParseNumber(Cat(digits, 'e', suffix->exponent));
    plain = scaled.value_or(plain * std::pow(10.0, suffix->exponent));
    plain *= suffix->factor;
  }
  const bool letters = std::all_of(unit.begin(), unit.end(), [](char letter) {
    return (letter >= 'a' && letter <= 'z') || static_cast<unsigned char>(letter) >= 0x80;
  });
  return letters && std::isfinite(plain) ? std::optional(plain) : std::nullopt;
}

std::string Lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view Trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n\f\v";
  const std::size_t first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::vector<std::string_view> Split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    pieces.push_back(Trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

std::string ListNames(std::span<const std::string> names, std::size_t most) {
  std::string list;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i) {
    if (i > 0) list += i + 1 == names.size() ? " and " : ", ";
    list += names[i];
  }
  return names.size() > most ? Cat(list, " and ", names.size() - most, " more") : list;
}

std::string SuggestNames(std::string_view unknown, std::span<const std::string> known) {
  if (known.empty()) return "there are none";
  const std::string wanted = Lower(unknown.substr(0, 100));
  std::vector<std::string> near;
  for (const std::string& name : known) {
    const std::string lower = Lower(name);
    if (EditDistance(wanted, lower) <= 1 + wanted.size() / 4 ||
        (wanted.size() > 2 && lower.find(wanted) != std::string::npos)) {
      near.push_back(name);
    }
  }
  if (near.empty()) return "the known ones are " + ListNames(known);
  return (near.size() == 1 ? "the nearest is " : "the nearest are ") + ListNames(near, 6);
}

}  // namespace verge::internal
