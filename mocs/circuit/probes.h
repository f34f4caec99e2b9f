// A circuit's voltages, currents and positions on a tick that its steps have reached.
#pragma once

#include <optional>
#include <vector>

#include "verge/mocs/circuit/exact/stepper.h"
#include "verge/mocs/circuit/step_log.h"

namespace verge::circuit::internal {

class Probes {
 public:
  enum class Side {
    kBeforeJumps,  // before it jumped since the previous tick, or else on arrival
    kOnArrival,    // on the tick, before a corner that is right on it
    kAfter,
  };

  // The log begins with `arrival`, on the tick `instant`. All of these must outlive it.
  Probes(const Network& network, TopologyCache& cache, const StepLog& log, const TickClock& clock,
         const Arrival& arrival, const Ticks& instant)
      : network_(network),
        cache_(cache),
        log_(log),
        clock_(clock),
        arrival_(arrival),
        instant_(instant) {}

  // `index` is that of one of the network's readings.
  double Read(int index, Ticks time, Side side);
  // The first tick after this one that a corner counts for; kNever if none is known.
  Ticks CornerAfter(Ticks after) const;
  // To be called when the log or the cache has lost something.
  void Forget() { sampled_at_ = kNever; }

 private:
  struct Point {
    Topology* topology = nullptr;
    std::optional<Sampler> sampler;
  };

  void Sample(Ticks time, Side side);
  void Sample(StepLog::Place place, bool from_the_left, Point& point);
  double ValueIn(Point& point, const Reading& reading) const;
  double GateDrive(const Reading& reading, Ticks tick, Side side) const;

  const Network& network_;
  TopologyCache& cache_;
  const StepLog& log_;
  const TickClock& clock_;
  const Arrival& arrival_;
  const Ticks& instant_;

  Ticks sampled_at_ = kNever;
  Side side_ = Side::kAfter;
  bool has_corners_ = false, only_diodes_ = false;  // between the previous tick and that one
  Point on_tick_, before_corners_, after_corners_;
  std::vector<double> z_, scratch_;
};

}  // namespace verge::circuit::internal
