#pragma once

#include <nlohmann/json.hpp>

#include "verge/cli/terminal.h"

namespace verge::cli {

// Keeps its members in order, and so finds them slowly: use Append for many.
using Json = nlohmann::ordered_json;

// Adds a member that is not there yet. A whole number is written without a point.
inline void Append(Json& object, const std::string& name, double value) {
  const bool whole = std::abs(value) < 1e15 && value == std::trunc(value);
  object.get_ref<Json::object_t&>().emplace_back(
      name, whole ? Json(static_cast<std::int64_t>(value)) : Json(value));
}

inline std::string Dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace verge::cli
