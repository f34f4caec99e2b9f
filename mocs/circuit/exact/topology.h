// The linear system for one position of all devices, and a cache of those met so far.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "verge/mocs/circuit/exact/equations.h"
#include "verge/mocs/circuit/exact/solution.h"
#include "verge/solvers/frame.h"

namespace verge::circuit::internal {

using verge::internal::Frame;

struct Move {
  int device, segment;
  bool operator==(const Move&) const = default;
};

// A diode or a comparator, whose watched quantity must stay within its segment's ends.
struct Watch {
  const Segment* segment;
  int device;
  bool diode;
  bool armed;  // a thyristor that is off needs its gate

  // A diode whose resistance makes volts out of the rounding of amperes.
  bool weak() const { return diode && segment->ohms >= 1e7 && !segment->flat(); }
};

// A frame, with the watched quantities and the outputs in its coordinates.
struct View {
  const Frame* frame;
  const SparseRows* guards;
  const SparseRows* outputs;
};

// It holds only sparse rows until a step asks for modes or a probe is read. Most topologies of a
// large circuit are met once, and never need either.
class Topology {
 public:
  struct Parts {
    Maps rates, guards, outputs;
    SparseRows conflicts;
    std::vector<int> followers;  // the storages that a loop or a cut-set ties to the others
    SparseRows follower_values;
    std::vector<Watch> watches;  // one for each row of the guards, the diodes first
  };
  // Adds the memory that it comes to hold to `*total_bytes`.
  Topology(Positions positions, Parts parts, std::size_t* total_bytes);
  Topology(const Topology&) = delete;
  Topology& operator=(const Topology&) = delete;
  ~Topology() { *total_bytes_ -= bytes_; }

  const Positions& positions() const { return positions_; }
  const std::vector<Watch>& watches() const { return parts_.watches; }
  const Maps& guards() const { return parts_.guards; }
  const Maps& outputs() const { return parts_.outputs; }
  // z' = rates z. On entering, the storages change by jump z, which has no rows if they never do.
  const SparseRows& rates() const { return frames_.plain().b; }
  const SparseRows& jump() const { return parts_.rates.impulses; }
  const SparseRows& conflicts() const { return parts_.conflicts; }
  // Nothing depends on these storages, so this changes no other quantity.
  void SetFollowers(double* z, double* sizes) const {
    for (int row = 0; row < parts_.follower_values.rows(); ++row) {
      const int storage = parts_.followers[row];
      z[storage] = Dot(parts_.follower_values[row], z);
      sizes[storage] = std::max(sizes[storage], DotOfSizes(parts_.follower_values[row], sizes));
    }
  }
  bool has_comparators() const { return !watches().empty() && !watches().back().diode; }
  bool has_weak_diodes() const { return has_weak_diodes_; }
  // A diode that is outside the range of its fit, or kNone.
  int beyond_fit() const { return beyond_fit_; }

  const View& plain() const { return plain_; }
  // With the modes that are faster than `rate`, rounded down to a power of 4.
  const View& WithModesFrom(double rate);

  std::uint64_t visit = 0;  // for the commutation to mark it with

 private:
  friend class TopologyCache;
  struct ModalView {
    SparseRows guards, outputs;
    View view;
  };
  void Charge(std::size_t bytes) {
    bytes_ += bytes;
    *total_bytes_ += bytes;
  }

  Positions positions_;
  Parts parts_;
  verge::internal::Frames frames_;
  View plain_;
  int beyond_fit_ = kNone;
  bool has_weak_diodes_ = false;
  bool recurs_ = false;
  std::vector<std::pair<int, const View*>> views_by_cut_;
  std::vector<std::unique_ptr<ModalView>> modal_views_;
  std::optional<Solution> solution_;
  std::vector<std::pair<Move, Topology*>> neighbours_;
  std::size_t bytes_ = 0;
  std::size_t* total_bytes_;
};

// What it returns depends on the positions alone, never on what it holds.
class TopologyCache {
 public:
  TopologyCache(const Network& network, Analysis analysis, std::size_t most_bytes);

  // These throw std::domain_error if the circuit has no unique solution in that position.
  Topology& Get(const Positions& positions);
  Topology& After(Topology& from, std::span<const Move> moves) {
    if (moves.empty()) return from;
    for (std::size_t k = 0; moves.size() == 1 && k < from.neighbours_.size(); ++k) {
      if (from.neighbours_[k].first == moves[0]) return *from.neighbours_[k].second;
    }
    return LookUp(from, moves);
  }

  const Solution& SolutionOf(Topology& topology);
  Equations& equations() { return equations_; }

  // Whether it is time to call Trim.
  bool crowded() const { return bytes_ > trim_at_; }
  // Of the topologies that are not `needed`, forgets those that have not been seen to recur, and as
  // many others as it takes to get well below the limit.
  void Trim(const std::vector<const Topology*>& needed);

 private:
  Topology& LookUp(Topology& from, std::span<const Move> moves);
  Topology::Parts Build(const Positions& positions);
  RowView Watched(const Watch& watch);

  const Network& network_;
  Equations equations_;
  std::vector<int> watched_devices_;
  SparseRows source_rates_;
  Topology::Parts parts_;  // they grow here, and are copied at their final size
  Row row_;
  std::size_t most_bytes_, trim_at_;
  std::size_t bytes_ = 0;
  std::vector<bool> forgotten_;  // by hash
  std::unordered_map<std::u16string_view, std::unique_ptr<Topology>> known_;
  Positions scratch_;
};

}  // namespace verge::circuit::internal
