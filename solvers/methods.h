// The solvers that need no library but Eigen.
#pragma once

#include "verge/solvers/solver.h"

namespace verge {

// Dormand-Prince 5(4).
SolverFactory Dopri5();
// Dormand-Prince 8(5,3), for tight tolerances.
SolverFactory Dop853();
// Fixed steps of `step` seconds, counted from each restart. They ignore the tolerances.
SolverFactory Euler(double step);
SolverFactory Rk4(double step);
// The matrix exponential, for linear regions only.
SolverFactory Exact();

// Exact for a linear region; otherwise Dopri5, or Dop853 at a relative tolerance below 1e-9.
// `implicit`, if given, takes DAEs, and takes over from when a region proves stiff until a
// restart at which the explicit method would be cheaper.
SolverFactory Automatic(SolverFactory implicit = nullptr);

namespace internal {
// Throws std::invalid_argument for the implicit form.
void RequireExplicit(const Equations& equations, std::string_view method);
}  // namespace internal

}  // namespace verge
