// Keeps the scheduler behind every continuous part's frontier, and the frontiers moving.
#pragma once

#include <memory>
#include <vector>

#include "verge/kernel/continuous_part.h"
#include "verge/kernel/crew.h"
#include "verge/kernel/due_heap.h"

namespace verge::internal {

class Synchronizer {
 public:
  Synchronizer(Scheduler& scheduler, const Options& options)
      : scheduler_(scheduler), options_(options), crew_(options.executor) {}

  Scheduler& scheduler() const { return scheduler_; }
  const Options& options() const { return options_; }
  Crew& crew() { return crew_; }
  std::size_t size() const { return parts_.size(); }

  // Whether time can move without anything being told.
  bool plain() const { return parts_.empty() && !scheduler_.observed() && !options_.sync_log; }

  std::unique_ptr<Strategy> MakeStrategy() const;
  // The part starts in the next microstep, or in microstep 0 before the first run.
  void Add(ContinuousPart& part);
  // Checks the parts that have not started, so that a bad one is refused before the run.
  void Elaborate();

  // Moves the scheduler to `target`, or to an earlier event of a part, and solves all parts up to
  // there. No step starts beyond `until`. Stops short, with false, when a pause is asked for.
  bool Approach(Ticks target, Ticks until) {
    if (opened_.empty() && heap_.top().key > HasEvent(target)) {
      MoveTo(target);
      return true;
    }
    return SolveUpTo(target, until);
  }
  bool HasEventNow() const { return heap_.top().key == HasEvent(scheduler_.now()); }
  // Wakes the parts with an event now, in the order they were added.
  void WakeDueParts();
  // A part's first activation at this time.
  void Open(ContinuousPart& part);
  // Around an instant. Audits come at each of the first instants and runs, and then ever more
  // rarely.
  bool BeginInstant() { return --instants_to_audit_ < 0 && AuditBeforeInstant(); }
  void EndAuditedInstant() { Audit(ContinuousPart::Occasion::kAfterInstant); }
  void RequestAudit() { audit_requested_.store(true, std::memory_order_relaxed); }
  // Ends a run, and leaves no worker running.
  void Stop();
  void AddStats(Stats& stats);

  // The time that the observers were last told of.
  Ticks announced() const { return announced_; }
  // Tells the observers, and then moves the scheduler.
  void MoveTo(Ticks time) {
    if (scheduler_.observed() || options_.sync_log) [[unlikely]] {
      Announce(time);
    }
    scheduler_.MoveTo(time);
  }

 private:
  bool SolveUpTo(Ticks target, Ticks until);
  void ResumeOpened();
  void Serve(ContinuousPart& part, Ticks until);
  bool FollowWorker(ContinuousPart& part);
  // Takes the part back, frees its past, and throws its failure if that has come.
  void Refresh(ContinuousPart& part);
  SyncPoint DescribeNow(ContinuousPart& part);
  void SetHorizon(ContinuousPart& part, Ticks horizon);
  void Extend(ContinuousPart& part);
  static void AdvanceAndTime(ContinuousPart& part);
  void RunRound(Ticks until);
  void PullBackToFirstEvent();
  void Rekey(ContinuousPart& part);
  void Announce(Ticks time);
  bool AuditBeforeInstant();
  void Audit(ContinuousPart::Occasion occasion);
  void Log(SyncAction::Kind kind, const ContinuousPart& part, Ticks reach) const {
    if (options_.sync_log) [[unlikely]] {
      options_.sync_log({kind, part.name(), scheduler_.now(), reach});
    }
  }

  Scheduler& scheduler_;
  const Options& options_;
  std::vector<ContinuousPart*> parts_;
  std::size_t elaborated_ = 0;
  std::vector<ContinuousPart*> switching_alone_;
  std::vector<ContinuousPart*> opened_;
  std::vector<std::size_t> batch_;
  DueHeap heap_;
  std::int64_t sync_points_ = 0;
  std::int64_t rollbacks_ = 0;
  Ticks announced_ = 0;
  std::int64_t instants_to_audit_ = 0, audits_ = 0;
  Ticks next_audited_stop_ = 0;
  std::atomic<bool> audit_requested_ = false;
  unsigned spins_ = 0;
  // With a barrier, all parts share one strategy and one horizon.
  std::unique_ptr<Strategy> round_strategy_;
  Ticks round_end_ = 0;
  Crew crew_;
};

}  // namespace verge::internal
