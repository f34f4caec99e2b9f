// SUNDIALS IDA as a solver. Only programs that use it link SUNDIALS.
#pragma once

#include "verge/solvers/solver.h"

namespace verge {

// Backward differentiation formulas of orders 1 to 5, for index-1 DAEs and stiff ODEs. The linear
// solver is KLU where the region declares a pattern, and dense LU otherwise.
SolverFactory Ida();

}  // namespace verge
