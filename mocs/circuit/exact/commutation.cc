#include "verge/mocs/circuit/exact/commutation.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/exact/rounding.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::SparseRow;

// A step ends within two noises of a root, and the other side's row has a noise of its own.
constexpr double kStrictNoise = 4 * kNoise;
// For a second search, if rounding was worse than the sizes say: nine digits.
constexpr double kLooseNoise = 0x1p16 * kNoise;

}  // namespace

Commutation::Commutation(const Network& network, TopologyCache& cache, Analysis analysis)
    : network_(network),
      cache_(cache),
      highest_order_(analysis == Analysis::kTransient ? kHighestOrder : 0),
      restless_(network.devices.size()),
      projected_(network.state_size),
      derivatives_(std::size_t{2} * kHighestOrder * network.state_size) {
  moves_.reserve(2 * network.devices.size());
  excesses_.reserve(moves_.capacity());
  // Enough for each device to cross its whole curve several times.
  most_rounds_ = 500;
  for (const Device& device : network.devices)
    most_rounds_ += 4 * std::ssize(device.curve->segments);
  active_ = std::any_of(network.branches.begin(), network.branches.end(), [](const Branch& branch) {
    const bool source =
        branch.kind == Branch::Kind::kVoltage || branch.kind == Branch::Kind::kCurrent;
    return branch.value < 0 || (source && !branch.independent);
  });
  double volts = 0;
  double amperes = 0;
  for (const SourceUse& use : network.sources) {
    double& largest = network.branches[use.branch].kind == Branch::Kind::kVoltage ? volts : amperes;
    if (use.first_state != kNone)
      largest = std::max(largest, std::abs(use.source.offset()) + use.source.swing());
  }
  largest_source_ = std::max(volts, amperes);
  source_scales_.reserve(network.storages.size());
  for (const Storage& storage : network.storages) {
    const bool capacitor =
        storage.definition.empty() || storage.definition[0].column < network.CurrentColumn(0);
    source_scales_.push_back(capacitor ? volts : amperes);
  }
}

Topology& Commutation::Settle(Topology& first, const Topology* before, Cause cause, double* z,
                              double* sizes, Jump& jump, double* impulses) {
  before_ = before;
  cause_ = cause;
  z_ = z;
  sizes_ = sizes;
  jump = {};
  // Each jump loses energy, and may set others off.
  Topology* topology = &first;
  for (std::int64_t jumps = 0; jumps < most_rounds_; ++jumps) {
    topology = &Search(*topology);
    if (conflict_ != kNone) {
      throw std::domain_error(
          cache_.equations().DescribeConflict(topology->positions(), conflict_));
    }
    if (jumps_) TakeJump(*topology, jump, impulses);
    if (state_ != z) std::copy(projected_.begin(), projected_.end(), z);
    if (!jumps_) return *topology;
  }
  GiveUp();
}

// A linear complementarity problem. Moving all devices at once solves it in a round or two, or goes
// round in a circle. Moving only the first (Murty's rule) ends for every passive circuit.
inline Topology& Commutation::Search(Topology& first) {
  noise_ = kStrictNoise;
  // The series of a step has all the derivatives, so its verdict stands against the first few.
  by_derivatives_ = cause_ != Cause::kRepeated;
  if (Topology* found = MoveAll(first)) [[likely]] {
    return *found;
  }
  if (Topology* found = MoveOneByOne(first)) return *found;
  if (Topology* found = active_ ? SearchFromExtremes(first) : nullptr) return *found;
  // Slopes that point at each other are a sliding mode, which the next steps will report.
  by_derivatives_ = false;
  for (const double noise : {kStrictNoise, kLooseNoise}) {
    noise_ = noise;
    if (Topology* found = MoveOneByOne(first)) return *found;
  }
  GiveUp();
}

inline Topology* Commutation::MoveAll(Topology& first) {
  ++visit_;
  rounds_left_ = most_rounds_;
  for (Topology* topology = &first; topology->visit != visit_ && rounds_left_-- > 0;
       topology = &cache_.After(*topology, moves_)) {
    topology->visit = visit_;
    if (!Examine(*topology)) return topology;
  }
  return nullptr;
}

Topology* Commutation::MoveOneByOne(Topology& first) {
  ++visit_;
  rounds_left_ = most_rounds_;
  std::fill(restless_.begin(), restless_.end(), false);
  for (Topology* topology = &first; topology != nullptr && rounds_left_-- > 0;) {
    topology->visit = visit_;
    if (!Examine(*topology)) return topology;
    order_.resize(moves_.size());
    std::iota(order_.begin(), order_.end(), 0);
    // Of comparators that race, as in a latch, the one that is driven hardest wins.
    if (network_.devices[moves_[0].device].kind == Device::Kind::kComparator) {
      std::sort(order_.begin(), order_.end(), [&](int a, int b) {
        return std::pair(-excesses_[a], a) < std::pair(-excesses_[b], b);
      });
    }
    Topology& from = *std::exchange(topology, nullptr);
    for (std::size_t k = 0; k < order_.size() && topology == nullptr; ++k) {
      const int device = moves_[order_[k]].device;
      const int segment = from.positions()[device];
      const Move move = {device, segment + (moves_[order_[k]].segment > segment ? 1 : -1)};
      Topology& next = cache_.After(from, {&move, 1});
      if (next.visit != visit_) topology = &next;
    }
  }
  for (const Move& move : moves_) restless_[move.device] = true;
  return nullptr;
}

// Positive feedback can hide the solution behind a diode that looks content, as the other clamp of
// a Schmitt trigger is. So each diode is put at the ends of its curve, with the restless ones off.
Topology* Commutation::SearchFromExtremes(Topology& first) {
  if (moves_.empty() || network_.devices[moves_[0].device].kind != Device::Kind::kDiode)
    return nullptr;
  Positions released = first.positions();
  for (const Move& move : moves_)
    released[move.device] = static_cast<char16_t>(network_.devices[move.device].curve->rest);
  std::int64_t rounds = 0;
  for (const Watch& watch : first.watches()) {
    if (!watch.diode || !MayMove(watch)) continue;
    const Curve& curve = *network_.devices[watch.device].curve;
    for (const std::size_t end : {curve.segments.size() - 1, std::size_t{0}}) {
      if (std::cmp_equal(end, curve.rest) || rounds > 4 * most_rounds_) continue;
      Positions positions = released;
      positions[watch.device] = static_cast<char16_t>(end);
      if (Topology* found = MoveOneByOne(cache_.Get(positions))) return found;
      rounds += most_rounds_ - rounds_left_;
    }
  }
  return nullptr;
}

void Commutation::GiveUp() const {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < restless_.size(); ++k) {
    if (restless_[k]) names.push_back(network_.devices[k].name);
  }
  throw std::domain_error(verge::internal::Cat(
      "no position of ", names.empty() ? "the switches" : verge::internal::ListNames(names),
      " is consistent: each move undoes its own cause; add hysteresis, or a capacitor that delays "
      "the feedback"));
}

inline bool Commutation::Examine(const Topology& topology) {
  moves_.clear();
  excesses_.clear();
  state_ = z_;
  jumps_ = false;
  conflict_ = kNone;
  known_orders_ = 0;
  if (!topology.conflicts().empty() && ExamineConflicts(topology)) return true;
  if (!topology.jump().empty() && Project(topology)) {
    if (jumps_ && conflict_ == kNone && ExamineUnbounded(topology, topology.guards().impulses, 0))
      return true;
    state_ = projected_.data();
    known_orders_ = 0;
  }
  // Diodes first: a comparator may latch, so it reads only a circuit that makes sense.
  if (!jumps_ && conflict_ == kNone && ExamineValues(topology, /*diodes=*/true)) return true;
  return topology.has_comparators() && !comparators_held_ &&
         ExamineValues(topology, /*diodes=*/false);
}

// Two stiff sources that are equal now conflict as soon as their slopes differ.
bool Commutation::ExamineConflicts(const Topology& topology) {
  for (int order = 0; order <= highest_order_; ++order) {
    for (int row = 0; row < topology.conflicts().rows(); ++row) {
      if (SignOf(topology, topology.conflicts()[row], order) == 0) continue;
      conflict_ = row;
      return ExamineUnbounded(topology, topology.guards().surges, order);
    }
  }
  return false;
}

bool Commutation::ExamineUnbounded(const Topology& topology, const SparseRows& rows, int order) {
  for (int row = 0; row < rows.rows(); ++row) {
    const Watch& watch = topology.watches()[row];
    const int sign = watch.diode && MayMove(watch) ? SignOf(topology, rows[row], order) : 0;
    const double end = sign > 0 ? watch.segment->high : watch.segment->low;
    if (sign != 0 && std::isfinite(end)) Ask(topology, watch, sign > 0, end);
  }
  return !moves_.empty();
}

inline bool Commutation::ExamineValues(const Topology& topology, bool diodes) {
  const SparseRows& guards = topology.guards().values;
  const std::vector<Watch>& watches = topology.watches();
  bool close = false;
  const auto look = [&](auto on_close) {
    for (int row = 0; row < guards.rows(); ++row) {
      const Watch& watch = watches[row];
      if (watch.diode != diodes || !MayMove(watch)) continue;
      double value = 0;
      double size = 0;
      for (const auto& [column, factor] : guards[row]) {
        value += factor * state_[column];
        size += std::abs(factor) * sizes_[column];
      }
      const double above = value - watch.segment->high;
      const double below = watch.segment->low - value;
      const double excess = std::max(above, below);
      if (excess > noise_ * size) {
        Ask(topology, watch, above > below, value);
      } else if (excess >= -noise_ * size) {
        on_close(row, above > below);
      }
    }
  };
  look([&](int, bool) { close = true; });
  if (close && moves_.empty() && by_derivatives_)
    look([&](int row, bool up) { ExamineDerivatives(topology, row, up); });
  return !moves_.empty();
}

void Commutation::ExamineDerivatives(const Topology& topology, int row, bool up) {
  const Watch& watch = topology.watches()[row];
  int sign = 0;
  for (int order = 1; order <= highest_order_ && sign == 0; ++order)
    sign = SignOf(topology, topology.guards().values[row], order);
  if (sign == 0 && network_.devices[watch.device].off_at_level) sign = -1;
  if (sign == (up ? 1 : -1))
    Ask(topology, watch, up, up ? watch.segment->high : watch.segment->low);
}

// A thyristor that the search has only just turned off may still come back.
inline bool Commutation::MayMove(const Watch& watch) const {
  return watch.armed || (before_ != nullptr && before_->positions()[watch.device] != 0);
}

void Commutation::Ask(const Topology& topology, const Watch& watch, bool up, double value) {
  const int from = topology.positions()[watch.device];
  const Curve& curve = *network_.devices[watch.device].curve;
  moves_.push_back({watch.device, watch.diode ? curve.Toward(from, up, value) : 1 - from});
  excesses_.push_back(up ? value - watch.segment->high : watch.segment->low - value);
}

std::pair<const double*, const double*> Commutation::Derivative(const Topology& topology,
                                                                int order) {
  if (order == 0) return {state_, sizes_};
  const std::size_t size = projected_.size();
  double* values = &derivatives_[2 * (order - 1) * size];
  if (order > known_orders_) {
    const auto [lower, lower_sizes] = Derivative(topology, order - 1);
    topology.rates().Apply(lower, values);
    topology.rates().ApplyToSizes(lower_sizes, values + size);
    known_orders_ = order;
  }
  return {values, values + size};
}

int Commutation::SignOf(const Topology& topology, SparseRow row, int order) {
  const auto [values, sizes] = Derivative(topology, order);
  const double value = Dot(row, values);
  return !(std::abs(value) > noise_ * DotOfSizes(row, sizes)) ? 0 : value > 0 ? 1 : -1;
}

// Mere rounding is left where it is. Shared out, that of a large storage would swamp a small one.
bool Commutation::Project(const Topology& topology) {
  const SparseRows& jump = topology.jump();
  std::copy_n(z_, projected_.size(), projected_.begin());
  for (int i = 0; i < jump.rows(); ++i) {
    const double change = Dot(jump[i], z_);
    projected_[i] += change;
    jumps_ = jumps_ || std::abs(change) > noise_ * DotOfSizes(jump[i], sizes_);
  }
  if (!jumps_ || cause_ == Cause::kForced) return jumps_;
  // What is left at a diode's root is no jump, but its noise may have come from larger states or
  // sources than these rows see. Only energy compares them all, with room for weights a million
  // apart.
  constexpr double kEnergyNoise = 0x1p10 * kNoise;
  double lost = 0;
  double stored = 0;
  for (int i = 0; i < jump.rows(); ++i) {
    const double weight = network_.storages[i].weight;
    lost += weight * (projected_[i] - z_[i]) * (projected_[i] - z_[i]);
    stored += weight * (sizes_[i] + largest_source_) * (sizes_[i] + largest_source_);
  }
  jumps_ = lost > kEnergyNoise * kEnergyNoise * stored;
  return true;
}

void Commutation::TakeJump(const Topology& topology, Jump& jump, double* impulses) {
  // Below five digits, or an attojoule, a jump is no news.
  constexpr double kNotableShare = 1e-5;
  constexpr double kNotableJoules = 1e-18;
  const SparseRows& outputs = topology.outputs().impulses;
  for (int k = 0; k < outputs.rows(); ++k)
    impulses[k] = (jump.happened ? impulses[k] : 0) + Dot(outputs[k], z_);
  jump.happened = true;
  std::array<double, 2> largest = {0, 0};
  for (int i = 0; i < std::ssize(network_.storages); ++i) {
    const double change = projected_[i] - z_[i];
    double joules = network_.storages[i].weight * change * change / 2;
    jump.joules += joules;
    jump.notable =
        jump.notable || (joules > kNotableJoules &&
                         std::abs(change) > kNotableShare * (sizes_[i] + source_scales_[i]));
    for (int storage = i, rank = 0; rank < 2; ++rank) {
      if (joules <= largest[rank]) continue;
      std::swap(joules, largest[rank]);
      std::swap(storage, jump.storages[rank]);
    }
  }
  // The derivatives are out of date now, and lend their room.
  topology.jump().ApplyToSizes(sizes_, derivatives_.data());
  for (std::size_t i = 0; i < network_.storages.size(); ++i)
    sizes_[i] = std::max(sizes_[i], derivatives_[i]);
}

}  // namespace verge::circuit::internal
