// Sparse Gaussian elimination that knows exactly which entries are zero.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "verge/mocs/circuit/exact/scalar.h"

namespace verge::circuit::internal {

struct Term {
  int column;
  Scalar factor;
};
// A sum of terms, in any order; a column may occur more than once.
using Row = std::vector<Term>;
using RowView = std::span<const Term>;

void AddScaled(Row& row, Scalar factor, RowView other);

// Solves equations "row = 0" for the columns below `unknowns`; the others are given. It keeps its
// memory from one system to the next.
class Elimination {
 public:
  // An equation is solved for a column from `favoured` up if it has one.
  Elimination(int unknowns, int favoured, int columns);

  void Clear();
  // False if the equation says nothing new about the unknowns. rest() is then what is left of it: a
  // condition on the given columns, or nothing. It is solved for `preferred` if that is sound.
  bool Add(RowView equation, int preferred = -1);
  RowView rest() const { return {reduced_.data(), reduced_size_}; }

  bool complete() const { return std::ssize(pivots_) == unknowns_; }
  bool solved(int unknown) const { return order_[unknown] >= 0; }
  // A solved unknown in terms of the given columns, and of unknowns that were solved after it.
  RowView ValueOf(int unknown) const { return ValueOf(pivots_[order_[unknown]]); }

  // The same sum without any solved unknown, with each column once and no zeros. It is good until
  // the next call.
  RowView Reduce(RowView row);
  // Want and BackSubstitute make Reduce quick for the rows that are wanted.
  void Want(RowView row);
  void BackSubstitute();

 private:
  struct Pivot {
    int column;
    bool wanted;
    std::size_t begin, end;  // in terms_
  };

  RowView ValueOf(const Pivot& pivot) const {
    return {terms_.data() + pivot.begin, terms_.data() + pivot.end};
  }
  void Accumulate(int column, const Scalar& factor);
  const Term* ChoosePivot(RowView row, int preferred) const;

  int unknowns_, favoured_;
  std::vector<int> order_;  // by column: its place in pivots_, or -1
  std::vector<Pivot> pivots_;
  Row terms_;

  // The row being reduced.
  std::vector<Scalar> sum_;
  std::vector<std::uint8_t> used_;
  std::vector<int> touched_;
  std::size_t touched_size_ = 0;
  std::vector<std::uint64_t> waiting_;  // a bit for each pivot that it holds
  int waiting_count_ = 0, first_waiting_ = 0;
  Row reduced_;
  std::size_t reduced_size_ = 0;
};

}  // namespace verge::circuit::internal
