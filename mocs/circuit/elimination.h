// Sparse Gaussian elimination that knows exactly which entries are zero.
#pragma once

#include <cstddef>
#include <vector>

#include "verge/mocs/circuit/scalar.h"

namespace verge::circuit::internal {

struct Term {
  int column;
  Scalar factor;
};
// A sum of terms, in any order; a column may occur more than once.
using Row = std::vector<Term>;

void AddScaled(Row& row, Scalar factor, const Row& other);

// Solves equations "row = 0" for the columns below `unknowns`; the others are given.
class Elimination {
 public:
  Elimination(int unknowns, int columns);

  // If the equation says nothing new about the unknowns, returns what is left of it: a condition on
  // the given columns, or nothing.
  Row Add(const Row& equation);
  bool solved(int unknown) const { return order_[unknown] >= 0; }
  // The same sum without any solved unknown, with each column once and no zeros.
  Row Reduce(const Row& row);
  // Makes later calls of Reduce quicker.
  void BackSubstitute();
  std::size_t bytes() const;

 private:
  struct Pivot {
    int column;
    Row value;
  };

  int unknowns_;
  std::vector<int> order_;  // by unknown: its place in pivots_, or -1
  std::vector<Pivot> pivots_;
  std::vector<Scalar> sum_;
  std::vector<char> used_;
  std::vector<int> touched_, waiting_;
};

}  // namespace verge::circuit::internal
