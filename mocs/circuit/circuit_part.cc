#include "verge/mocs/circuit/circuit_part.h"

#include <algorithm>
#include <stdexcept>

#include "verge/kernel/access.h"
#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::circuit::internal {

using verge::internal::Cat;
using Side = Probes::Side;

CircuitPart::CircuitPart(verge::internal::Synchronizer& synchronizer,
                         const Description& description)
    : ContinuousPart(synchronizer, /*switches_alone=*/true),
      measures_(description),
      network_(description, measures_.outputs()),
      stepper_(network_, description.cache_bytes, scheduler().timebase().tick_seconds()),
      clock_(scheduler().timebase(), stepper_.timetable()),
      remarks_(network_, [this](std::string_view text) { Note(Cat(name(), ": ", text)); }),
      from_operating_point_(description.from_operating_point),
      origin_(description.operating_point_place) {
  bool has_inputs = false;
  for (int k = 0; k < std::ssize(network_.devices); ++k) {
    const Device& device = network_.devices[k];
    if (device.output != nullptr) detectors_.push_back(k);
    if (device.input == nullptr) continue;
    Listen(*device.input);
    has_inputs = true;
  }
  for (const SourceUse& use : network_.sources) {
    if (use.input == nullptr) continue;
    Listen(*use.input);
    has_inputs = true;
  }
  changed_.reserve(detectors_.size());
  if (!has_inputs && grid() == 0 && FitCheck::IsNeeded(description))
    fit_check_.emplace(description);
}

void CircuitPart::Expose(Scope& scope) {
  int index = 0;
  for (const Reading& reading : network_.readings) {
    const auto kind = reading.device != kNone ? Probe::Kind::kBoolean : Probe::Kind::kContinuous;
    verge::internal::Access::AddProbe(scope, {scope.FullName(reading.name), reading.unit, kind},
                                      {.part = this, .index = index++});
  }
  for (std::size_t k = 0; k < measures_.size(); ++k)
    scope.AddMeasure(measures_.name(k), [this, k] { return MeasureValue(k); });
}

void CircuitPart::Initialize() {
  // More steps would no longer fit the first cache, and the scheduler's turn is cheap beside these.
  constexpr int kMostCapacity = 32;
  const int capacity = StepCapacity(sizeof(Step) + Step::StorageFor(network_) * sizeof(double));
  log_.emplace(network_, measures_, stepper_.timetable(), clock_,
               std::clamp(capacity, StepLog::kLeastCapacity, kMostCapacity));
  instant_ = scheduler().now();
  arrival_ = stepper_.Start(clock_.TimeOf(instant_));
  (*log_)[0].start = arrival_.time;
  probes_.emplace(network_, stepper_.cache(), *log_, clock_, arrival_, instant_);
  if (fit_check_) fit_check_->StartAt(arrival_.time);
  if (!from_operating_point_) return;
  ReadInputs();
  try {
    if (stepper_.FindOperatingPoint(arrival_)) return;
  } catch (const std::domain_error& error) {
    throw InputError(Cat(
        origin_, origin_.empty() ? name() : "",
        ": there is no DC operating point, where inductors are shorts and capacitors are open: ",
        error.what(), ", or start without one (uic)"));
  }
  Note(Cat(name(),
           ": the loop switches even at DC, so there is no operating point, and the run starts "
           "from rest"));
}

void CircuitPart::ReadInputs() {
  for (std::size_t k = 0; k < network_.devices.size(); ++k) {
    if (const Signal<bool>* input = network_.devices[k].input)
      stepper_.switch_inputs[k] = input->value() ? 1 : 0;
  }
  for (std::size_t k = 0; k < network_.sources.size(); ++k) {
    if (const Signal<double>* input = network_.sources[k].input)
      stepper_.source_inputs[k] = input->value();
  }
}

bool CircuitPart::Rewind(Ticks now) {
  StepLog& log = *log_;
  if (std::exchange(event_, kNever) == now && pulse_lost_)
    remarks_.OnLostPulse(scheduler().seconds());
  pulse_lost_ = false;
  changed_.clear();
  if (now == instant_) {
    log.DropAllButFirst();
    return false;
  }
  const Time time = clock_.TimeOf(now);
  const StepLog::Place place = log.Find(now);
  const bool wasted = log.last() > place.index + (place.offset > 0 ? 1 : 0);
  NoteSteps(place.index + (place.offset > 0 ? 1 : 0));
  if (place.offset > 0) {
    stepper_.Arrive(log[place.index], place.offset, time, arrival_);
  } else if (place.index > log.first()) {
    const Step& step = log[place.index - 1];
    stepper_.Arrive(step, step.length, log[place.index].start, arrival_);
  }
  log.CommitAndClear(place);
  instant_ = now;
  return wasted;
}

bool CircuitPart::React() {
  Step& step = (*log_)[log_->last()];
  probes_->Forget();
  results_.time = kNever;
  unsettled_ = nullptr;
  ReadInputs();
  try {
    stepper_.Enter(arrival_, /*catch_up=*/grid() > 0, step);
  } catch (const std::domain_error&) {
    // A later microstep may yet mend it, as when two switches of a leg change one after the other.
    unsettled_ = Unsolvable(scheduler().timebase().ToSeconds(instant_));
    return false;
  }
  for (const int device : detectors_)
    network_.devices[device].output->Write(step.topology->positions()[device] != 0);
  return false;
}

std::exception_ptr CircuitPart::Unsolvable(double seconds) const {
  SimulationError::Kind kind = SimulationError::Kind::kModel;
  try {
    throw;
  } catch (const Chatter&) {
    kind = SimulationError::Kind::kSliding;
  } catch (const std::domain_error&) {
  }
  return verge::internal::Attribute(std::current_exception(), kind, name(), seconds);
}

void CircuitPart::Resume() {
  if (unsettled_) std::rethrow_exception(unsettled_);
  if (grid() == 0) return;
  event_ = NextGridPoint(instant_);
  grid_point_ = clock_.TimeOf(event_);
}

int CircuitPart::Advance(Ticks horizon, int budget) {
  if (frontier() == kLastTick) [[unlikely]] {
    throw SimulationError(SimulationError::Kind::kOverflow, name(),
                          scheduler().timebase().ToSeconds(kLastTick),
                          verge::internal::OverflowRemedy(scheduler().timebase()));
  }
  const Time end = clock_.TimeOf(std::min(horizon, kLastTick));
  const double tolerance = clock_.Tolerance(end) / 2;
  int steps = 0;
  try {
    // Only Release may drop topologies, so it must get a turn when there are too many.
    for (bool more = true; more && steps < budget && MayStep(horizon);) {
      ++steps;
      more = TakeStep() && Between((*log_)[log_->last()].start, end) > tolerance &&
             !stepper_.cache().crowded();
    }
  } catch (const std::domain_error&) {
    log_->Push();
    ReachLastStep();
    std::rethrow_exception(Unsolvable((*log_)[log_->last()].start.high));
  }
  ReachLastStep();
  return steps;
}

inline bool CircuitPart::TakeStep() {
  StepLog& log = *log_;
  Step& step = log[log.last()];
  Step& next = log[log.last() + 1];
  ++steps_taken_;
  if (grid() > 0) {
    stepper_.AdvanceBlindly(step, next, grid_point_);
  } else {
    stepper_.Advance(step, next);
  }
  log.Push();
  for (const int device : detectors_) {
    if (next.topology->positions()[device] == step.topology->positions()[device]) continue;
    const Ticks tick = std::max(clock_.Ceiling(next.start), instant_ + 1);
    if (tick > event_) continue;
    event_ = tick;
    if (std::find(changed_.begin(), changed_.end(), device) != changed_.end()) {
      pulse_lost_ = true;
    } else {
      changed_.push_back(device);
    }
  }
  return event_ == kNever || clock_.Floor(next.start) < event_;
}

void CircuitPart::ReachLastStep() {
  const Ticks reached = std::max(clock_.Floor((*log_)[log_->last()].start), frontier());
  Reach(std::min(reached, event_), reached >= event_);
}

int CircuitPart::Release(Ticks now) {
  StepLog& log = *log_;
  const StepLog::Place place = log.Find(now);
  NoteSteps(place.index + (place.offset > 0 ? 1 : 0));
  log.Commit(now);
  if (log.room() == 0 && frontier() <= now) {
    std::size_t news = place.index + (place.offset > 0 ? 1 : 0);
    while (news < log.last() && !remarks_.HasNews(log[news])) ++news;
    log.Fold(now, news);
    probes_->Forget();
  }
  if (stepper_.cache().crowded()) TrimCache();
  return log.room();
}

void CircuitPart::NoteSteps(std::size_t end) {
  for (std::size_t k = log_->first(); k < end; ++k) {
    if (remarks_.HasNews((*log_)[k])) remarks_.OnStep((*log_)[k]);
  }
}

void CircuitPart::TrimCache() {
  const StepLog& log = *log_;
  std::vector<const Topology*> needed = {arrival_.before, arrival_.proposed};
  for (std::size_t k = log.first(); k <= log.last(); ++k) {
    needed.push_back(log[k].topology);
    if (k < log.last()) needed.push_back(log[k].crossed);
  }
  stepper_.cache().Trim(needed);
  probes_->Forget();
}

double CircuitPart::MeasureValue(std::size_t index) {
  const Hold hold(*this);
  const Ticks now = scheduler().now();
  if (results_.time == now) return results_.values[index];
  const Measures::Tallies tallies =
      started() ? log_->TalliesAt(now) : Measures::Tallies(measures_.size());
  const Time time = clock_.TimeOf(now);
  results_ = {now, measures_.Results(tallies, time.high, clock_.tick() / 2)};
  remarks_.OnMeasures(measures_, tallies, results_.values);
  const bool failed = started() && frontier() <= now && (*log_)[log_->last()].topology == nullptr;
  if (fit_check_ && started() && !failed) {
    const std::int64_t steps = (*log_)[log_->Find(now).index].history.steps;
    for (const auto& [measure, text] :
         fit_check_->Warnings(time, clock_.tick() / 2, steps, results_.values))
      remarks_.Once("fit " + measure, text);
  }
  return results_.values[index];
}

double CircuitPart::ValueAt(int index, Ticks time, bool after) {
  return Read(index, time, after ? Side::kAfter : Side::kBeforeJumps);
}

double CircuitPart::ValueOnArrival(int index, Ticks time) {
  return Read(index, time, Side::kOnArrival);
}

double CircuitPart::Read(int index, Ticks time, Side side) {
  if (!started()) {
    // Another part has come first in the very first microstep.
    if (!log_) return NAN;
    React();
  }
  return probes_->Read(index, time, side);
}

Ticks CircuitPart::CornerAfter(Ticks after) const { return probes_->CornerAfter(after); }

void CircuitPart::AddStats(Stats& stats) {
  const Ticks now = scheduler().now();
  const StepLog::Place place = log_->Find(now);
  const History& history = (*log_)[place.index].history;
  const std::int64_t steps = history.steps + (place.offset > 0 ? 1 : 0);
  stats.steps += steps;
  stats.wasted_steps += steps_taken_ - steps;
  stats.state_events += history.crossings;
  stats.steps_by_solver["exact"] += steps;
}

}  // namespace verge::circuit::internal
