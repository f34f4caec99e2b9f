#include "verge/mocs/circuit/exact/step.h"

#include <algorithm>

#include "verge/mocs/circuit/exact/rounding.h"

namespace verge::circuit::internal {

Step::Step(const Network& network, double* storage)
    : flow(storage + 3 * std::ptrdiff_t{network.state_size} + network.outputs.size(),
           network.state_size),
      sizes(storage + 2 * std::ptrdiff_t{network.state_size} + network.outputs.size()),
      frame_sizes(storage),
      entered(storage + network.state_size),
      impulses(storage + 2 * std::ptrdiff_t{network.state_size}) {}

void Step::StateAt(double offset, double* z, double* scratch) const {
  const Frame& frame = *view->frame;
  if (offset == 0 && (changed || frame.plain())) {
    std::copy_n(changed ? entered : flow.start(), frame.size(), z);
  } else if (frame.plain()) {
    flow.StateAt(offset, z);
  } else {
    if (offset > 0) flow.StateAt(offset, scratch);
    frame.to_state.Apply(offset > 0 ? scratch : flow.start(), z);
  }
}

void Step::Expand(int output, double from, double to, Purpose purpose, Piece& piece) const {
  const double noise = kNoise * DotOfSizes(topology->outputs().values[output], sizes);
  flow.ExpandPiece((*view->outputs)[output], from, to, purpose, noise, piece);
}

}  // namespace verge::circuit::internal
