// Small vectors that may be read from and written to any array of doubles.
#pragma once

#include <cstdint>

namespace verge::internal {

// Each compiler keeps the loose alignment, also through `auto`, in only one of these two forms.
#if defined(__clang__)
// NOLINTBEGIN(modernize-use-using)
typedef double TwoLanes __attribute__((vector_size(16), aligned(8), may_alias));
typedef double FourLanes __attribute__((vector_size(32), aligned(8), may_alias));
typedef std::int64_t FourLaneBits __attribute__((vector_size(32), aligned(8), may_alias));
// NOLINTEND(modernize-use-using)
#else
using TwoLanes = double __attribute__((vector_size(16), aligned(8), may_alias));
using FourLanes = double __attribute__((vector_size(32), aligned(8), may_alias));
using FourLaneBits = std::int64_t __attribute__((vector_size(32), aligned(8), may_alias));
#endif

}  // namespace verge::internal
