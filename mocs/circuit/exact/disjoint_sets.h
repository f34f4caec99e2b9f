#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace verge::circuit::internal {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  std::size_t Find(std::size_t item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }
  // False if they were together already.
  bool Join(std::size_t a, std::size_t b) {
    a = Find(a);
    b = Find(b);
    parents_[a] = b;
    return a != b;
  }

 private:
  std::vector<std::size_t> parents_;
};

}  // namespace verge::circuit::internal
