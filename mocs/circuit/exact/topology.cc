#include "verge/mocs/circuit/exact/topology.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace verge::circuit::internal {
namespace {

// So much may go to topologies that are not yet known to recur. Memory that is used again and again
// costs far less than fresh pages.
constexpr std::size_t kNewBytes = std::size_t{8} << 20;
constexpr std::size_t kForgottenBits = std::size_t{1} << 22;

std::size_t HashOf(const Positions& positions) {
  return std::hash<Positions>()(positions) % kForgottenBits;
}

// rows * V, with every column.
SparseRows InFrame(const SparseRows& rows, const Frame& frame) {
  SparseRows result;
  result.Reserve(rows.rows(), static_cast<std::size_t>(rows.rows()) * frame.size());
  for (int row = 0; row < rows.rows(); ++row) {
    for (int column = 0; column < frame.size(); ++column)
      result.Add(column,
                 Dot(rows[row], frame.to_state.data() + std::ptrdiff_t{column} * frame.size()));
    result.EndRow();
  }
  return result;
}

}  // namespace

Topology::Topology(Positions positions, Parts parts, std::size_t* total_bytes)
    : positions_(std::move(positions)),
      parts_(std::move(parts)),
      frames_(std::move(parts_.rates.values)),
      plain_{&frames_.plain(), &parts_.guards.values, &parts_.outputs.values},
      total_bytes_(total_bytes) {
  for (const Watch& watch : watches()) {
    if (watch.segment->beyond_fit) beyond_fit_ = watch.device;
    has_weak_diodes_ = has_weak_diodes_ || watch.weak();
  }
  Charge(sizeof(Topology) + 2 * positions_.size() + parts_.rates.bytes() + guards().bytes() +
         outputs().bytes() + watches().size() * sizeof(Watch) + frames_.bytes());
}

const View& Topology::WithModesFrom(double rate) {
  const int cut = std::ilogb(rate) & ~1;
  for (const auto& [known, view] : views_by_cut_) {
    if (known == cut) return *view;
  }
  const std::size_t before = frames_.bytes();
  const Frame& frame = frames_.WithModesFrom(std::ldexp(1.0, cut));
  Charge(frames_.bytes() - before);
  const View* view = frame.plain() ? &plain_ : nullptr;
  for (const auto& modal : modal_views_) {
    if (modal->view.frame == &frame) view = &modal->view;
  }
  if (view == nullptr) {
    ModalView& modal = *modal_views_.emplace_back(std::make_unique<ModalView>());
    modal.guards = InFrame(guards().values, frame);
    modal.outputs = InFrame(outputs().values, frame);
    view = &(modal.view = {&frame, &modal.guards, &modal.outputs});
    Charge(modal.guards.bytes() + modal.outputs.bytes());
  }
  return *views_by_cut_.emplace_back(cut, view).second;
}

TopologyCache::TopologyCache(const Network& network, Analysis analysis, std::size_t most_bytes)
    : network_(network),
      equations_(network, analysis),
      most_bytes_(most_bytes),
      trim_at_(std::min(most_bytes, kNewBytes)) {
  for (const Device::Kind kind : {Device::Kind::kDiode, Device::Kind::kComparator}) {
    for (int k = 0; k < std::ssize(network.devices); ++k) {
      if (network.devices[k].kind == kind) watched_devices_.push_back(k);
    }
  }
  for (const SourceUse& use : network.sources) {
    for (int state = 0; use.first_state != kNone && state < use.source.states(); ++state) {
      for (const Source::Term& term : use.source.dynamics()) {
        if (term.row == state) source_rates_.Add(use.first_state + term.column, term.rate);
      }
      source_rates_.EndRow();
    }
  }
  source_rates_.EndRow();  // The constant.
}

Topology& TopologyCache::Get(const Positions& positions) {
  if (const auto found = known_.find(positions); found != known_.end()) return *found->second;
  auto topology = std::make_unique<Topology>(positions, Build(positions), &bytes_);
  topology->recurs_ = !forgotten_.empty() && forgotten_[HashOf(positions)];
  const std::u16string_view key = topology->positions();
  return *known_.emplace(key, std::move(topology)).first->second;
}

Topology& TopologyCache::LookUp(Topology& from, std::span<const Move> moves) {
  // Beyond this, a search of the list would take longer than hashing.
  constexpr std::size_t kMostNeighbours = 12;
  scratch_ = from.positions();
  for (const Move& move : moves) scratch_[move.device] = static_cast<char16_t>(move.segment);
  Topology& to = Get(scratch_);
  if (moves.size() == 1 && from.neighbours_.size() < kMostNeighbours)
    from.neighbours_.emplace_back(moves[0], &to);
  return to;
}

RowView TopologyCache::Watched(const Watch& watch) {
  const Device& device = network_.devices[watch.device];
  if (!watch.diode) return device.control;
  const Branch& branch = network_.branches[device.branch];
  row_.clear();
  if (!watch.segment->flat()) {
    row_.push_back({network_.CurrentColumn(device.branch), 1});
    return row_;
  }
  if (branch.plus != kGround) row_.push_back({network_.VoltageColumn(branch.plus), 1});
  if (branch.minus != kGround) row_.push_back({network_.VoltageColumn(branch.minus), -1});
  return row_;
}

Topology::Parts TopologyCache::Build(const Positions& positions) {
  equations_.Solve(positions);
  parts_.watches.clear();
  for (const int k : watched_devices_) {
    const Device& device = network_.devices[k];
    parts_.watches.push_back(
        {&device.curve->segments[positions[k]], k, device.kind == Device::Kind::kDiode,
         device.gate == kNone || positions[k] != 0 || positions[device.gate] != 0});
  }
  const auto for_each_quantity = [&](auto visit) {
    for (int k = 0; k < std::ssize(network_.storages); ++k) {
      const Term derivative = {network_.DerivativeColumn(k), 1};
      visit(RowView(&derivative, 1), parts_.rates);
    }
    for (const Watch& watch : parts_.watches) visit(Watched(watch), parts_.guards);
    for (const Quantity& output : network_.outputs) visit(output, parts_.outputs);
  };
  for (Maps* maps : {&parts_.rates, &parts_.guards, &parts_.outputs}) {
    for (SparseRows* rows : {&maps->values, &maps->impulses, &maps->surges}) rows->Clear();
  }
  for_each_quantity([&](RowView quantity, Maps&) { equations_.Want(quantity); });
  equations_.BackSubstitute();
  for_each_quantity([&](RowView quantity, Maps& maps) { equations_.Map(quantity, maps); });
  for (int row = 0; row < source_rates_.rows(); ++row) {
    for (const auto& [column, value] : source_rates_[row]) parts_.rates.values.Add(column, value);
    parts_.rates.values.EndRow();
  }
  parts_.conflicts = equations_.conflicts();
  Topology::Parts parts = parts_;
  Maps followers;
  equations_.MapFollowers(parts.followers, followers);
  parts.follower_values = std::move(followers.values);
  return parts;
}

const Solution& TopologyCache::SolutionOf(Topology& topology) {
  if (!topology.solution_) {
    equations_.Solve(topology.positions());
    topology.Charge(topology.solution_.emplace(network_, equations_.elimination()).bytes());
  }
  return *topology.solution_;
}

// In hash order, which is as good as random: with a cyclic pattern of use, that keeps more hits
// than dropping the oldest would.
void TopologyCache::Trim(const std::vector<const Topology*>& needed) {
  forgotten_.resize(kForgottenBits);
  for (const bool recurring : {false, true}) {
    std::erase_if(known_, [&](const auto& entry) {
      Topology* topology = entry.second.get();
      topology->neighbours_.clear();
      const bool stays = recurring ? bytes_ <= most_bytes_ / 4 * 3 : topology->recurs_;
      if (stays || std::find(needed.begin(), needed.end(), topology) != needed.end()) return false;
      forgotten_[HashOf(topology->positions())] = true;
      return true;
    });
    if (bytes_ <= most_bytes_ / 4 * 3) break;
  }
  trim_at_ =
      std::min(bytes_ + std::max(kNewBytes, bytes_ / 4), std::max(most_bytes_, bytes_ / 3 * 4));
}

}  // namespace verge::circuit::internal
