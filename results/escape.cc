#include "verge/results/escape.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "verge/kernel/text.h"

namespace verge::internal {

std::string CsvField(std::string_view text) {
  std::string field;
  if (!text.empty() && std::string_view("=+-@\t\r").find(text[0]) != std::string_view::npos)
    field = "'";
  if (text.find_first_of(",;\"\r\n") == std::string_view::npos) return field += text;
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return Cat('"', field, '"');
}

std::string JsonString(std::string_view text) {
  constexpr std::string_view kHex = "0123456789abcdef";
  std::string json = "\"";
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < 0x20 || c == '<' || c == '>' || c == '&') {
      json += Cat("\\u00", kHex[c / 16], kHex[c % 16]);
    } else {
      if (c == '"' || c == '\\') json += '\\';
      json += c;
    }
  }
  return json + '"';
}

std::string JsonNumber(double value) { return std::isfinite(value) ? Cat(value) : "null"; }

std::string HtmlText(std::string_view text) {
  std::string html;
  for (const char c : text) {
    if (std::string_view("<>&\"'").find(c) != std::string_view::npos) {
      html += Cat("&#", static_cast<int>(c), ';');
    } else {
      html += c;
    }
  }
  return html;
}

std::string VcdName(std::string_view text) {
  std::string name(text.empty() ? "_" : text);
  std::replace_if(
      name.begin(), name.end(),
      [](char c) {
        return static_cast<unsigned char>(c) <= ' ' || static_cast<unsigned char>(c) > '~' ||
               c == '$' || c == '[' || c == ']' || c == '\\';
      },
      '_');
  return name;
}

void AppendTime(std::string& out, Ticks time, const Timebase& timebase) {
  // Zeros in front leave room for "0." and every decimal.
  std::array<char, 48> text{};
  text.fill('0');
  char* const digits = text.data() + 20;
  char* end = std::to_chars(digits, text.data() + text.size(), time).ptr;
  char* const point = end - timebase.digits();
  out.append(std::min(digits, point - 1), point);
  while (end > point && end[-1] == '0') --end;
  if (end > point) (out += '.').append(point, end);
}

}  // namespace verge::internal
