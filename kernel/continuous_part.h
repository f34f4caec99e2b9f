// What the scheduler needs from anything that evolves between events: a region, a circuit, an FMU.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <memory>
#include <utility>
#include <vector>

#include "verge/kernel/event.h"
#include "verge/kernel/options.h"

namespace verge::internal {

class Synchronizer;

// Orders the parts by what stops the scheduler first. A part that is not yet solved up to a tick
// comes before one with an event on that tick.
using DueKey = std::uint64_t;
constexpr DueKey NeedsSolving(Ticks tick) { return 2 * static_cast<DueKey>(tick); }
constexpr DueKey HasEvent(Ticks tick) { return NeedsSolving(tick) + 1; }
constexpr Ticks TickOf(DueKey key) { return static_cast<Ticks>(key / 2); }
constexpr bool IsEvent(DueKey key) { return key % 2 != 0; }

// The life of a part is a cycle. At an instant when something happens to it: Rewind, then React in
// one or more microsteps, then Resume. Between instants: Advance and Release. One thread has the
// part at a time, and only Advance and PullBack run on any but the scheduler's.
class ContinuousPart : public Runnable {
 public:
  // A part that `switches_alone` changes mode without the scheduler. Observers ask it for those
  // corners, and it is released at the end of each run so that it can report on them.
  explicit ContinuousPart(Synchronizer& synchronizer, bool switches_alone = false);
  bool switches_alone() const { return switches_alone_; }

  // Makes `event` an input: the part reacts when it happens.
  void Listen(Event& event);

  // The value at a time that the scheduler has reached and not yet left behind. At a corner,
  // `after` picks the side. A corner between two ticks counts for the later one.
  double Read(int index, Ticks time, bool after);
  // The value as time comes to the tick: after any corner between it and the previous one.
  double ReadOnArrival(int index, Ticks time);
  // The first time in (after, before) at which the part switched by itself; kNever if none.
  Ticks FindCorner(Ticks after, Ticks before);

  // When it last reacted.
  Ticks last_instant() const { return last_instant_; }

  // Throws if this thread is in the derivatives or a guard of one of the scheduler's parts. They
  // run ahead of its time, so what they read of `other` would depend on the strategy.
  static void RefuseReadingFromEquations(const Scheduler& scheduler, const Part& other,
                                         const Event* change = nullptr) {
    if (evaluating_ != nullptr) [[unlikely]] {
      evaluating_->RefuseReading(scheduler, other, change);
    }
  }

  void Run() final;
  Ticks ExpectedWake(int depth) const final;

 protected:
  // Takes the part from any worker for as long as this lives.
  class Hold {
   public:
    explicit Hold(ContinuousPart& part);
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold();

   private:
    ContinuousPart& part_;
    bool offer_again_;
  };

  // Marks this thread as being in the part's equations, for as long as it lives.
  class Evaluating {
   public:
    explicit Evaluating(const ContinuousPart& part) : outer_(std::exchange(evaluating_, &part)) {}
    Evaluating(const Evaluating&) = delete;
    Evaluating& operator=(const Evaluating&) = delete;
    ~Evaluating() { evaluating_ = outer_; }

   private:
    const ContinuousPart* outer_;
  };

  // The first Rewind: checks the description and sets the initial state.
  virtual void Initialize() = 0;
  // Makes the state at `now` the present one, and drops what lies beyond. Returns whether that
  // included a whole step.
  virtual bool Rewind(Ticks now) = 0;
  // Takes in inputs, runs handlers and writes outputs. True asks for another microstep.
  virtual bool React() = 0;
  // Prepares to run ahead from the present state.
  virtual void Resume() = 0;
  // Takes steps while MayStep(horizon), at most `budget`, and returns how many. It reports each
  // through Reach, and a failure by throwing.
  virtual int Advance(Ticks horizon, int budget) = 0;
  // The scheduler will not ask for any time before `now` again. Returns the room left, in steps.
  virtual int Release(Ticks now) = 0;
  // With Options::replay: a sync point, and a return to the last one to solve up to `end` only.
  virtual void Checkpoint(Ticks /*now*/) {}
  virtual void PullBack(Ticks /*now*/, Ticks /*end*/) {}

  // Now and then, between instants: a chance to check the model and to make remarks.
  enum class Occasion { kBeforeInstant, kAfterInstant, kEndOfRun, kRemarks };
  virtual void Audit(Ticks /*now*/, Occasion /*occasion*/) {}
  // From any thread: makes sure of an audit at the end of this run, if only for remarks.
  void RequestAudit();

  virtual double ValueAt(int index, Ticks time, bool after) = 0;
  virtual double ValueOnArrival(int index, Ticks time) { return ValueAt(index, time, false); }
  virtual Ticks CornerAfter(Ticks /*after*/) const { return kNever; }
  virtual void AddStats(Stats& stats) = 0;

  bool MayStep(Ticks horizon) const {
    return frontier_ < horizon && !event_ && !recalled_.load(std::memory_order_relaxed);
  }
  // The solution now stands up to `frontier`; with `event`, the part must react there.
  void Reach(Ticks frontier, bool event) {
    frontier_ = frontier;
    event_ = event;
    due_.store(event && frontier <= horizon_ ? HasEvent(frontier)
                                             : NeedsSolving(std::min(frontier, horizon_) + 1),
               std::memory_order_relaxed);
  }
  // Has the part react in the next microstep.
  void Activate() { scheduler().RequestUpdate(again_); }

  Ticks frontier() const { return frontier_; }
  Ticks horizon() const { return horizon_; }
  bool has_event() const { return event_; }
  bool started() const { return started_; }

  // The strategy's grid, or 0.
  Ticks grid() const { return grid_; }
  Ticks NextGridPoint(Ticks after) const {
    return grid_ > 0 ? after - after % grid_ + grid_ : kNever;
  }
  // How many steps of this size the part may keep.
  int StepCapacity(std::size_t bytes_per_step) const;
  Scheduler& scheduler() const { return scheduler_; }
  const Options& options() const;
  void Note(std::string_view text) const;

 private:
  friend class Synchronizer;
  friend class Crew;
  enum class Owner : std::uint8_t { kScheduler, kOffered, kWorker };

  struct Again final : Update {
    explicit Again(ContinuousPart& part) : part(part) {}
    void Apply() override { part.scheduler_.Wake(part); }
    ContinuousPart& part;
  };

  // Keeps a failure until the scheduler gets there, as an input may yet cancel it.
  int AdvanceOrFail(int budget) noexcept;
  void Fail() noexcept;
  void RefuseReading(const Scheduler& scheduler, const Part& other, const Event* change) const;
  bool CanAdvance() const { return frontier_ < target_ && !event_ && !failure_ && room_ > 0; }

  // It is null between calls, so simulators still share nothing.
  static constinit thread_local const ContinuousPart* evaluating_;

  Synchronizer& synchronizer_;
  Scheduler& scheduler_;
  std::unique_ptr<Strategy> strategy_;
  std::vector<const Event*> inputs_;
  Again again_{*this};
  Ticks grid_ = 0;
  Ticks event_time_ = kNever;  // as far as the scheduler knows
  Ticks last_instant_ = kNever;
  std::size_t index_ = 0;
  bool switches_alone_;
  bool started_ = false;
  bool open_ = false;
  bool by_input_ = false;
  bool rolled_back_ = false;
  int steps_per_sync_ = 0;
  int timings_ = 0;
  int steps_untimed_ = 0;
  double step_nanoseconds_ = 0;

  // These belong to whoever has the part.
  Ticks frontier_ = 0;
  Ticks horizon_ = 0;
  Ticks target_ = 0;  // the horizon, or the end of the run if that is sooner
  bool event_ = false;
  bool on_worker_ = false;  // its steps were last taken there
  int room_ = 0;
  std::int64_t steps_since_sync_ = 0;
  std::int64_t steps_unbilled_ = 0;
  std::exception_ptr failure_;

  std::atomic<DueKey> due_ = 0;
  std::atomic<Owner> owner_ = Owner::kScheduler;
  std::atomic<bool> recalled_ = false;
  std::atomic<bool> listed_ = false;  // in the crew's queue
};

}  // namespace verge::internal
