// Tells AddressSanitizer, if it is built in, of the threads' stacks.
#pragma once

#include <cstddef>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace verge::systemc::internal {

// `saved` carries the sanitizer's own state across a switch; it is null for a stack's first arrival
// and its last departure.
struct StackExtent {
  const void* bottom = nullptr;
  std::size_t size = 0;

#ifdef __SANITIZE_ADDRESS__
  void GoingThere(void** saved) const { __sanitizer_start_switch_fiber(saved, bottom, size); }
  void CameFromThere(void* saved) { __sanitizer_finish_switch_fiber(saved, &bottom, &size); }
  void Freed() const { __asan_unpoison_memory_region(bottom, size); }
#else
  void GoingThere(void** /*saved*/) const {}
  void CameFromThere(void* /*saved*/) {}
  void Freed() const {}
#endif
};

}  // namespace verge::systemc::internal
