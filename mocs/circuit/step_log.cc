#include "verge/mocs/circuit/step_log.h"

#include <algorithm>
#include <array>
#include <utility>

#include "verge/solvers/invariant.h"

namespace verge::circuit::internal {

StepLog::StepLog(const Network& network, Measures& measures, const Timetable& timetable,
                 const TickClock& clock, int capacity)
    : measures_(measures),
      timetable_(timetable),
      clock_(clock),
      storage_(std::make_unique_for_overwrite<double[]>(capacity * Step::StorageFor(network))),
      mask_(capacity - 1),
      committed_(measures.size()) {
  entries_.reserve(capacity);
  for (int k = 0; k < capacity; ++k)
    entries_.push_back({Step(network, &storage_[k * Step::StorageFor(network)])});
}

// last() + 1 if all start before it.
std::size_t StepLog::FirstFrom(Time time) const {
  std::size_t low = first_;
  for (std::size_t high = last_ + 1; low < high;) {
    const std::size_t middle = (low + high) / 2;
    if (Between(time, (*this)[middle].start) < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

StepLog::Place StepLog::Find(Ticks tick) const {
  const Time time = clock_.TimeOf(tick);
  const double tolerance = clock_.Tolerance(time);
  // The last step may start a hair before the frontier.
  const std::size_t index = std::min(FirstFrom(time + -tolerance), last_);
  if (index == first_ || Between(time, (*this)[index].start) <= tolerance) return {index, 0};
  return {index - 1, Between((*this)[index - 1].start, time)};
}

std::size_t StepLog::FirstCorner(Ticks tick) const {
  const Time previous = clock_.TimeOf(tick - 1);
  const std::size_t end = Find(tick).index;
  for (std::size_t index = std::max(FirstFrom(previous + clock_.Tolerance(previous)), first_ + 1);
       index <= end; ++index) {
    if ((*this)[index].corner) return index;
  }
  return first_;
}

inline void StepLog::Take(std::size_t index, double length, Measures::Tallies& tallies,
                          double shortfall) {
  const Entry& taken = entry(index);
  if (taken.after_gap) [[unlikely]] {
    tallies = taken.tallies;
  }
  const Step& step = taken.step;
  measures_.Take(step, length, timetable_.Window(step.start.high + length), tallies, shortfall);
}

void StepLog::TakeUpTo(Place place, Measures::Tallies& tallies, double shortfall) {
  for (std::size_t index = first_; index < place.index; ++index) {
    const bool at_the_end = place.offset == 0 && index + 1 == place.index;
    Take(index, (*this)[index].length, tallies, at_the_end ? shortfall : 0);
  }
  if (place.offset > 0) {
    Take(place.index, place.offset, tallies, shortfall);
  } else if (entry(place.index).after_gap) {
    tallies = entry(place.index).tallies;
  }
}

void StepLog::Commit(Ticks now) {
  const Time previous = clock_.TimeOf(now - 1);
  for (; first_ < last_ && Between((*this)[first_ + 1].start, previous) >= 0; ++first_)
    Take(first_, (*this)[first_].length, committed_);
}

void StepLog::CommitAndClear(Place place) {
  TakeUpTo(place, committed_, 0);
  first_ = last_;
  entry(first_).after_gap = false;
}

void StepLog::Fold(Ticks now, std::size_t wanted) {
  // Each with the step before it.
  const std::array<std::size_t, 4> seen = {FirstCorner(now), Find(now).index, FirstCorner(now + 1),
                                           last_};
  const auto is_seen = [&](std::size_t index) {
    return index == first_ || index == wanted || index == seen[1] + 1 ||
           std::any_of(seen.begin(), seen.end(),
                       [&](std::size_t k) { return k == index || k == index + 1; });
  };
  folded_ = committed_;
  std::size_t kept = first_;
  for (std::size_t index = first_; index <= last_; ++index) {
    Entry& current = entry(index);
    if (index > first_ && is_seen(index) && !is_seen(index - 1) && !current.after_gap) {
      current.tallies = folded_;
      current.after_gap = true;
    }
    if (index < last_) Take(index, current.step.length, folded_);
    if (is_seen(index)) std::swap(current, entry(kept++));
  }
  last_ = kept - 1;
  verge::internal::Invariant(room() > 0, "folding makes room");
}

Measures::Tallies StepLog::TalliesAt(Ticks now) {
  Measures::Tallies tallies = committed_;
  TakeUpTo(Find(now), tallies, clock_.tick() / 2);
  return tallies;
}

}  // namespace verge::circuit::internal
