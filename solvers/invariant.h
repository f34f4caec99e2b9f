#pragma once

#include <stdexcept>
#include <string>

namespace verge::internal {

[[noreturn, gnu::cold, gnu::noinline]] inline void BreakInvariant(const char* statement) {
  throw std::logic_error(std::string("a fault in Verge itself: it should hold that ") + statement);
}

// Checked in every build, since a run that stops is better than one that is wrong.
inline void Invariant(bool holds, const char* statement) {
  if (!holds) [[unlikely]] {
    BreakInvariant(statement);
  }
}

}  // namespace verge::internal
