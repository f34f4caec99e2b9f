// Text for messages and files. None of it depends on the locale.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace verge::internal {

// The shortest text that reads back as the same number.
void AppendNumber(std::string& out, double value);

template <class... Pieces>
std::string Cat(const Pieces&... pieces) {
  std::string out;
  const auto append = [&out]<class Piece>(const Piece& piece) {
    if constexpr (std::is_floating_point_v<Piece>) {
      AppendNumber(out, piece);
    } else if constexpr (std::is_integral_v<Piece> && !std::is_same_v<Piece, char>) {
      out += std::to_string(piece);
    } else {
      out += piece;
    }
  };
  (append(pieces), ...);
  return out;
}

// With an SI prefix and `digits` significant digits: "49.33 mJ".
std::string WithUnit(double value, std::string_view unit, int digits = 4);
std::string Rounded(double value, int digits);

// A finite decimal number that takes up all of `text`.
std::optional<double> ParseNumber(std::string_view text);
// A number as a netlist has it, with an optional suffix and any letters: "10u", "4k7", "2.2meg",
// "100nF".
std::optional<double> ParseQuantity(std::string_view text);

std::string Lower(std::string_view text);
std::string_view Trim(std::string_view text);
// The pieces are trimmed; there is always at least one.
std::vector<std::string_view> Split(std::string_view text, char separator);

// "a, b and c", cut short after `most` names.
std::string ListNames(std::span<const std::string> names, std::size_t most = 12);
// The end of a message about an unknown name: the near ones among `known`, or else all of them.
std::string SuggestNames(std::string_view unknown, std::span<const std::string> known);

}  // namespace verge::internal
