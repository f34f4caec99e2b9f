// Counts calls of malloc and its kin, in the C libraries too. Not for sanitizer builds.
#pragma once

#include <cstddef>

namespace verge::test {

std::size_t AllocationCount();
// What the heap holds in use.
std::size_t HeapBytes();

}  // namespace verge::test
