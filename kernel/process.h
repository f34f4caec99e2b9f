// Callback processes.
#pragma once

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

#include "verge/kernel/event.h"

namespace verge {

// A function that runs, at most once a microstep, when one of its events happens or its own delay
// ends.
class Process : public internal::Runnable, private internal::Deadline {
 public:
  explicit Process(internal::Scheduler& scheduler) : scheduler_(scheduler) {}

  // From now on, runs each time one of `events` happens.
  template <class... Events>
  Process& On(Events&... events) {
    (events.AddListener(*this), ...);
    (triggers_.push_back(&events), ...);
    return *this;
  }

  // Runs once after `delay`, which replaces any earlier delay; kForever just cancels that.
  // No delay means the next microstep, or microstep 0 before the first run.
  Process& WakeAfter(Duration delay) {
    scheduler_.Schedule(*this, scheduler_.DelayInTicks(delay));
    return *this;
  }

  Ticks ExpectedWake(int depth) const override {
    Ticks soonest = due();
    if (depth == 0 || triggers_.size() > 8) return soonest;
    for (const Event* event : triggers_)
      soonest = std::min(soonest, event->ExpectedTime(depth - 1));
    return soonest;
  }

 private:
  void Expire() final { scheduler_.Wake(*this); }

  internal::Scheduler& scheduler_;
  std::vector<const Event*> triggers_;
};

namespace internal {

template <class Body>
class CallbackProcess final : public Process {
 public:
  CallbackProcess(Scheduler& scheduler, Body body) : Process(scheduler), body_(std::move(body)) {}

  void Run() override {
    if constexpr (std::is_invocable_v<Body&, Process&>) {
      body_(*this);
    } else {
      body_();
    }
  }

 private:
  Body body_;
};

}  // namespace internal
}  // namespace verge
