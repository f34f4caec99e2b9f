// Finds out whether a solver is caught at a jump in the derivatives that has no guard.
//
// Where the derivatives on both sides of a surface point towards it, as with sign(v) or at a pole,
// the state crosses it again and again in steps of about the tolerance over the jump. Small steps
// alone prove nothing, so the jump itself is looked for: along the tangent, a smooth change halves
// with the distance, and a jump does not.
#pragma once

#include <optional>

#include "verge/solvers/solver.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

class StallCheck {
 public:
  // A check of a sound model takes a few calls, which is nothing beside so many steps.
  static constexpr int kStepsBetweenChecks = 2048;
  // So many more checks must find a jump than not. A brief slide is solved; this takes some 10 ms.
  static constexpr int kEnoughChecks = 16;

  // `room` is for three states.
  explicit StallCheck(Values room)
      : slope_(room.first(room.size() / 3)),
        point_(room.subspan(slope_.size(), slope_.size())),
        response_(room.last(slope_.size())) {}

  // Whether the derivatives have no value a few steps along the tangent from x.
  bool IsAtEdge(const Equations& equations, double t, ConstValues x, double step) noexcept;
  // The variable whose derivative jumps in that way, within some steps of `step` seconds from x.
  std::optional<std::size_t> FindJump(const Equations& equations, const Tolerances& tolerances,
                                      double t, ConstValues x, double step) noexcept;

 private:
  std::optional<std::size_t> Search(const Equations& equations, const Tolerances& tolerances,
                                    double t, ConstValues x, double step);

  Values slope_, point_, response_;
};

}  // namespace verge::internal
