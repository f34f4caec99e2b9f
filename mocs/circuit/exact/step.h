// A stretch of a circuit's solution within one topology.
#pragma once

#include <cstddef>
#include <cstdint>

#include "verge/mocs/circuit/exact/commutation.h"
#include "verge/solvers/linear_step.h"

namespace verge::circuit::internal {

using verge::internal::DenseStep;
using verge::internal::LinearStep;
using verge::internal::Piece;
using verge::internal::Range;

// All that the stepper remembers beside the state. It goes back with a rollback, and so the choice
// of method never depends on what was tried.
struct History {
  std::int64_t steps = 0, crossings = 0;
  double age = 0;                // seconds since the last instant
  double recent = 0;             // about the longest time between two recent instants
  double frame_until = 0;        // the age up to which the frame was chosen
  std::int64_t plain_steps = 0;  // in this topology
  std::int64_t stalls = 0;       // crossings in a row that took no time
  bool undone = false;           // the last instant put a diode that had crossed back where it was
};

// A step is begun when its start is known, and is whole once the stepper has advanced from it. Its
// arrays lie in storage that the caller owns.
class Step final : public DenseStep {
 public:
  static std::size_t StorageFor(const Network& network) {
    return LinearStep::StorageFor(network.state_size) + std::size_t{3} * network.state_size +
           network.outputs.size();
  }
  Step(const Network& network, double* storage);

  // For an offset above 0 the step must be whole.
  void StateAt(double offset, double* z, double* scratch) const;

  double Value(int output, double offset) const override {
    return flow.Value((*view->outputs)[output], offset);
  }
  double Integral(int output, double from, double to) const override {
    return flow.Integral((*view->outputs)[output], from, to);
  }
  Range Enclosure(int output, double from, double to) const override {
    return flow.Enclosure((*view->outputs)[output], from, to);
  }
  void Expand(int output, double from, double to, Purpose purpose, Piece& piece) const override;
  double Rounding(int output) const override {
    return 0x1p-53 * DotOfSizes(topology->outputs().values[output], sizes);
  }
  double Impulse(int output) const override { return jump.happened ? impulses[output] : 0; }

  Topology* topology = nullptr;  // null if the circuit failed at its start
  const View* view = nullptr;
  LinearStep flow;
  double* sizes;        // of z; see rounding.h
  double* frame_sizes;  // of w when the frame was entered, unless it is plain
  double* entered;      // z at the start, if the frame was `changed` there
  double* impulses;
  bool changed = false;
  bool corner = false;   // it starts at an instant,
  bool natural = false;  // at which only diodes moved
  Jump jump;
  History history;
  Topology* crossed = nullptr;  // at its end: with the devices moved whose guards ended it
};

}  // namespace verge::circuit::internal
