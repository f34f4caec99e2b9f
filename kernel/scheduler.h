// The discrete half of the kernel: evaluate, update, next microstep.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "verge/kernel/event_queue.h"
#include "verge/kernel/observer.h"
#include "verge/kernel/options.h"
#include "verge/kernel/part.h"
#include "verge/kernel/rounding_watch.h"
#include "verge/kernel/time.h"

namespace verge::internal {

// A first-in, first-out list of nodes that carry their own link. A node is in it at most once.
template <class Node>
class Chain {
 public:
  Chain() = default;
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  bool empty() const { return first_ == nullptr; }

  void Append(Node& node) {
    if (node.chained_) return;
    node.chained_ = true;
    node.next_ = nullptr;
    *end_ = &node;
    end_ = &node.next_;
  }

  // Takes time in proportion to the list's length.
  void Remove(Node& node) {
    if (!node.chained_) return;
    for (Node** link = &first_; *link != nullptr; link = &(*link)->next_) {
      if (*link != &node) continue;
      *link = node.next_;
      if (*link == nullptr) end_ = link;
      node.chained_ = false;
      return;
    }
  }

  // Takes out each node and visits it, those that are added meanwhile included.
  template <class Visit>
  void Drain(Visit visit) {
    while (Node* node = first_) {
      first_ = node->next_;
      if (first_ == nullptr) end_ = &first_;
      node->chained_ = false;
      visit(*node);
    }
  }

  // The same, but those that are added meanwhile stay.
  template <class Visit>
  void DrainPresent(Visit visit) {
    Node* next = std::exchange(first_, nullptr);
    end_ = &first_;
    while (Node* node = next) {
      next = node->next_;
      node->chained_ = false;
      visit(*node);
    }
  }

 private:
  Node* first_ = nullptr;
  Node** end_ = &first_;
};

// Work for the evaluate phase.
class Runnable : public Part {
 public:
  virtual void Run() = 0;
  // A guess at when it next runs, following at most `depth` events back; kNever if there is none.
  virtual Ticks ExpectedWake(int /*depth*/) const { return kNever; }
  // What it can add to the message about a zero-delay loop that it is in.
  virtual std::string DescribeLoop() const { return {}; }
  bool ready() const { return chained_; }

 private:
  friend class Chain<Runnable>;
  Runnable* next_ = nullptr;
  bool chained_ = false;
};

// Work for the update phase.
class Update {
 public:
  virtual void Apply() = 0;
  bool update_requested() const { return chained_; }

 protected:
  ~Update() = default;

 private:
  friend class Chain<Update>;
  Update* next_ = nullptr;
  bool chained_ = false;
};

class Scheduler {
 public:
  explicit Scheduler(const Options& options)
      : timebase_(options.tick),
        max_microsteps_(options.max_microsteps),
        options_(options),
        rounding_(options, timebase_) {}

  const Timebase& timebase() const { return timebase_; }
  Ticks now() const { return now_; }
  double seconds() const { return timebase_.ToSeconds(now_); }
  std::int64_t microstep() const { return microstep_; }
  // What is being evaluated, if anything.
  Runnable* current() const { return current_; }
  EventQueue& queue() { return queue_; }

  // In the evaluate phase it runs in this microstep, and otherwise in the next one.
  void Wake(Runnable& runnable) { ready_.Append(runnable); }
  // The same, but after those that Wake has made ready by then.
  void WakeLate(Runnable& runnable) { late_.Append(runnable); }
  void RequestUpdate(Update& update) { updates_.Append(update); }

  Chain<Runnable>& ready_list(bool late) { return late ? late_ : ready_; }
  Chain<Update>& updates() { return updates_; }

  // As Timebase::ToTicks, with a note if the rounding matters; see RoundingWatch.
  Ticks DelayInTicks(Duration delay) {
    return delay.in_ticks_ ? timebase_.ToTicks(delay) : RoundDelay(delay);
  }
  Ticks InWholeTicks(Duration duration, std::string_view what, std::string_view part);
  RoundingWatch& rounding() { return rounding_; }

  // Moves the deadline if it is pending. No delay means the next microstep, and kNever cancels.
  [[gnu::always_inline]] void Schedule(Deadline& deadline, Ticks delay) {
    queue_.Remove(deadline);
    ScheduleAnew(deadline, delay);
  }
  // For one that is not pending.
  [[gnu::always_inline]] void ScheduleAnew(Deadline& deadline, Ticks delay) {
    if (delay <= kLastTick - now_) [[likely]] {
      queue_.Insert(deadline, now_ + delay);
    } else if (delay != kNever) {
      ThrowOverflow();
    }
  }

  // Whether anything is left to do at the present time.
  bool busy() { return any_ready() || !updates_.empty() || DeadlineIsDue(); }
  void MoveTo(Ticks time) {
    if (time != now_) microstep_ = 0;
    now_ = time;
  }
  void ExpireDeadlines() {
    if (DeadlineIsDue()) ExpireNext();
  }

  // Runs microsteps until nothing is left at this time, or a pause is asked for.
  [[gnu::always_inline]] void Settle() {
    do {
      RunMicrostep([](Runnable& /*runnable*/) {});
      if (!any_ready()) return;
    } while (microstep_ < max_microsteps_ && !pause_requested());
    if (!pause_requested()) DiagnoseLoop();
  }

  // Goes on from a settled instant through all those up to `last`, which is finite. This is the
  // short way for a model of processes alone: it ends early on a pause, or after EndPlainRun.
  void RunPlainly(Ticks last);
  // Something now has to hear of each move of time.
  void EndPlainRun() { last_plain_ = -1; }

  // Safe from any thread and from a signal handler.
  void RequestPause() { pause_.store(true, std::memory_order_relaxed); }
  bool pause_requested() const { return pause_.load(std::memory_order_relaxed); }
  void ClearPause() { pause_.store(false, std::memory_order_relaxed); }

  // Counts steps and instants against Options::max_work, and now and then looks at the interrupt.
  void Spend(std::int64_t work) {
    work_before_audit_ -= work;
    if (work_before_audit_ < 0) [[unlikely]] {
      Audit();
    }
  }
  // For a host language whose programs may take any number of microsteps.
  void AllowEndlessMicrosteps() { max_microsteps_ = INT64_MAX; }
  // Before anything has been scheduled.
  void SetTimebase(Timebase timebase) { timebase_ = timebase; }
  Runnable* ExchangeCurrent(Runnable* runnable) { return std::exchange(current_, runnable); }
  void ApplyUpdates() {
    updates_.Drain([](Update& update) { update.Apply(); });
  }
  // The microsteps so far, at all times, in which something ran.
  std::uint64_t evaluations() const { return evaluations_; }

  // A chain of n processes honestly takes n microsteps.
  void CountRunnable() { ++runnables_; }

  std::vector<Observer*>& observers() { return observers_; }
  bool observed() const { return !observers_.empty(); }
  void Report(int probe, double value) const;

 private:
  bool any_ready() const { return !ready_.empty() || !late_.empty(); }
  bool DeadlineIsDue() { return queue_.next_at_least() <= now_ && queue_.next() == now_; }

  template <class Watch>
  [[gnu::always_inline]] void RunMicrostep(Watch watch) {
    const auto run = [&](Runnable& runnable) {
      watch(runnable);
      current_ = &runnable;
      runnable.Run();
    };
    for (ready_.Drain(run); !late_.empty(); ready_.Drain(run)) late_.DrainPresent(run);
    evaluations_ += current_ != nullptr ? 1 : 0;
    current_ = nullptr;
    ++microstep_;
    ApplyUpdates();
    ExpireDeadlines();
  }

  Ticks RoundDelay(Duration delay);
  void ExpireNext();
  void Audit();
  void DiagnoseLoop();
  [[noreturn]] void ThrowOverflow() const;

  Chain<Runnable> ready_, late_;
  Chain<Update> updates_;
  Runnable* current_ = nullptr;
  Ticks now_ = 0;
  Ticks last_plain_ = -1;
  std::int64_t microstep_ = 0;
  std::uint64_t evaluations_ = 0;
  Timebase timebase_;
  std::int64_t max_microsteps_;
  const Options& options_;
  std::int64_t next_audit_ = 0, work_before_audit_ = 0;
  std::int64_t runnables_ = 0;
  std::atomic<bool> pause_ = false;
  std::vector<Observer*> observers_;
  EventQueue queue_;
  RoundingWatch rounding_;
};

}  // namespace verge::internal
