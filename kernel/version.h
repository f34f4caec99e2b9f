#pragma once

#include <string_view>

namespace verge {

inline constexpr std::string_view kVersion = "1.1.0";

}  // namespace verge
