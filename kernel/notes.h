#pragma once

#include <string_view>

#include "verge/kernel/options.h"

namespace verge::internal {

// Passes a remark to Options::notes, or else logs it to standard error.
void EmitNote(const Options& options, std::string_view text);

}  // namespace verge::internal
