// The linear system for one position of all valves, and a cache of those met so far.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "verge/mocs/circuit/equations.h"
#include "verge/solvers/linear_flow.h"

namespace verge::circuit::internal {

using verge::internal::LinearFlow;
using verge::internal::Outlook;

class Topology {
 public:
  Topology(const Network& network, Positions positions, Analysis analysis);

  const Positions& positions() const { return positions_; }
  bool on(int valve) const { return positions_[valve] != 0; }
  Equations& equations() { return equations_; }
  std::size_t bytes() const { return bytes_; }

  // Each guard stays at or above zero while its valve keeps its position.
  const std::vector<int>& guarded_valves() const { return guarded_valves_; }
  const Matrix& guards() const { return guards_; }
  // Empty unless the state may jump on entering: the guards' impulses, and the stores' jumps.
  const Matrix& guard_impulses() const { return guard_impulses_; }
  const Matrix& jump() const { return jump_; }

  // The rest is built on first use, as many topologies are only tried and never run.
  LinearFlow& flow() { return flow_ ? *flow_ : BuildFlow(); }
  Outlook& guard_outlook() {
    flow();
    return *guard_outlook_;
  }
  const Matrix& readings();
  // For a group of quantities that the caller numbers.
  struct Watch {
    Outlook outlook;
    Matrix impulses;
  };
  Watch& watch(std::size_t number, const std::vector<Quantity>& quantities) {
    return number < watches_.size() && watches_[number] ? *watches_[number]
                                                        : BuildWatch(number, quantities);
  }

 private:
  friend class TopologyCache;
  Quantity GuardOf(int index) const;
  LinearFlow& BuildFlow();
  Watch& BuildWatch(std::size_t number, const std::vector<Quantity>& quantities);

  const Network& network_;
  Positions positions_;
  Equations equations_;
  std::size_t bytes_ = 0;
  std::vector<int> guarded_valves_;
  Matrix guards_, guard_impulses_, jump_, rates_, readings_;
  std::unique_ptr<LinearFlow> flow_;
  std::unique_ptr<Outlook> guard_outlook_;
  std::vector<std::unique_ptr<Watch>> watches_;
  std::vector<Topology*> neighbours_;  // by the one valve that differs
};

class TopologyCache {
 public:
  TopologyCache(const Network& network, Analysis analysis)
      : network_(network), analysis_(analysis) {}

  Topology& Get(const Positions& positions);
  // `from` with these valves in their other positions.
  Topology& Flip(Topology& from, std::span<const int> valves) {
    if (valves.empty()) return from;
    if (valves.size() == 1 && from.neighbours_[valves[0]] != nullptr)
      return *from.neighbours_[valves[0]];
    return FlipByLookup(from, valves);
  }

  // Rises whenever a topology is built.
  std::size_t built() const { return built_; }
  std::size_t bytes() const;
  // Forgets topologies that are not `needed`, until at most `bytes` are held.
  void Trim(std::size_t bytes, const std::vector<const Topology*>& needed);

 private:
  Topology& FlipByLookup(Topology& from, std::span<const int> valves);

  const Network& network_;
  Analysis analysis_;
  std::unordered_map<Positions, std::unique_ptr<Topology>> known_;
  Positions scratch_;
  std::size_t built_ = 0;
};

}  // namespace verge::circuit::internal
