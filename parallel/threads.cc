#include "verge/parallel/threads.h"

#include <oneapi/tbb/task_group.h>
#include <sched.h>

#include <algorithm>
#include <optional>
#include <thread>
#include <utility>

#include "verge/parallel/arena.h"

namespace verge {
namespace {

class TbbExecutor final : public Executor {
 public:
  TbbExecutor() : workers_(tbb::this_task_arena::max_concurrency() - 1) {}
  explicit TbbExecutor(int threads) : workers_(threads - 1), arena_(threads) {}
  ~TbbExecutor() noexcept override = default;

  int workers() const override { return workers_; }
  void Submit(std::function<void()> task) override {
    InArena([&] { group_.run(std::move(task)); });
  }
  void Wait() override {
    InArena([&] { group_.wait(); });
  }

 private:
  template <class Work>
  void InArena(const Work& work) {
    arena_ ? arena_->Execute(work) : work();
  }

  int workers_;
  std::optional<internal::Arena> arena_;
  tbb::task_group group_;
};

}  // namespace

int CoreCount() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) return CPU_COUNT(&allowed);
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}

ExecutorFactory Threads(int count) {
  if (count <= 1) return nullptr;
  return [count] { return std::make_unique<TbbExecutor>(count); };
}

ExecutorFactory HostArena() {
  return [] { return std::make_unique<TbbExecutor>(); };
}

}  // namespace verge
