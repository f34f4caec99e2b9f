// Coroutine processes.
#pragma once

#include <algorithm>
#include <coroutine>
#include <exception>
#include <list>
#include <memory>
#include <optional>
#include <queue>
#include <utility>

#include "verge/kernel/event.h"

namespace verge {

// An event with a time limit. `co_await Within(1ms, event)` is true if the event came.
struct Within {
  Within(Duration limit, Event& event) : limit(limit), event(event) {}
  Duration limit;
  Event& event;
};

namespace internal {

class Coroutine;
// Those that have ended, the oldest first. A list, as an empty deque would allocate.
using SpareCoroutines = std::queue<Coroutine*, std::list<Coroutine*>>;

// What was spawned, with its captures, and the frame of the task that it returned.
class CoroutineBody {
 public:
  virtual ~CoroutineBody() = default;
  virtual void Begin(Coroutine& process) = 0;
  virtual void DropFrame() = 0;
};

// The process behind a stack of tasks. Signals and users keep pointers to it, so one that has ended
// is not freed, but emptied and later used again.
class Coroutine final : public Runnable, private Deadline {
 public:
  explicit Coroutine(Scheduler& scheduler) : scheduler_(scheduler), waiter_(this) {}

  // With `spares`, the body is freed at the end and this joins them.
  void Begin(std::unique_ptr<CoroutineBody> body, SpareCoroutines* spares);
  // What it has just made may refer to its captures. They stay until that ends.
  void Outlive(Part& made);
  // Ends a suspended task for good.
  void DropFrame() {
    if (body_) body_->DropFrame();
  }

  void Run() final {
    do {
      transfer_ = false;
      top_.resume();
    } while (transfer_);
    if (top_.done()) [[unlikely]] {
      Finish();
    }
  }
  Ticks ExpectedWake(int depth) const final {
    return waiter_.waiting() && depth > 0 ? std::min(due(), awaited_->ExpectedTime(depth - 1))
                                          : due();
  }

  void Sleep(Duration delay) { scheduler_.Schedule(*this, scheduler_.DelayInTicks(delay)); }
  void Await(Event& event) {
    awaited_ = &event;
    event.AddWaiter(waiter_);
  }
  // Ends a wait with a time limit, and says whether the event came.
  bool Conclude() {
    const bool came = !waiter_.waiting();
    waiter_.Leave();
    scheduler_.queue().Remove(*this);
    return came;
  }
  // Goes on in another task. A loop and not a tail call, so the stack stays flat in any build.
  void TransferTo(std::coroutine_handle<> task) {
    top_ = task;
    transfer_ = true;
  }

 private:
  void Expire() final { scheduler_.Wake(*this); }
  void Finish();
  void Release();

  Scheduler& scheduler_;
  std::coroutine_handle<> top_;
  bool transfer_ = false;
  bool finished_ = false;
  int users_ = 0;  // of the captures: its own task, and what that has made
  const Event* awaited_ = nullptr;
  Waiter waiter_;
  Coroutine* parent_ = nullptr;
  SpareCoroutines* spares_ = nullptr;
  std::unique_ptr<CoroutineBody> body_;
};

}  // namespace internal

// The return type of a coroutine process. It may co_await a Duration, an Event, Within, or
// another Task.
class [[nodiscard]] Task {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the language fixes these names.
  struct promise_type {
    internal::Coroutine* process = nullptr;
    std::coroutine_handle<> caller;
    std::exception_ptr thrown;

    Task get_return_object() {
      return Task(std::coroutine_handle<promise_type>::from_promise(*this));
    }
    std::suspend_always initial_suspend() const { return {}; }
    std::suspend_always final_suspend() const noexcept {
      if (caller) process->TransferTo(caller);
      return {};
    }
    void return_void() const {}
    void unhandled_exception() {
      if (!caller) throw;
      thrown = std::current_exception();
    }

    std::suspend_always await_transform(Duration delay) const {
      process->Sleep(delay);
      return {};
    }
    std::suspend_always await_transform(Event& event) const {
      process->Await(event);
      return {};
    }
    auto await_transform(const Within& within) const {
      struct Outcome : std::suspend_always {
        internal::Coroutine* process;
        bool await_resume() const { return process->Conclude(); }
      };
      process->Sleep(within.limit);
      process->Await(within.event);
      return Outcome{{}, process};
    }
    auto await_transform(Task&& task) {
      struct Return : std::suspend_always {
        promise_type* callee;
        void await_resume() const {
          if (callee->thrown) std::rethrow_exception(callee->thrown);
        }
      };
      task.handle_.promise().caller = std::coroutine_handle<promise_type>::from_promise(*this);
      task.RunOn(*process);
      return Return{{}, &task.handle_.promise()};
    }
  };
  // NOLINTEND(readability-identifier-naming)

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (handle_) handle_.destroy();
  }

  // For the kernel.
  void RunOn(internal::Coroutine& process) const {
    handle_.promise().process = &process;
    process.TransferTo(handle_);
  }

 private:
  explicit Task(std::coroutine_handle<promise_type> handle) : handle_(handle) {}

  std::coroutine_handle<promise_type> handle_;
};

namespace internal {

template <class Body>
class SpawnedBody final : public CoroutineBody {
 public:
  explicit SpawnedBody(Body body) : body_(std::move(body)), task_(body_()) {}
  void Begin(Coroutine& process) override { task_->RunOn(process); }  // NOLINT(*-optional-access)
  void DropFrame() override { task_.reset(); }

 private:
  Body body_;
  std::optional<Task> task_;
};

}  // namespace internal
}  // namespace verge
