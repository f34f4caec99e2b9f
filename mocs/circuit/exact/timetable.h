// Everything in a circuit that depends on time alone: sources' corners, and scheduled switches.
#pragma once

#include <algorithm>
#include <vector>

#include "verge/mocs/circuit/exact/topology.h"

namespace verge::circuit::internal {

// What it does depends on the time alone, so that a run can go back.
class Timetable {
 public:
  // Inputs can come only on multiples of `input_grid` seconds. So that a gate source's switch can
  // still share a leg with a driven one, its edges are rounded to that grid, if it is fine enough.
  Timetable(const Network& network, double input_grid);

  // Edges that lie this close to one at `seconds` are one instant with it. On paper they coincide:
  // a period's rounding, of some ulps, adds up over the cycles, and a formula within one period may
  // cancel a few hundred times over. No pulse of any source is short enough to be lost in it.
  double Window(double seconds) const {
    double window = 0x1p-49 * seconds + 0x1p-43 * std::min(seconds, longest_period_);
    if (seconds > drift_from_) [[unlikely]] {
      window += drift_ * (seconds - drift_from_);
    }
    return std::min(window, widest_window_);
  }
  Time next() const { return next_; }

  // Goes to just before the instant at `time`.
  void Seek(Time time);
  // Sets all sources' states, and lists the scheduled switches that differ from `positions`.
  void LoadAll(Time time, const Positions& positions, double* z, std::vector<Move>& moves) const;
  // Passes the instant at `time`, and does the same for what has a corner in it. A state that
  // should have been continuous, and was off by rounding, has that much added to its size.
  void Pass(Time time, const Positions& positions, double* z, double* sizes,
            std::vector<Move>& moves);

 private:
  struct Track {
    const Polyline* line;
    const SourceUse* use;  // or else
    int device;
    bool rounded = false;
    Polyline::Cursor cursor = {};
    Time end = {};  // of the cursor's piece
  };

  void SetEnd(Track& track) const;

  std::vector<Track> tracks_;
  double input_grid_;
  double drift_ = 0, drift_from_ = kInfinity;  // of the line whose period is least certain
  double longest_period_ = 0;
  double widest_window_ = kInfinity;
  Time next_ = kEndOfTime;
};

}  // namespace verge::circuit::internal
