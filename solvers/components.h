// How the variables of z' = A z feed each other, and how fast they can move.
#pragma once

#include <vector>

#include "verge/solvers/sparse_rows.h"

namespace verge::internal {

// The strongly connected components of A's graph. The eigenvalues of A are those of its components,
// so the couplings between them, whose size is a matter of units, say nothing about speed.
struct Components {
  // Rows and columns are not scaled to make them smaller than `small_enough`.
  explicit Components(const SparseRows& a, double small_enough = 0);

  // By variable. A component is fed only by those with lower numbers.
  std::vector<int> component;
  int count = 0;
  // The most couplings between components that lie on one path.
  int depth = 0;
  // By variable: powers of two that make each row of a component about as large as its column.
  std::vector<double> scale;
  // The greatest infinity-norm of a scaled component. No eigenvalue is larger.
  double rate = 0;
};

}  // namespace verge::internal
