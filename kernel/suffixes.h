// SPICE's suffixes for numbers.
#pragma once

#include <array>
#include <string_view>

namespace verge::internal {

// It stands for factor * 10^exponent.
struct Suffix {
  std::string_view name;
  int exponent;
  double factor = 1;
};

// In lower case, and the longer before the shorter that they begin with.
inline constexpr auto kSuffixes = std::to_array<Suffix>({{"meg", 6},
                                                         {"mil", -6, 25.4},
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
                                                         {"r", 0}});

}  // namespace verge::internal
