#pragma once

#include <string>

#include "verge/bench/systemc/workloads.h"

namespace verge::bench {

// The workload of that name, written for Verge's own interface.
Tally RunNative(const std::string& name, std::uint64_t operations);

}  // namespace verge::bench
