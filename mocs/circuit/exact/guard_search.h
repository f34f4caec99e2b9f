// Chooses a step's length: up to the first root of a guard, and as long as no guard can be missed.
#pragma once

#include <vector>

#include "verge/mocs/circuit/exact/step.h"
#include "verge/mocs/circuit/exact/timetable.h"

namespace verge::circuit::internal {

// A guard is its series plus the modes that are passed over. Those are known to stay within an
// envelope, so they need to be followed only where the envelope could reach the guard's end.
class GuardSearch {
 public:
  struct Ending {
    bool due = false;      // it ends at `distance`, or within the timetable's window after that
    bool stalled = false;  // it ends at a root that cannot be told from the previous instant
  };

  GuardSearch(const Network& network, const Timetable& timetable);

  // Expands the step and sets its length, to `distance` seconds at most. Appends to `moves` the
  // devices whose guards end it. With `blind` it heeds no guard.
  Ending Run(Step& step, double distance, bool blind, std::vector<Move>& moves);

 private:
  // Where a guard may first be past an end of its segment.
  struct Crossing {
    int row;
    bool up;
    double offset;
    double lateness;  // of the offset, for the noise that the guard has to pass
    int unresolved;   // the mode that keeps this from being known as a root; kNone if it is one
    bool stalled;
  };

  static int ModesToFollow(const Step& step, bool blind);
  static double NoiseAtStart(const Step& step, int row);
  void Scan(const Step& step);
  void ScanClosely(const Step& step, int row, Range passed);
  Ending Finish(Step& step, double distance, std::vector<Move>& moves) const;

  const Timetable& timetable_;
  std::vector<Crossing> crossings_;
  const Crossing* first_ = nullptr;
};

}  // namespace verge::circuit::internal
