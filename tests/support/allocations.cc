#include "verge/tests/support/allocations.h"

#include <malloc.h>

#include <atomic>

namespace {
std::atomic<std::size_t> allocations;
}  // namespace

std::size_t verge::test::AllocationCount() { return allocations; }

#ifdef __SANITIZE_ADDRESS__

// The sanitizer has its own allocator, and calls this hook.
extern "C" {
std::size_t __sanitizer_get_current_allocated_bytes();
void __sanitizer_malloc_hook(const volatile void* /*block*/, std::size_t /*size*/) {
  ++allocations;
}
}

std::size_t verge::test::HeapBytes() { return __sanitizer_get_current_allocated_bytes(); }

#else

extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);

void* malloc(std::size_t size) {
  ++allocations;
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) {
  ++allocations;
  return __libc_calloc(count, size);
}
void* realloc(void* block, std::size_t size) {
  ++allocations;
  return __libc_realloc(block, size);
}
}

std::size_t verge::test::HeapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

#endif
