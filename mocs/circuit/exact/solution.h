// Any voltage or current at one state, by back substitution. This serves probes, of which there are
// too many to give each a row in every topology.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "verge/mocs/circuit/exact/equations.h"

namespace verge::circuit::internal {

// A topology's eliminated equations, without what only impulses and surges need.
class Solution {
 public:
  struct Entry {
    int column;
    DoubleDouble factor;
  };

  Solution(const Network& network, const Elimination& elimination);

  std::span<const Entry> ValueOf(int unknown) const {
    return std::span(entries_).subspan(begins_[unknown], begins_[unknown + 1] - begins_[unknown]);
  }
  std::size_t bytes() const {
    return entries_.capacity() * sizeof(Entry) + begins_.capacity() * sizeof(std::size_t);
  }

 private:
  std::vector<Entry> entries_;
  std::vector<std::size_t> begins_;
};

// Works out each unknown at most once, and only if it is needed.
class Sampler {
 public:
  explicit Sampler(const Network& network);

  void Set(const Solution& solution, const double* z);
  double Value(RowView quantity);

 private:
  DoubleDouble ValueOf(int column);

  int unknowns_;
  const Solution* solution_ = nullptr;
  std::vector<DoubleDouble> values_;  // by column
  std::vector<std::uint64_t> known_;  // by column: the sample for which its value holds
  std::uint64_t sample_ = 0;
  std::vector<int> stack_;
};

}  // namespace verge::circuit::internal
