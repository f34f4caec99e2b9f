// A step of x' = A x + b from tables of matrix exponentials. It solves z' = [A I; 0 0] z with
// z = (x, b), so that a new b needs no new tables.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "verge/solvers/linear_flow.h"
#include "verge/solvers/solver.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

class TabledStep {
 public:
  static constexpr std::size_t kMostModes = 64;

  TabledStep(const Equations& equations, const Tolerances& tolerances, std::int64_t& calls);

  // Finds A and b from the derivatives at time t.
  void ReadMatrix(double t);
  // Throws unless the derivatives at (t, x) are A x + b.
  void RequireLinear(double t, ConstValues x);
  // Does both, and finds or makes the tables.
  void Start(double t, ConstValues x);
  // Writes a step from x, `age` after the last disturbance, and moves x to its end.
  Step Take(double age, Values x, Values coefficients);

 private:
  struct Mode {
    Mode(const Matrix& a, std::size_t* bytes);
    LinearFlow flow;
    Outlook outlook;
  };

  bool Fits() const;

  const Equations& equations_;
  const Tolerances& tolerances_;
  std::int64_t& calls_;
  int size_;
  int highest_level_;
  int checked_level_ = LinearFlow::kHighestLevel;  // after a misfit, levels rise one by one
  Matrix a_;
  std::vector<double> z_, probe_, response_, bernstein_;
  std::size_t bytes_ = 0;
  std::vector<std::unique_ptr<Mode>> modes_;
  Mode* mode_ = nullptr;
};

}  // namespace verge::internal
