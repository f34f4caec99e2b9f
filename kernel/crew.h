// Hands continuous parts to worker threads, and takes them back.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "verge/kernel/continuous_part.h"

namespace verge::internal {

// A part is the scheduler's, on offer, or a worker's. Either side claims an offered part with one
// compare-and-swap, so the scheduler never waits for a worker that has not started on it.
// tests/protocol/hand_off.pml models this. All calls come from the scheduler's thread.
class Crew {
 public:
  explicit Crew(const ExecutorFactory& factory) : factory_(factory) {}
  ~Crew() { Dismiss(); }

  bool available() const { return factory_ && (!executor_ || workers_ > 0); }
  // Makes room for `parts` offers. Call it after Dismiss.
  void Reserve(std::size_t parts);

  // Whether the workers need the part. A part that moves costs both threads its cache lines, so
  // they get just enough to stay busy, and if possible the parts that they had before.
  bool Wants(const ContinuousPart& part) const {
    return active_.load(std::memory_order_relaxed) == 0 ||
           backlog() < static_cast<std::size_t>(workers_) * (part.on_worker_ ? 16 : 4);
  }
  void Offer(ContinuousPart& part);
  // Makes the part the scheduler's, waiting at most for one step. True if it was not already.
  static bool Reclaim(ContinuousPart& part) {
    return part.owner_.load(std::memory_order_acquire) != Owner::kScheduler && Recall(part);
  }
  bool hired() const { return executor_ != nullptr; }
  static bool Working(const ContinuousPart& part) {
    return part.owner_.load(std::memory_order_relaxed) == Owner::kWorker;
  }
  // Claims an offered part for the scheduler; null if there is none.
  ContinuousPart* TakeAny() { return Claim(Owner::kScheduler); }
  std::size_t backlog() const {
    return back_.load(std::memory_order_relaxed) - front_.load(std::memory_order_relaxed);
  }

  // Calls body(0) to body(count - 1) on all threads, and waits for the last.
  void ForEach(std::size_t count, const std::function<void(std::size_t)>& body);
  // Withdraws all offers and waits until no task is left.
  void Dismiss();

  // For a short wait on another thread; `spins` counts the calls so far.
  static void Relax(unsigned spins);

 private:
  using Owner = ContinuousPart::Owner;

  static bool Recall(ContinuousPart& part);
  void Hire();
  ContinuousPart* Claim(Owner claimant);
  void Work();

  const ExecutorFactory& factory_;
  std::unique_ptr<Executor> executor_;
  int workers_ = 0;
  bool submitted_ = false;
  // A ring with one producer. It lists each part at most once, so it cannot overflow.
  std::vector<std::atomic<ContinuousPart*>> ring_;
  alignas(64) std::atomic<std::size_t> back_ = 0;
  alignas(64) std::atomic<std::size_t> front_ = 0;
  alignas(64) std::atomic<int> active_ = 0;
  std::atomic<bool> dismissed_ = false;
};

}  // namespace verge::internal
