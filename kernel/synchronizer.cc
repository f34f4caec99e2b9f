#include "verge/kernel/synchronizer.h"

#include <algorithm>
#include <chrono>
#include <climits>
#include <cmath>
#include <utility>

namespace verge::internal {
namespace {

using Kind = SyncAction::Kind;

// Less work than this is not worth the hand-off, which moves the part to another core's cache.
constexpr double kWorthOfferingNanoseconds = 5000;
// What the scheduler spends on a part before it offers the rest, so that it can move on.
constexpr double kQuantumNanoseconds = 1000;
// A part's first steps are slow, so the best of its first timings counts. Later ones are rare, as
// reading the clock can cost as much as several steps.
constexpr int kFirstTimings = 4;
constexpr double kMostStepsInATiming = 14;
constexpr double kTimingNanoseconds = 100'000;
constexpr int kStepsBetweenTimings = 2000;
// How many processes and signals back a part's next input is traced.
constexpr int kLookaheadDepth = 3;

}  // namespace

std::unique_ptr<Strategy> Synchronizer::MakeStrategy() const {
  auto strategy = options_.strategy ? options_.strategy() : Lookahead()();
  strategy->Start(scheduler_.timebase());
  return strategy;
}

void Synchronizer::Add(ContinuousPart& part) {
  crew_.Dismiss();
  scheduler_.EndPlainRun();
  if (part.switches_alone()) switching_alone_.push_back(&part);
  part.index_ = parts_.size();
  parts_.push_back(&part);
  heap_.Add(HasEvent(kNever));
  crew_.Reserve(parts_.size());
  if (scheduler_.current() == nullptr) {
    scheduler_.Wake(part);
  } else {
    part.Activate();
  }
}

void Synchronizer::Elaborate() {
  if (elaborated_ == parts_.size()) return;
  for (; elaborated_ < parts_.size(); ++elaborated_) parts_[elaborated_]->Initialize();
  opened_.reserve(parts_.size());
  batch_.reserve(parts_.size());
}

void Synchronizer::Open(ContinuousPart& part) {
  const Ticks now = scheduler_.now();
  if (part.started_) {
    Crew::Reclaim(part);
    Log(part.event_time_ == now ? Kind::kStateEvent : Kind::kInput, part, now);
    if (part.frontier_ > now) {
      ++rollbacks_;
      Log(Kind::kRollback, part, part.frontier_);
    }
    part.rolled_back_ = part.Rewind(now);
  } else {
    Elaborate();
  }
  part.failure_ = nullptr;
  part.event_time_ = kNever;
  part.horizon_ = part.last_instant_ = now;
  part.Reach(now, false);
  part.started_ = part.open_ = true;
  opened_.push_back(&part);
}

void Synchronizer::WakeDueParts() {
  heap_.CollectTop(batch_);
  for (const std::size_t index : batch_) scheduler_.Wake(*parts_[index]);
}

// Only now that time is about to move, so that inputs in later microsteps waste no step.
void Synchronizer::ResumeOpened() {
  for (ContinuousPart* part : opened_) {
    part->open_ = false;
    try {
      part->Resume();
    } catch (...) {
      part->Fail();
    }
    heap_.Update(part->index_, NeedsSolving(scheduler_.now() + 1));
  }
  opened_.clear();
}

bool Synchronizer::SolveUpTo(Ticks target, Ticks until) {
  ResumeOpened();
  for (;;) {
    const auto [key, index] = heap_.top();
    if (key > HasEvent(target) || IsEvent(key)) {
      MoveTo(std::min(target, TickOf(key)));
      return true;
    }
    if (scheduler_.pause_requested()) return false;
    MoveTo(TickOf(key) - 1);
    if (options_.barrier) {
      RunRound(until);
    } else {
      Serve(*parts_[index], until);
    }
  }
}

void Synchronizer::Serve(ContinuousPart& part, Ticks until) {
  if (part.due_.load(std::memory_order_relaxed) > heap_.top().key) return Rekey(part);
  if (Crew::Working(part) && FollowWorker(part)) return;
  Refresh(part);
  if (part.horizon_ <= scheduler_.now())
    SetHorizon(part, part.strategy_->Horizon(DescribeNow(part)));
  part.target_ = std::min(part.horizon_, until);
  Extend(part);
  Rekey(part);
}

// A worker is on the part that holds the scheduler up. Other work is better than waiting for it.
bool Synchronizer::FollowWorker(ContinuousPart& part) {
  if (ContinuousPart* other = crew_.TakeAny()) {
    Extend(*other);
    spins_ = 0;
  } else {
    Crew::Relax(++spins_);
  }
  return part.horizon_ > scheduler_.now();
}

void Synchronizer::Refresh(ContinuousPart& part) {
  Crew::Reclaim(part);
  scheduler_.Spend(std::exchange(part.steps_unbilled_, 0));
  part.room_ = part.Release(scheduler_.now());
  if (part.failure_ && part.frontier_ <= scheduler_.now()) std::rethrow_exception(part.failure_);
}

SyncPoint Synchronizer::DescribeNow(ContinuousPart& part) {
  SyncPoint point = {.now = scheduler_.now(),
                     .frontier = part.frontier_,
                     .next_event = scheduler_.queue().next(),
                     .by_input = std::exchange(part.by_input_, false),
                     .rolled_back = std::exchange(part.rolled_back_, false)};
  for (const Event* input : part.inputs_) {
    point.next_input = std::min(point.next_input, input->ExpectedTime(kLookaheadDepth));
  }
  return point;
}

void Synchronizer::SetHorizon(ContinuousPart& part, Ticks horizon) {
  const Ticks now = scheduler_.now();
  ++sync_points_;
  const auto steps = std::min<std::int64_t>(std::exchange(part.steps_since_sync_, 0), 1 << 20);
  part.steps_per_sync_ = static_cast<int>(
      part.steps_per_sync_ == 0 ? steps : (3 * std::int64_t{part.steps_per_sync_} + steps) / 4);
  part.horizon_ = std::max(horizon, now + 1);
  part.Reach(part.frontier_, part.event_);
  Log(Kind::kHorizon, part, part.horizon_);
  if (options_.replay && !part.failure_) {
    try {
      part.Checkpoint(now);
      part.room_ = part.Release(now);
    } catch (...) {
      part.Fail();
    }
  }
}

void Synchronizer::Extend(ContinuousPart& part) {
  if (!part.CanAdvance()) return;
  if (parts_.size() < 2 || !crew_.available()) {
    part.AdvanceOrFail(INT_MAX);
    return;
  }
  const auto steps_expected = std::max<std::int64_t>(part.steps_per_sync_, part.steps_since_sync_);
  const bool worth_offering =
      part.timings_ == kFirstTimings &&
      static_cast<double>(steps_expected) * part.step_nanoseconds_ > kWorthOfferingNanoseconds &&
      crew_.Wants(part);
  int budget = INT_MAX;
  if (worth_offering) {
    budget = 1 + static_cast<int>(kQuantumNanoseconds / part.step_nanoseconds_);
  } else {
    part.on_worker_ = false;
  }
  if (part.timings_ < kFirstTimings || part.steps_untimed_ > kStepsBetweenTimings) {
    AdvanceAndTime(part);
  } else {
    part.steps_untimed_ += part.AdvanceOrFail(budget);
  }
  if (worth_offering && part.CanAdvance()) crew_.Offer(part);
}

// The clock only decides who does the work, never what the work is.
void Synchronizer::AdvanceAndTime(ContinuousPart& part) {
  using Clock = std::chrono::steady_clock;
  const double budget = part.timings_ == 0 ? 2
                                           : std::clamp(kTimingNanoseconds / part.step_nanoseconds_,
                                                        1.0, kMostStepsInATiming);
  const Clock::time_point start = Clock::now();
  const int steps = part.AdvanceOrFail(static_cast<int>(budget));
  if (steps == 0) return;
  const double each =
      std::chrono::duration<double, std::nano>(Clock::now() - start).count() / steps;
  // Neither an interrupted measurement nor a short one may make a cheap part look dear.
  const bool may_rise = part.timings_ == kFirstTimings && steps == static_cast<int>(budget);
  const double most = part.timings_ == 0 ? each : part.step_nanoseconds_ * (may_rise ? 2 : 1);
  part.step_nanoseconds_ = std::max(std::min(each, most), 1.0);
  part.timings_ = std::min(part.timings_ + 1, kFirstTimings);
  part.steps_untimed_ = 0;
}

// Algorithms 17 to 20 of Fernandez-Mesa's thesis: select, execute, and agree on an end time.
void Synchronizer::RunRound(Ticks until) {
  const Ticks now = scheduler_.now();
  heap_.CollectTop(batch_);
  SyncPoint common = {.now = now, .frontier = now};
  for (const std::size_t index : batch_) {
    Refresh(*parts_[index]);
    const SyncPoint point = DescribeNow(*parts_[index]);
    common.next_event = point.next_event;
    common.next_input = std::min(common.next_input, point.next_input);
    common.by_input = common.by_input || point.by_input;
    common.rolled_back = common.rolled_back || point.rolled_back;
  }
  if (!round_strategy_) round_strategy_ = MakeStrategy();
  if (now >= round_end_ || common.by_input) {
    const Ticks horizon = std::max(round_strategy_->Horizon(common), now + 1);
    if (now >= round_end_) round_end_ = horizon;
  }
  for (const std::size_t index : batch_) {
    ContinuousPart& part = *parts_[index];
    if (part.horizon_ <= now) SetHorizon(part, round_end_);
    part.target_ = std::min(part.horizon_, until);
  }
  crew_.ForEach(batch_.size(), [this](std::size_t i) {
    if (parts_[batch_[i]]->CanAdvance()) parts_[batch_[i]]->AdvanceOrFail(INT_MAX);
  });
  for (const std::size_t index : batch_) Rekey(*parts_[index]);
  PullBackToFirstEvent();
}

// The round ends at the first event. Only replay throws away the steps beyond it.
void Synchronizer::PullBackToFirstEvent() {
  Ticks end = round_end_;
  for (const std::size_t index : batch_) end = std::min(end, parts_[index]->event_time_);
  if (std::exchange(round_end_, end) == end) return;
  batch_.clear();
  for (ContinuousPart* part : parts_) {
    if (part->horizon_ <= end) continue;
    part->horizon_ = end;
    part->Reach(part->frontier_, part->event_);
    if (options_.replay && part->frontier_ > end) {
      ++rollbacks_;
      Log(Kind::kRollback, *part, part->frontier_);
      batch_.push_back(part->index_);
    }
  }
  crew_.ForEach(batch_.size(), [this](std::size_t i) {
    ContinuousPart& part = *parts_[batch_[i]];
    try {
      part.PullBack(scheduler_.now(), round_end_);
    } catch (...) {
      part.Fail();
    }
  });
  for (ContinuousPart* part : parts_) Rekey(*part);
}

void Synchronizer::Rekey(ContinuousPart& part) {
  const DueKey key = part.due_.load(std::memory_order_relaxed);
  part.event_time_ = IsEvent(key) ? TickOf(key) : kNever;
  heap_.Update(part.index_, key);
  Log(Kind::kFrontier, part, IsEvent(key) ? TickOf(key) : TickOf(key) - 1);
}

void Synchronizer::Announce(Ticks time) {
  if (time == scheduler_.now()) return;
  announced_ = time;
  if (options_.sync_log) options_.sync_log({Kind::kAdvance, {}, scheduler_.now(), time});
  for (Observer* observer : scheduler_.observers()) observer->OnAdvance(time);
}

// The gaps grow by half, up to where an audit of all parts is about 1 % of the instants between.
bool Synchronizer::AuditBeforeInstant() {
  constexpr double kGrowth = 1.5;
  constexpr double kMostInstantsForEachPart = 200;
  const double gap = std::pow(kGrowth, static_cast<double>(audits_++) - 1);
  instants_to_audit_ = static_cast<std::int64_t>(
      std::min(gap, kMostInstantsForEachPart * static_cast<double>(parts_.size() + 1)));
  Audit(ContinuousPart::Occasion::kBeforeInstant);
  return true;
}

void Synchronizer::Audit(ContinuousPart::Occasion occasion) {
  const Ticks now = scheduler_.now();
  for (ContinuousPart* part : parts_) {
    if (!part->started_ || part->switches_alone() ||
        (part->event_time_ == now && occasion == ContinuousPart::Occasion::kBeforeInstant))
      continue;
    const ContinuousPart::Hold hold(*part);
    part->Audit(now, occasion);
  }
}

void Synchronizer::Stop() {
  crew_.Dismiss();
  // An offer that went unseen must not outlive the run.
  if (crew_.hired()) {
    for (ContinuousPart* part : parts_) Crew::Reclaim(*part);
  }
  for (ContinuousPart* part : switching_alone_) {
    if (part->started_) part->Release(scheduler_.now());
  }
  // A host that runs in many short slices gets an audit whenever the time has grown by 1/16.
  const Ticks now = scheduler_.now();
  if (now < next_audited_stop_ && !audit_requested_.load(std::memory_order_relaxed)) return;
  audit_requested_.store(false, std::memory_order_relaxed);
  if (now < next_audited_stop_) return Audit(ContinuousPart::Occasion::kRemarks);
  next_audited_stop_ = now + std::min(now / 16, kNever - now);
  Audit(ContinuousPart::Occasion::kEndOfRun);
}

void Synchronizer::AddStats(Stats& stats) {
  stats.sync_points += sync_points_;
  stats.rollbacks += rollbacks_;
  for (ContinuousPart* part : parts_) {
    const ContinuousPart::Hold hold(*part);
    if (part->started_) part->AddStats(stats);
  }
}

}  // namespace verge::internal
