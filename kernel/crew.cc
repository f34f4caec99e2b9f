#include "verge/kernel/crew.h"

#include <algorithm>
#include <bit>
#include <climits>
#include <thread>

namespace verge::internal {

void Crew::Reserve(std::size_t parts) {
  if (factory_ && parts > ring_.size()) {
    ring_ = std::vector<std::atomic<ContinuousPart*>>(std::bit_ceil(parts));
  }
}

void Crew::Hire() {
  if (executor_ || !factory_) return;
  executor_ = factory_();
  workers_ = executor_->workers();
}

void Crew::Offer(ContinuousPart& part) {
  Hire();
  if (workers_ == 0) return;
  part.owner_.store(Owner::kOffered, std::memory_order_release);
  // If a worker unlists the part just now the offer may go unseen, and the scheduler does the work.
  if (!part.listed_.load(std::memory_order_acquire)) {
    part.listed_.store(true, std::memory_order_relaxed);
    const std::size_t back = back_.load(std::memory_order_relaxed);
    ring_[back & (ring_.size() - 1)].store(&part, std::memory_order_relaxed);
    back_.store(back + 1, std::memory_order_release);
  }
  const int active = active_.load(std::memory_order_relaxed);
  if (active < workers_ && backlog() > static_cast<std::size_t>(active)) {
    active_.fetch_add(1, std::memory_order_relaxed);
    submitted_ = true;
    executor_->Submit([this] { Work(); });
  }
}

bool Crew::Recall(ContinuousPart& part) {
  Owner offered = Owner::kOffered;
  if (part.owner_.compare_exchange_strong(offered, Owner::kScheduler, std::memory_order_acquire)) {
    return true;
  }
  part.recalled_.store(true, std::memory_order_relaxed);
  for (unsigned spins = 0; part.owner_.load(std::memory_order_acquire) != Owner::kScheduler;) {
    Relax(++spins);
  }
  part.recalled_.store(false, std::memory_order_relaxed);
  return true;
}

ContinuousPart* Crew::Claim(Owner claimant) {
  std::size_t front = front_.load(std::memory_order_acquire);
  while (front < back_.load(std::memory_order_acquire)) {
    ContinuousPart* part = ring_[front & (ring_.size() - 1)].load(std::memory_order_relaxed);
    if (!front_.compare_exchange_weak(front, front + 1, std::memory_order_acq_rel)) continue;
    ++front;
    part->listed_.store(false, std::memory_order_release);
    Owner offered = Owner::kOffered;
    if (part->owner_.compare_exchange_strong(offered, claimant, std::memory_order_acquire))
      return part;
  }
  return nullptr;
}

void Crew::Work() {
  // Long enough to bridge the gaps between offers, as a wake-up from sleep costs far more.
  constexpr unsigned kPatience = 2000;
  for (unsigned idle = 0; idle < kPatience && !dismissed_.load(std::memory_order_relaxed);) {
    if (ContinuousPart* part = Claim(Owner::kWorker)) {
      part->on_worker_ = true;
      part->AdvanceOrFail(INT_MAX);
      part->owner_.store(Owner::kScheduler, std::memory_order_release);
      idle = 0;
    } else {
      Relax(++idle);
    }
  }
  active_.fetch_sub(1, std::memory_order_relaxed);
}

void Crew::ForEach(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count > 1) Hire();
  std::atomic<std::size_t> next = 0;
  const auto share = [&] {
    for (std::size_t i = next++; i < count; i = next++) body(i);
  };
  const int helpers = std::min(workers_, static_cast<int>(count) - 1);
  for (int i = 0; i < helpers; ++i) executor_->Submit(std::ref(share));
  share();
  if (helpers > 0) executor_->Wait();
}

void Crew::Dismiss() {
  if (!submitted_) return;
  submitted_ = false;
  dismissed_.store(true, std::memory_order_relaxed);
  while (TakeAny() != nullptr) {
  }
  executor_->Wait();
  dismissed_.store(false, std::memory_order_relaxed);
}

void Crew::Relax(unsigned spins) {
  if (spins % 256 == 0) return std::this_thread::yield();
#if defined(__x86_64__)
  __builtin_ia32_pause();
#endif
}

}  // namespace verge::internal
