#include "verge/compat_systemc/bits.h"

#include <algorithm>
#include <vector>

#include "verge/kernel/text.h"

namespace sc_dt::verge_detail {
namespace {

using verge::internal::Cat;

// Two's complement.
void Negate(std::string& bits) {
  const std::size_t lowest = bits.find('1');
  for (std::size_t k = lowest + 1; lowest != std::string::npos && k < bits.size(); ++k)
    bits[k] ^= 1;
}

std::string Decimal(const std::string& bits) {
  std::string digits = "0";
  for (auto bit = bits.rbegin(); bit != bits.rend(); ++bit) {
    int carry = *bit - '0';
    for (char& digit : digits) {
      carry += 2 * (digit - '0');
      digit = static_cast<char>('0' + carry % 10);
      carry /= 10;
    }
    if (carry != 0) digits += '1';
  }
  return {digits.rbegin(), digits.rend()};
}

}  // namespace

Pattern Parse(std::string_view text, bool plain_is_binary, int length) {
  const std::string lower = verge::internal::Lower(text);
  std::string_view rest = lower;
  const auto take = [&](std::string_view start) {
    return rest.starts_with(start) && (rest.remove_prefix(start.size()), true);
  };
  bool negative = take("-");
  take("+");
  // "0x1" may also be three bits.
  const bool bit_string = plain_is_binary && !negative &&
                          rest.find_first_not_of("01xz") == std::string_view::npos &&
                          (!rest.starts_with("0x") || rest.size() == 2);
  if (bit_string) {
    Pattern pattern;
    for (auto c = rest.rbegin(); c != rest.rend(); ++c) pattern.bits += sc_logic(*c).to_char();
    return pattern;
  }
  const int base = take("0x") ? 16 : take("0b") ? 2 : take("0o") ? 8 : (take("0d"), 10);
  const bool extends_sign = !take("us") && !take("sm") && base != 10;
  negative = take("-") || negative;
  Pattern pattern = {std::string(std::max<std::size_t>(4 * rest.size() + 1, length), '0')};
  for (const char c : rest.empty() ? "?" : rest) {
    auto carry = static_cast<int>(std::string_view("0123456789abcdef").find(c));
    if (carry < 0 || carry >= base)
      SC_REPORT_ERROR("conversion failed",
                      Cat("character string '", text, "' is not valid").c_str());
    for (char& bit : pattern.bits) {
      carry += base * (bit - '0');
      bit = static_cast<char>('0' + carry % 2);
      carry /= 2;
    }
  }
  if (extends_sign && !rest.empty()) {
    const std::size_t written = rest.size() * (base == 16 ? 4 : base == 8 ? 3 : 1);
    std::fill(pattern.bits.begin() + static_cast<std::ptrdiff_t>(written), pattern.bits.end(),
              pattern.bits[written - 1]);
  }
  if (negative) Negate(pattern.bits);
  pattern.fill = pattern.bits.back();
  return pattern;
}

std::string Format(const Pattern& value, bool is_signed, sc_numrep base, bool prefix) {
  if (base == SC_NOBASE || value.bits.find_first_of("XZ") != std::string::npos)
    return {value.bits.rbegin(), value.bits.rend()};
  const bool magnitude =
      base == SC_DEC || base == SC_BIN_SM || base == SC_OCT_SM || base == SC_HEX_SM;
  const bool without_sign = base == SC_BIN_US || base == SC_OCT_US || base == SC_HEX_US;
  if (without_sign && value.fill == '1') return "negative";
  Pattern shown = value;
  std::string text = magnitude && value.fill == '1' ? "-" : "";
  if (!text.empty()) {
    Negate(shown.bits);
    shown.fill = '0';
  }
  if (base == SC_DEC)
    return text + (prefix && shown.bits.find('1') != std::string::npos ? "0d" : "") +
           Decimal(shown.bits);
  const int group = base == SC_BIN || base == SC_BIN_US || base == SC_BIN_SM   ? 1
                    : base == SC_OCT || base == SC_OCT_US || base == SC_OCT_SM ? 3
                                                                               : 4;
  if (prefix)
    text += Cat(group == 1   ? "0b"
                : group == 3 ? "0o"
                             : "0x",
                magnitude      ? "sm"
                : without_sign ? "us"
                               : "");
  // In two's complement an unsigned number needs a zero in front.
  const int width = static_cast<int>(shown.bits.size()) +
                    (magnitude || without_sign ? (is_signed && without_sign ? -1 : 0)
                     : is_signed               ? 0
                                               : 1);
  for (int low = (std::max(width, 1) - 1) / group * group; low >= 0; low -= group) {
    int digit = 0;
    for (int k = group; k-- > 0;) digit = 2 * digit + (shown[low + k] - '0');
    text += "0123456789abcdef"[digit];
  }
  return text;
}

void ReportIndex(int index, int length) {
  throw sc_core::sc_report(sc_core::SC_ERROR, "out of bounds",
                           Cat("index ", index, " is not in 0 to ", length - 1).c_str(),
                           sc_core::SC_MEDIUM, __FILE__, __LINE__);
}

void ReportUnknownBits() { SC_REPORT_WARNING("vector contains 4-value logic", ""); }

}  // namespace sc_dt::verge_detail
