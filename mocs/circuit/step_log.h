// A circuit's steps from the scheduler's time to its frontier, and the measures of all before them.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "verge/mocs/circuit/analysis/measures.h"
#include "verge/mocs/circuit/exact/step.h"
#include "verge/mocs/circuit/tick_clock.h"

namespace verge::circuit::internal {

// Steps have rising numbers. All are whole but the last, which is only begun.
class StepLog {
 public:
  static constexpr int kLeastCapacity = 16;

  // An offset into a step. At an instant between two steps, it is the start of the later one.
  struct Place {
    std::size_t index;
    double offset;
  };

  // `capacity` is a power of two.
  StepLog(const Network& network, Measures& measures, const Timetable& timetable,
          const TickClock& clock, int capacity);

  std::size_t first() const { return first_; }
  std::size_t last() const { return last_; }
  Step& operator[](std::size_t index) { return entry(index).step; }
  const Step& operator[](std::size_t index) const { return entries_[index & mask_].step; }
  int room() const { return static_cast<int>(mask_ - (last_ - first_)); }
  // The step after the last has been begun.
  void Push() { entry(++last_).after_gap = false; }
  void DropAllButFirst() { last_ = first_; }

  // The tick must not be after the frontier. What is found then does not depend on how far the
  // steps go beyond it.
  Place Find(Ticks tick) const;
  // The first step that starts at an instant after the previous tick and up to this one, if the
  // step before it is still here; or else first().
  std::size_t FirstCorner(Ticks tick) const;

  // Measures and drops the steps that end by the previous tick.
  void Commit(Ticks now);
  // Measures all up to `place`, and drops everything. The one step that is left is to be begun
  // anew.
  void CommitAndClear(Place place);
  // When the steps within a tick of `now` fill the log: drops those that no tick can see, but
  // for the one that is `wanted`.
  void Fold(Ticks now, std::size_t wanted);
  // The tallies as if the run ended at `now`.
  Measures::Tallies TalliesAt(Ticks now);

 private:
  struct Entry {
    Step step;
    bool after_gap = false;  // the steps before it were folded into `tallies`
    Measures::Tallies tallies = {};
  };

  Entry& entry(std::size_t index) { return entries_[index & mask_]; }
  std::size_t FirstFrom(Time time) const;
  void Take(std::size_t index, double length, Measures::Tallies& tallies, double shortfall = 0);
  void TakeUpTo(Place place, Measures::Tallies& tallies, double shortfall);

  Measures& measures_;
  const Timetable& timetable_;
  const TickClock& clock_;
  std::unique_ptr<double[]> storage_;
  std::vector<Entry> entries_;
  std::size_t mask_;
  std::size_t first_ = 0, last_ = 0;
  Measures::Tallies committed_, folded_;
};

}  // namespace verge::circuit::internal
