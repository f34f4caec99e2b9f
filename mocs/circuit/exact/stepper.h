// Runs a switched linear circuit from step to step. It knows nothing of ticks or of a simulator.
#pragma once

#include <optional>
#include <stdexcept>
#include <vector>

#include "verge/mocs/circuit/exact/guard_search.h"

namespace verge::circuit::internal {

// A switch moves back and forth while time stands still.
class Chatter : public std::domain_error {
 public:
  using std::domain_error::domain_error;
};

// The circuit as it comes to an instant, before anything there has happened.
struct Arrival {
  Time time;
  Topology* before = nullptr;    // null at the start
  Topology* proposed = nullptr;  // with the devices moved that have just crossed
  std::vector<double> z, sizes;
  History history;
};

// To run: Start, Enter, and then Advance again and again. To change inputs anywhere in a whole
// step: Arrive there, Enter, and go on. Equal calls give equal bits. Enter and Advance throw
// std::domain_error when the circuit has no solution.
class Stepper {
 public:
  // The network must outlive it. The caller keeps the cache to its size, through Trim.
  Stepper(const Network& network, std::size_t cache_bytes, double input_grid = 0);

  // By device, and by source. Only those of driven ones are read.
  std::vector<int> switch_inputs;
  std::vector<double> source_inputs;

  // From the initial values.
  Arrival Start(Time time) const;
  // Replaces a start's state by the operating point. False, with nothing changed, if a loop through
  // comparators keeps switching there.
  bool FindOperatingPoint(Arrival& start);

  void Arrive(const Step& step, double offset, Time time, Arrival& arrival);
  // Takes in the inputs and the timetable's corners, and begins `step`. With `catch_up`, scheduled
  // switches that were passed blindly move too.
  void Enter(const Arrival& arrival, bool catch_up, Step& step);

  // Makes `step` whole and begins `next`. If it throws, `next` has its start and no topology.
  void Advance(Step& step, Step& next);
  // The same, but no device moves. True if `next` starts at `until`.
  bool AdvanceBlindly(Step& step, Step& next, Time until);

  const Timetable& timetable() const { return timetable_; }
  TopologyCache& cache() { return cache_; }

 private:
  GuardSearch::Ending Solve(Step& step, Step& next, Time until, bool blind);
  void ChooseFrame(Step& step, double distance);
  void Continue(const Step& step, Step& next);
  void Carry(const Step& step, double offset, double* z, double* sizes);
  void Leave(const Step& step, double offset, double* z, double* sizes, History& history);
  void Settle(Topology& first, const Topology* before, Commutation::Cause cause, Step& step);
  void TakeInputs(const Positions& positions, double* z);
  void RaiseSizes(const double* z, double* sizes) const;

  const Network& network_;
  int size_;
  TopologyCache cache_;
  Commutation commutation_;
  Timetable timetable_;
  GuardSearch search_;
  Positions first_positions_;
  std::vector<double> least_sizes_;  // a source's states round as its swing does
  std::int64_t most_stalls_;
  std::vector<Move> moves_;
  std::vector<double> scratch_;
};

}  // namespace verge::circuit::internal
