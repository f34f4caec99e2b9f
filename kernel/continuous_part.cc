#include "verge/kernel/continuous_part.h"

#include <algorithm>
#include <bit>

#include "verge/kernel/error.h"
#include "verge/kernel/notes.h"
#include "verge/kernel/synchronizer.h"
#include "verge/kernel/text.h"

namespace verge::internal {

constinit thread_local const ContinuousPart* ContinuousPart::evaluating_ = nullptr;

ContinuousPart::ContinuousPart(Synchronizer& synchronizer, bool switches_alone)
    : synchronizer_(synchronizer),
      scheduler_(synchronizer.scheduler()),
      strategy_(synchronizer.MakeStrategy()),
      grid_(strategy_->grid()),
      switches_alone_(switches_alone) {}

void ContinuousPart::Listen(Event& event) {
  if (std::find(inputs_.begin(), inputs_.end(), &event) != inputs_.end()) return;
  event.AddListener(*this);
  inputs_.push_back(&event);
}

void ContinuousPart::RefuseReading(const Scheduler& scheduler, const Part& other,
                                   const Event* change) const {
  // Equations may run a simulator of their own. A signal that is an input restarts them in time.
  if (&scheduler != &scheduler_ ||
      std::find(inputs_.begin(), inputs_.end(), change) != inputs_.end())
    return;
  throw ModelFault(&other == this ? "its derivatives or guards read the region itself at the "
                                    "scheduler's time; use their argument x"
                                  : Cat("its derivatives or guards read ", other.name(),
                                        ", but they run ahead of the time at which that is known; ",
                                        change != nullptr
                                            ? "read the signal through AddInput"
                                            : "put the variables of both in one region, or sample "
                                              "it into a signal and read that through AddInput"));
}

void ContinuousPart::RequestAudit() { synchronizer_.RequestAudit(); }

double ContinuousPart::Read(int index, Ticks time, bool after) {
  const Hold hold(*this);
  return ValueAt(index, time, after);
}

double ContinuousPart::ReadOnArrival(int index, Ticks time) {
  const Hold hold(*this);
  return ValueOnArrival(index, time);
}

Ticks ContinuousPart::FindCorner(Ticks after, Ticks before) {
  const Hold hold(*this);
  const Ticks corner = CornerAfter(after);
  return corner < before ? corner : kNever;
}

void ContinuousPart::Run() {
  const bool own_event = !open_ && event_time_ == scheduler_.now();
  // On a grid, an input has to wait for the next point.
  if (grid_ > 0 && started_ && !own_event) return;
  if (!own_event && started_ && !inputs_.empty()) by_input_ = true;
  if (!open_) synchronizer_.Open(*this);
  if (React()) Activate();
}

Ticks ContinuousPart::ExpectedWake(int /*depth*/) const { return event_time_; }

int ContinuousPart::StepCapacity(std::size_t bytes_per_step) const {
  constexpr std::size_t kBytesForAllParts = std::size_t{64} << 20;
  const std::size_t share = kBytesForAllParts / synchronizer_.size() / bytes_per_step;
  const std::size_t most = options().barrier || options().replay ? 4096 : 256;
  return static_cast<int>(std::bit_floor(std::clamp<std::size_t>(share, 4, most)));
}

const Options& ContinuousPart::options() const { return synchronizer_.options(); }

void ContinuousPart::Note(std::string_view text) const { EmitNote(options(), text); }

int ContinuousPart::AdvanceOrFail(int budget) noexcept {
  try {
    const int steps = Advance(target_, std::min(budget, room_));
    room_ -= steps;
    steps_since_sync_ += steps;
    steps_unbilled_ += steps;
    return steps;
  } catch (...) {
    Fail();
    return 0;
  }
}

void ContinuousPart::Fail() noexcept {
  failure_ = Attribute(std::current_exception(), SimulationError::Kind::kSolver, name(),
                       scheduler_.timebase().ToSeconds(frontier_));
}

ContinuousPart::Hold::Hold(ContinuousPart& part)
    : part_(part), offer_again_(Crew::Reclaim(part) && part.CanAdvance()) {}

ContinuousPart::Hold::~Hold() {
  if (offer_again_) part_.synchronizer_.crew().Offer(part_);
}

}  // namespace verge::internal
