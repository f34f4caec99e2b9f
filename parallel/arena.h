#pragma once

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include <optional>

namespace verge::internal {

// A oneTBB arena that really has `threads` threads, even if that is more than the cores.
class Arena {
 public:
  explicit Arena(int threads) : arena_(threads) {
    if (threads > tbb::info::default_concurrency()) {
      allowance_.emplace(tbb::global_control::max_allowed_parallelism, threads);
    }
  }
  template <class Work>
  void Execute(const Work& work) {
    arena_.execute(work);
  }

 private:
  std::optional<tbb::global_control> allowance_;
  tbb::task_arena arena_;
};

}  // namespace verge::internal
