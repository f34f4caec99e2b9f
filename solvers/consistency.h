// Consistent values for a DAE at one time: F(t, x, x') = 0 is solved for the unknowns u, which are
// the algebraic variables and the derivatives of the others. At index 1, with the algebraic
// variables marked, dF/du is regular.
//
// It is Newton's method, damped by Deuflhard's test: a step is taken if the next correction, from
// the same Jacobian, is smaller. No scale of the equations enters that. If it fails, it is tried
// without damping, and then from other guesses.
#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <vector>

#include "verge/solvers/jacobian_matrix.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

class Consistency {
 public:
  Consistency(const Equations& equations, const Tolerances& tolerances, N_Vector sample,
              SUNContext context, std::int64_t& calls);

  enum class Outcome {
    kSolved,
    kDoubtful,  // solved, but dF/du is so near to singular that only rounding may tell them apart
    kSingular,
    kUnsolved,
  };
  // Unless it fails, corrects the algebraic variables in x, and writes the derivatives of all.
  Outcome Solve(double t, Values x, Values dx);
  // Why the last call failed. Throws what the model threw, if that is why.
  std::string Explain() const;

 private:
  enum class Attempt { kConverged, kUndefined, kSingular, kLost };

  bool Evaluate(double t, ConstValues u, Values residual);
  void Guess(int round);
  Attempt Iterate(bool damped);
  double SearchLine(bool damped);
  bool AtRounding(ConstValues residual) const;
  double Norm(ConstValues correction) const;
  double DampingNorm(ConstValues correction) const;

  void MeasureTerms();
  bool Linearize();
  bool Difference(double enlargement, bool first);
  bool Factor();
  void Correct(ConstValues residual, Values correction);
  bool NearlySingular();
  void DifferentiateAlgebraic(Values dx);
  std::string NameOf(std::size_t variable) const;

  const Equations& equations_;
  const Tolerances& tolerances_;
  std::int64_t& calls_;
  std::size_t size_;
  std::vector<char> algebraic_;
  JacobianMatrix matrix_;
  Owned<N_Vector> right_side_;
  double t_ = 0;
  std::vector<double> given_, x_, dx_;
  std::vector<double> u_, residual_, step_, trial_, trial_residual_, next_step_;
  std::vector<double> terms_;  // by equation: the size of what it adds up, which sets its rounding
  std::vector<double> entries_;
  std::vector<char> resolved_;  // by entry: its difference stood clear of rounding
  std::vector<double> row_scale_, column_scale_;
  Attempt failure_ = Attempt::kLost;
  std::size_t furthest_ = 0;  // the unknown that the first attempt left furthest from a solution
  std::exception_ptr thrown_;
};

}  // namespace verge::internal
