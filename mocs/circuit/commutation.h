// Finds the positions of all diodes and comparators at an instant, and the jump that goes with
// them.
#pragma once

#include <array>
#include <functional>
#include <utility>
#include <vector>

#include "verge/mocs/circuit/topology.h"

namespace verge::circuit::internal {

// The share of a sum's terms that rounding may leave in it.
inline constexpr double kNoise = 2e-13;

// Whether a guard can move its valve: a thyristor that is off needs its gate.
inline bool IsArmed(const Network& network, const Topology& topology, int valve) {
  const int gate = network.valves[valve].gate;
  return gate == kNone || topology.on(valve) || topology.on(gate);
}

// Energy that a jump of the state turned to heat.
struct Loss {
  double joules = 0;
  bool notable = false;                        // far more than a tick's lateness explains
  std::array<int, 2> stores = {kNone, kNone};  // the two that took most part
};

class Commutation {
 public:
  Commutation(const Network& network, TopologyCache& cache);

  // Told of each real jump, with the state before it.
  std::function<void(Topology&, const double* z)> on_jump;

  // Searches from `first`, and updates z. `before` is what ran up to this instant, if anything.
  // Throws std::domain_error if no positions fit.
  Topology& Settle(Topology& first, Topology* before, double* z, Loss& loss);

  // The rounding that a row carries from the sources, even when every store is at zero.
  double NoiseFloor(const Matrix& rows, int row) const;
  // From now on, only diodes are moved. False if that changes nothing.
  bool HoldComparators() { return std::exchange(has_comparators_, false); }

 private:
  // How far the row's product with the state could be from zero because of rounding, and because
  // events land on whole ticks.
  double Doubt(const Matrix& rows, int row);
  void EstimateDoubt();
  // Lists the valves of this kind whose rows are clearly negative at z. True if there are any.
  bool FindViolated(const Topology& topology, const Matrix& rows, const double* z,
                    Valve::Kind kind);
  bool Jumps(const Topology& topology, const double* z);
  void TakeJump(Topology& topology, double* z, Loss& loss);
  void RequireNoConflict(Topology& topology, const double* z);
  [[noreturn]] void GiveUp();

  const Network& network_;
  TopologyCache& cache_;
  bool has_comparators_ = false;
  Topology* before_ = nullptr;
  const double* z_ = nullptr;
  bool doubt_known_ = false;
  std::vector<double> doubt_, values_, jumped_, change_;
  std::vector<double> scales_, noise_shares_, noise_floors_;  // by store
  std::vector<int> violated_;
  std::vector<bool> restless_;
};

}  // namespace verge::circuit::internal
