#include <eigen3/Eigen/OrderingMethods>
#include <eigen3/Eigen/SparseCore>
#include <numeric>

#include "verge/mocs/circuit/exact/network.h"

namespace verge::circuit::internal {

std::vector<int> OrderNodes(const Network& network) {
  // Up to this many nodes, finding an order takes longer than any fill.
  constexpr int kFewNodes = 12;
  const int size = static_cast<int>(network.nodes.size());
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  if (size <= kFewNodes) return order;
  std::vector<Eigen::Triplet<double>> links;
  links.reserve(size + network.branches.size());
  for (int node = 0; node < size; ++node) links.emplace_back(node, node, 1);
  for (const Branch& branch : network.branches) {
    if (branch.plus != kGround && branch.minus != kGround)
      links.emplace_back(branch.plus, branch.minus, 1);
  }
  Eigen::SparseMatrix<double> graph(size, size);
  graph.setFromTriplets(links.begin(), links.end());
  Eigen::AMDOrdering<int>::PermutationType permutation;
  Eigen::AMDOrdering<int>()(graph, permutation);
  order.assign(permutation.indices().begin(), permutation.indices().end());
  return order;
}

}  // namespace verge::circuit::internal
