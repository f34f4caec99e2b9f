// What modelDescription.xml says, in one form for FMI 2.0 and 3.0.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace verge::fmi::internal {

// A scalar number or boolean.
struct Scalar {
  enum class Role { kParameter, kInput, kOutput };
  std::string name, description, unit;
  std::string type;  // as in the names of the standard's functions: "Real", "Int32"
  std::uint32_t reference = 0;
  Role role = Role::kOutput;
  bool continuous = false;
  double start = 0;
};

struct Capabilities {
  std::string identifier;
  bool once_per_process = false;
  bool saves_state = false;
  bool variable_step = false;
  bool returns_early = false;
  bool needs_completed_steps = false;
};

struct Description {
  int version = 0;  // 2 or 3
  std::string name, token;
  std::optional<Capabilities> model_exchange, co_simulation;
  std::vector<Scalar> scalars;
  std::size_t states = 0, indicators = 0;  // in version 3 the instance tells
  bool has_clocks = false;
  double stop_time = 1;
  double step = 0;
  std::vector<std::string> notes;
};

// Throws InputError.
Description ParseDescription(std::string_view bytes, const std::string& path);

}  // namespace verge::fmi::internal
