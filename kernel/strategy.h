// Synchronization strategies: how far a region runs ahead of the scheduler.
#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "verge/kernel/time.h"

namespace verge {

// What a region knows when it has reached its horizon, or has just restarted.
struct SyncPoint {
  Ticks now = 0;
  Ticks frontier = 0;         // how far its steps already reach
  Ticks next_event = kNever;  // the next discrete event, wherever it leads
  Ticks next_input = kNever;  // when the drivers of its inputs are next due to run
  bool by_input = false;      // an input arrived now
  bool rolled_back = false;   // and that cost at least one whole step
};

// Each region has its own. A strategy changes how long a run takes, never its result, unless it
// has a grid.
class Strategy {
 public:
  virtual ~Strategy() = default;
  // Called once, first.
  virtual void Start(const Timebase& /*timebase*/) {}
  // The time up to which the region may start steps, and at which this is asked again.
  virtual Ticks Horizon(const SyncPoint& point) = 0;
  // If positive, the region sees its inputs and tests its guards only at multiples of this.
  virtual Ticks grid() const { return 0; }
};

using StrategyFactory = std::function<std::unique_ptr<Strategy>()>;

// Up to the next expected input, and less far while unexpected ones waste steps.
StrategyFactory Lookahead();
// Up to the next discrete event.
StrategyFactory Lockstep();
// By a constant interval.
StrategyFactory Optimistic(Duration interval);
// By `factor` times the estimated time between inputs.
StrategyFactory Adaptive(double factor = 1);
// As Adaptive, but never past the next discrete event.
StrategyFactory AdaptiveNext(double factor = 1);
// On a grid, with the late detection and late activation that come with it.
StrategyFactory FixedStep(Duration step);

// Reads "lookahead", "optimistic:2ms" and so on. Throws InputError.
StrategyFactory ParseStrategy(std::string_view text);

}  // namespace verge
