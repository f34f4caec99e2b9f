// Coroutine processes.
#pragma once

#include <algorithm>
#include <coroutine>
#include <exception>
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

// The process behind a stack of tasks.
class Coroutine : public Runnable, private Deadline {
 public:
  explicit Coroutine(Scheduler& scheduler) : scheduler_(scheduler), waiter_(this) {}

  void Run() final {
    do {
      transfer_ = false;
      top_.resume();
    } while (transfer_);
  }
  Ticks ExpectedWake(int depth) const final {
    return waiter_.waiting() && depth > 0 ? std::min(due(), awaited_->ExpectedTime(depth - 1))
                                          : due();
  }

  void Sleep(Duration delay) { scheduler_.Schedule(*this, scheduler_.timebase().ToTicks(delay)); }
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

  Scheduler& scheduler_;
  std::coroutine_handle<> top_;
  bool transfer_ = false;
  const Event* awaited_ = nullptr;
  Waiter waiter_;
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

// Keeps the body, whose captures the coroutine refers to.
template <class Body>
class SpawnedCoroutine final : public Coroutine {
 public:
  SpawnedCoroutine(Scheduler& scheduler, Body body)
      : Coroutine(scheduler), body_(std::move(body)), task_(body_()) {
    task_.RunOn(*this);
    Sleep(InTicks(0));
  }

 private:
  Body body_;
  Task task_;
};

}  // namespace internal
}  // namespace verge
