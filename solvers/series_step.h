// A step of x' = A x + b by its Taylor series, from calls of the derivatives alone.
//
// With c_1 = h f(x), the terms are c_k = h A c_(k-1) / k. A v is f(S v) / S, for an S so large that
// it drowns b. So a new A costs nothing, and a large one no more than its derivatives do.
#pragma once

#include <cstdint>
#include <vector>

#include "verge/solvers/solver.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

class SeriesStep {
 public:
  // A power of two, which adds no rounding.
  static constexpr double kDrowning = 0x1p200;

  // `last_term` is the size that the last term may have, as a share of its variable's. The next is
  // some 30 times smaller, unless stability limits the step.
  SeriesStep(const Equations& equations, const Tolerances& tolerances, double last_term,
             std::int64_t& calls);
  double last_term() const { return last_term_; }

  // Writes a step from x that is as long as the series allows, and at most `longest`. `guess` is a
  // length to try first. Its length is 0 if the terms are not finite, as for no linear f.
  Step Take(double t, ConstValues x, double guess, double longest, Values coefficients);
  // How many such steps would move the state by its own size.
  double steps_to_move() const { return steps_to_move_; }
  // Whether its slope at the share `theta` of it is what the derivatives give at time t.
  bool Agrees(double t, double theta, const Step& step, ConstValues coefficients);
  // Where that was tried.
  ConstValues point() const { return point_; }

 private:
  void SetAllowances(ConstValues x, double h);
  int SumTerms(double t, double h, Values coefficients, double& stretch);

  const Equations& equations_;
  const Tolerances& tolerances_;
  double last_term_;
  std::int64_t& calls_;
  std::size_t size_;
  std::vector<double> slope_, own_slope_, point_;
  std::vector<double> weights_;  // 1 over what the last term may be
  double steps_to_move_ = 0;
};

}  // namespace verge::internal
