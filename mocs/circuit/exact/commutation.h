// Finds the positions of all diodes and comparators at an instant, and the jump that goes with
// them.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "verge/mocs/circuit/exact/topology.h"

namespace verge::circuit::internal {

// A jump of the state, and the energy that it turned to heat.
struct Jump {
  bool happened = false;
  bool notable = false;  // it is large beside the sources and the state
  double joules = 0;
  std::array<int, 2> storages = {kNone, kNone};  // the two that took most part
};

// A device is content if its watched quantity is within its segment. Where that is too close to
// call, the first of these that is clear decides: the surge of a conflict, and its derivatives; the
// impulse of a jump; the value; its derivatives.
class Commutation {
 public:
  enum class Cause {
    kForced,    // a switch or a source has changed
    kNatural,   // diodes have come to the ends of their segments, and nothing else has happened
    kRepeated,  // the same, after the previous instant undid its crossing
  };

  Commutation(const Network& network, TopologyCache& cache, Analysis analysis);

  // Searches from `first`, and updates z and its sizes. `before` ran up to this instant, if
  // anything did. After a jump, `impulses` has the outputs' integrals over it. Throws
  // std::domain_error if no positions fit.
  Topology& Settle(Topology& first, const Topology* before, Cause cause, double* z, double* sizes,
                   Jump& jump, double* impulses);

  // From now on, only diodes are moved.
  void HoldComparators() { comparators_held_ = true; }

 private:
  static constexpr int kHighestOrder = 3;

  Topology& Search(Topology& first);
  // Null if the moves lead round in a circle.
  Topology* MoveAll(Topology& first);
  Topology* MoveOneByOne(Topology& first);
  Topology* SearchFromExtremes(Topology& first);
  [[noreturn]] void GiveUp() const;

  // Lists the moves that the devices ask for. False if there are none.
  bool Examine(const Topology& topology);
  bool ExamineConflicts(const Topology& topology);
  bool ExamineUnbounded(const Topology& topology, const SparseRows& rows, int order);
  bool ExamineValues(const Topology& topology, bool diodes);
  void ExamineDerivatives(const Topology& topology, int row, bool up);
  bool MayMove(const Watch& watch) const;
  void Ask(const Topology& topology, const Watch& watch, bool up, double value);

  // A derivative of the state, and its sizes.
  std::pair<const double*, const double*> Derivative(const Topology& topology, int order);
  // The sign of a row times that derivative; 0 if rounding could explain it.
  int SignOf(const Topology& topology, verge::internal::SparseRow row, int order);
  bool Project(const Topology& topology);
  void TakeJump(const Topology& topology, Jump& jump, double* impulses);

  const Network& network_;
  TopologyCache& cache_;
  int highest_order_;
  std::int64_t most_rounds_ = 0;
  std::vector<double> source_scales_;  // by storage: the largest source of its kind
  bool active_ = false;                // it has controlled sources or negative resistors
  double largest_source_ = 0;
  bool comparators_held_ = false;

  // The instant.
  const Topology* before_ = nullptr;
  Cause cause_ = Cause::kForced;
  double* z_ = nullptr;
  double* sizes_ = nullptr;
  double noise_ = 0;
  bool by_derivatives_ = true;
  std::int64_t rounds_left_ = 0;
  std::uint64_t visit_ = 0;
  std::vector<bool> restless_;

  // The topology being examined.
  const double* state_ = nullptr;  // z_, or what the jump would make of it
  bool jumps_ = false;
  int conflict_ = kNone;
  int known_orders_ = 0;
  std::vector<double> projected_, derivatives_;
  std::vector<Move> moves_;
  std::vector<double> excesses_;  // by move
  std::vector<int> order_;        // in which the moves are tried
};

}  // namespace verge::circuit::internal
