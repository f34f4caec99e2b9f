#include "verge/kernel/simulator.h"

#include <algorithm>
#include <utility>

#include "verge/kernel/core.h"
#include "verge/kernel/text.h"

namespace verge {
namespace {

using internal::Cat;

constexpr std::string_view kStopTime = "the stop time";

void AnnounceInstant(internal::Core& core) {
  const Ticks now = core.scheduler.now();
  if (std::exchange(core.announced, now) == now) return;
  for (Observer* observer : core.scheduler.observers()) observer->OnInstant(now);
}

}  // namespace

Simulator::Simulator(Options options)
    : Simulator(std::make_unique<internal::Core>(std::move(options))) {}

Simulator::Simulator(std::unique_ptr<internal::Core> core)
    : Scope(core.get(), &core->scheduler, ""), owned_(std::move(core)) {}

Simulator::~Simulator() = default;

void Simulator::Elaborate() {
  if (core().probes_checked < core().probes.size()) core().CheckProbeNames();
  core().synchronizer.Elaborate();
}

Simulator::Outcome Simulator::RunUntil(Duration time) {
  return RunGuarded(core().scheduler.InWholeTicks(time, kStopTime, ""), End::kAfterTime);
}

Simulator::Outcome Simulator::RunBefore(Duration time) {
  return RunGuarded(core().scheduler.InWholeTicks(time, kStopTime, ""), End::kBeforeTime);
}

Simulator::Outcome Simulator::RunToNextEvent(Duration limit) {
  return RunGuarded(timebase().ToTicks(limit), End::kAfterInstant);
}

Simulator::Outcome Simulator::RunGuarded(Ticks until, End end) {
  internal::Core& core = this->core();
  if (core.failure) std::rethrow_exception(core.failure);
  if (core.running) throw InputError("a simulator cannot be run from inside its own run");
  if (until < now() || (until > kLastTick && until != kNever)) {
    throw InputError(Cat("cannot run until ", timebase().ToSeconds(until), " s: ",
                         until < now() ? Cat("the time is already ", seconds(), " s")
                                       : internal::OverflowRemedy(timebase())));
  }
  Elaborate();
  core.running = core.has_run = true;
  Outcome outcome = Outcome::kReached;
  try {
    outcome = RunInstants(until, end);
  } catch (...) {
    const internal::Runnable* culprit = core.scheduler.current();
    core.failure = internal::Attribute(std::current_exception(), SimulationError::Kind::kModel,
                                       culprit != nullptr ? culprit->name() : "", seconds());
  }
  core.synchronizer.Stop();
  core.running = false;
  if (core.failure) std::rethrow_exception(core.failure);
  if (outcome == Outcome::kPaused) core.scheduler.ClearPause();
  return outcome;
}

Simulator::Outcome Simulator::RunInstants(Ticks until, End end) {
  internal::Core& core = this->core();
  internal::Scheduler& scheduler = core.scheduler;
  internal::Synchronizer& synchronizer = core.synchronizer;
  bool part_is_due = std::exchange(core.part_is_due, false);
  const Ticks unsettled = end == End::kBeforeTime ? until : -1;
  for (;;) {
    if (scheduler.now() == unsettled) [[unlikely]] {
      core.part_is_due = part_is_due;
      return Outcome::kReached;
    }
    if (part_is_due || scheduler.busy()) {
      scheduler.Spend(1);
      if (scheduler.observed()) AnnounceInstant(core);
      const bool audited = synchronizer.BeginInstant();
      scheduler.ExpireDeadlines();
      if (part_is_due) synchronizer.WakeDueParts();
      scheduler.Settle();
      if (audited) synchronizer.EndAuditedInstant();
      if (end == End::kAfterInstant) until = scheduler.now();
    }
    if (end != End::kAfterInstant && synchronizer.plain() && scheduler.queue().next() < until)
      scheduler.RunPlainly(until - 1);
    if (scheduler.pause_requested()) return Outcome::kPaused;
    if (scheduler.now() == until) return Outcome::kReached;
    const Ticks target = std::min(scheduler.queue().next(), until);
    if (synchronizer.size() > 0) {
      if (!synchronizer.Approach(target, until)) return Outcome::kPaused;
      part_is_due = synchronizer.HasEventNow();
    } else if (target != kNever) {
      synchronizer.MoveTo(target);
    } else {
      return Outcome::kIdle;
    }
  }
}

Ticks Simulator::NextEventTime() const {
  return core().scheduler.busy() ? now() : core().scheduler.queue().next();
}

const std::vector<Probe>& Simulator::probes() const { return core().probes; }

int Simulator::FindProbe(std::string_view name) const { return core().FindProbe(name); }

double Simulator::ReadAt(int probe, Ticks time, bool after) const {
  return core().Read(probe, time, after);
}

std::vector<Measure> Simulator::measures() const {
  std::vector<Measure> measures;
  measures.reserve(core().measures.size());
  for (const auto& [name, value] : core().measures) measures.push_back({name, value()});
  return measures;
}

std::vector<std::string> Simulator::MeasureNames() const {
  std::vector<std::string> names;
  names.reserve(core().measures.size());
  for (const auto& measure : core().measures) names.push_back(measure.first);
  return names;
}

double Simulator::measure(std::string_view name) const {
  return core().measures[core().FindMeasure(name)].second();
}

Stats Simulator::stats() const {
  Stats stats;
  core().synchronizer.AddStats(stats);
  return stats;
}

void Simulator::AddObserver(Observer& observer) {
  core().scheduler.observers().push_back(&observer);
  core().scheduler.EndPlainRun();
}

void Simulator::RemoveObserver(Observer& observer) {
  std::erase(core().scheduler.observers(), &observer);
}

}  // namespace verge
