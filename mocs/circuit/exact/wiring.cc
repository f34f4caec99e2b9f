// Faults that the graph alone shows, whatever the switches do.
#include <algorithm>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/exact/disjoint_sets.h"
#include "verge/mocs/circuit/exact/network.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::ListNames;

[[noreturn]] void Refuse(const Branch& branch, const std::string& cause) {
  RefuseAt(branch.element->place, branch.name, cause);
}

// `loop` is a forest and one more branch; stripping its leaves leaves the cycle.
std::vector<std::string> NamesOnCycle(std::vector<const Branch*> loop, std::size_t nodes) {
  for (std::size_t before = 0; before != loop.size();) {
    before = loop.size();
    std::vector<int> degree(nodes + 1);
    for (const Branch* branch : loop) {
      ++degree[branch->plus + 1];
      ++degree[branch->minus + 1];
    }
    std::erase_if(loop, [&](const Branch* b) {
      return degree[b->plus + 1] == 1 || degree[b->minus + 1] == 1;
    });
  }
  std::vector<std::string> names;
  names.reserve(loop.size());
  for (const Branch* branch : loop) names.push_back(branch->name);
  return names;
}

}  // namespace

void CheckWiring(const Network& network) {
  DisjointSets connected(network.nodes.size() + 1);
  DisjointSets forced(network.nodes.size() + 1);
  std::vector<const Branch*> sources;
  for (const Branch& branch : network.branches) {
    // A controlled current source may act as a conductance, which only the equations can tell.
    if (branch.kind != Branch::Kind::kCurrent ||
        branch.element->kind == Element::Kind::kControlledCurrent) {
      connected.Join(branch.plus + 1, branch.minus + 1);
    }
    if (branch.kind != Branch::Kind::kVoltage || !branch.independent) continue;
    sources.push_back(&branch);
    if (!forced.Join(branch.plus + 1, branch.minus + 1)) {
      Refuse(branch, Cat("a loop of voltage sources (",
                         ListNames(NamesOnCycle(sources, network.nodes.size())),
                         ") has no solution; remove one, or add a series resistor"));
    }
  }
  for (const Branch& branch : network.branches) {
    for (const int end : {branch.plus, branch.minus}) {
      if (connected.Find(end + 1) == connected.Find(0)) continue;
      std::vector<std::string> island;
      for (std::size_t node = 0; node < network.nodes.size(); ++node) {
        if (connected.Find(node + 1) == connected.Find(end + 1))
          island.push_back(network.nodes[node]);
      }
      Refuse(branch, Cat(island.size() > 1 ? "the nodes " : "the node ", ListNames(island),
                         island.size() > 1 ? " are" : " is",
                         " floating; add a path to the ground (node 0), even a large resistor"));
    }
  }
}

}  // namespace verge::circuit::internal
