// Everything in a circuit that depends on time alone: sources' corners, and scheduled switches.
#pragma once

#include <vector>

#include "verge/mocs/circuit/topology.h"

namespace verge::circuit::internal {

class Timetable {
 public:
  explicit Timetable(const Network& network);

  // The next time at which Apply has something to do.
  Ticks next() const { return next_; }

  // Sets the sources' states in z as they are just after `time`, and lists the scheduled and driven
  // valves that must then differ from `positions`. Time -1 is before the run.
  void Restart(Ticks time, const Positions& positions, double* z, std::vector<int>& moved);
  // The same for next(), with less work. Driven parts are left as they are.
  void Apply(const Positions& positions, double* z, std::vector<int>& moved);

 private:
  struct Supply {
    const SourceUse* use;
    Ticks corner;
  };
  struct Gate {
    int valve;
    const Polyline* line;
    Polyline::Cursor piece;
    Ticks time;  // of its next move, or of the next look for one
    bool moves;
  };

  // Finds the gate's first move at or after `from`.
  void Plan(Gate& gate, bool on, Ticks from) const;
  void Move(Gate& gate, bool on, Ticks now, std::vector<int>& moved) const;

  const Network& network_;
  std::vector<Supply> supplies_;
  std::vector<Gate> gates_;
  Ticks next_ = kNever;
};

}  // namespace verge::circuit::internal
