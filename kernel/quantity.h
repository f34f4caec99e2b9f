// Values as people type them on a command line or in a table: "10u", "4k7", "1 MΩ", "1500kg".
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace verge::internal {

struct Quantity {
  std::optional<double> value;
  // With a value, how it could be read otherwise. Without one, what is wrong with its unit.
  std::string remark = {};
};

// The value in `unit`, or in SI units if that is empty. A bare suffix means what it does in SPICE.
Quantity ReadQuantity(std::string_view text, std::string_view unit = {});

// The unit of a description that ends as "at the start, in m" does; empty if there is none.
std::string_view UnitNamedIn(std::string_view description);

}  // namespace verge::internal
