#include "verge/kernel/scheduler.h"

#include <cmath>
#include <string>
#include <unordered_map>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::internal {

void Scheduler::Report(int probe, double value) const {
  for (Observer* observer : observers_) observer->OnEvent({now_, microstep_}, probe, value);
}

Ticks Scheduler::InWholeTicks(Duration duration, std::string_view what, std::string_view part) {
  const Ticks ticks = timebase_.ToTicks(duration);
  if (!duration.in_ticks_ && ticks < RoundingWatch::kLongEnough) {
    rounding_.Check(static_cast<double>(duration.seconds_) * timebase_.ticks_per_second(), ticks,
                    what, part);
  }
  return ticks;
}

Ticks Scheduler::RoundDelay(Duration delay) {
  const Ticks ticks = timebase_.ToTicks(delay);
  if (ticks >= RoundingWatch::kLongEnough) return ticks;
  const double exact = static_cast<double>(delay.seconds_) * timebase_.ticks_per_second();
  if (std::abs(static_cast<double>(ticks) - exact) > RoundingWatch::kHarmless * exact)
    rounding_.CheckDelay(exact, ticks, now_, current_ != nullptr ? current_->name() : "");
  return ticks;
}

void Scheduler::ExpireNext() { queue_.Expire(now_); }

void Scheduler::RunPlainly(Ticks last) {
  last_plain_ = last;
  for (Ticks next = 0; !pause_requested() && (next = queue_.next()) <= last_plain_;) {
    now_ = next;
    microstep_ = 0;
    Spend(1);
    queue_.Expire(next);
    Settle();
  }
}

void Scheduler::Audit() {
  constexpr std::int64_t kWorkBetweenAudits = 1000;
  const std::int64_t work = next_audit_ - work_before_audit_;
  if (work > options_.max_work) {
    throw SimulationError(SimulationError::Kind::kBudget, "", seconds(),
                          Cat("the run has taken more than ", options_.max_work,
                              " steps and events; raise --budget, or Options::max_work"));
  }
  if (options_.interrupt != nullptr && *options_.interrupt) RequestPause();
  work_before_audit_ = std::min(kWorkBetweenAudits, options_.max_work - work);
  next_audit_ = work + work_before_audit_;
}

// Whatever runs twice more is in the loop, or is driven by it.
void Scheduler::DiagnoseLoop() {
  std::unordered_map<const Runnable*, int> runs;
  std::vector<std::string> members;
  std::string detail;
  for (std::int64_t left = 2 * runnables_ + 16; left > 0 && any_ready(); --left) {
    if (pause_requested()) return;
    RunMicrostep([&](Runnable& runnable) {
      if (++runs[&runnable] != 2) return;
      members.push_back(runnable.name());
      if (detail.empty()) detail = runnable.DescribeLoop();
    });
  }
  if (!any_ready()) return;
  throw SimulationError(
      SimulationError::Kind::kZeroDelayLoop, ListNames(members), seconds(),
      Cat("still active after ", max_microsteps_,
          " microsteps; put a delay in the loop, or raise Options::max_microsteps if it does end",
          detail));
}

void Scheduler::ThrowOverflow() const {
  throw SimulationError(SimulationError::Kind::kOverflow,
                        current_ != nullptr ? current_->name() : "", seconds(),
                        OverflowRemedy(timebase_));
}

}  // namespace verge::internal
