// Things that happen, and that processes wait for.
#pragma once

#include <vector>

#include "verge/kernel/scheduler.h"

namespace verge {

namespace internal {
// A place in an event's list of those who wait for it once.
class Waiter {
 public:
  explicit Waiter(Runnable* runnable = nullptr) : runnable_(runnable) {}
  Waiter(const Waiter&) = delete;
  Waiter& operator=(const Waiter&) = delete;
  ~Waiter() { Leave(); }

  bool waiting() const { return next_ != this; }
  void JoinBefore(Waiter& other) {
    next_ = &other;
    previous_ = other.previous_;
    previous_->next_ = other.previous_ = this;
  }
  void Leave() {
    previous_->next_ = next_;
    next_->previous_ = previous_;
    next_ = previous_ = this;
  }
  Waiter& next() const { return *next_; }
  Runnable& runnable() const { return *runnable_; }

 private:
  Runnable* runnable_;
  Waiter* next_ = this;
  Waiter* previous_ = this;
};
}  // namespace internal

// Signals, ports, timers and clock edges are all events. When one happens it wakes its standing
// listeners in the order they were added, and then waiting coroutines in the order they came.
class Event {
 public:
  Event() = default;
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

  // For the kernel and the models of computation.
  void AddListener(internal::Runnable& listener) { listeners_.push_back(&listener); }
  void AddWaiter(internal::Waiter& waiter) { waiter.JoinBefore(waiters_); }
  // A guess at when it next happens; kNever if there is none.
  virtual Ticks ExpectedTime(int depth) const = 0;
  void Trigger(internal::Scheduler& scheduler) {
    for (internal::Runnable* listener : listeners_) scheduler.Wake(*listener);
    while (waiters_.waiting()) {
      internal::Waiter& first = waiters_.next();
      first.Leave();
      scheduler.Wake(first.runnable());
    }
  }

 protected:
  ~Event() = default;

 private:
  std::vector<internal::Runnable*> listeners_;
  internal::Waiter waiters_;
};

// An event that happens once, after a delay, unless it is cancelled first.
class Timer final : public Part, public Event, private internal::Deadline {
 public:
  explicit Timer(internal::Scheduler& scheduler) : scheduler_(scheduler) {}

  // Replaces any earlier start. No delay means the next microstep.
  void Start(Duration delay) { scheduler_.Schedule(*this, scheduler_.DelayInTicks(delay)); }
  void Cancel() { scheduler_.queue().Remove(*this); }
  bool running() const { return due() != kNever; }

  Ticks ExpectedTime(int /*depth*/) const override { return due(); }

 private:
  void Expire() override { Trigger(scheduler_); }

  internal::Scheduler& scheduler_;
};

}  // namespace verge
