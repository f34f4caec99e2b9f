#include "verge/mocs/circuit/topology.h"

#include <algorithm>
#include <utility>

namespace verge::circuit::internal {

Topology::Topology(const Network& network, Positions positions, Analysis analysis)
    : network_(network),
      positions_(std::move(positions)),
      equations_(network, positions_, analysis),
      neighbours_(network.valves.size()) {
  std::vector<Quantity> guards;
  for (int k = 0; k < std::ssize(network.valves); ++k) {
    const Valve::Kind kind = network.valves[k].kind;
    if (kind != Valve::Kind::kDiode && kind != Valve::Kind::kComparator) continue;
    guarded_valves_.push_back(k);
    guards.push_back(GuardOf(k));
  }
  std::vector<Quantity> derivatives;
  derivatives.reserve(network.stores.size());
  for (int k = 0; k < std::ssize(network.stores); ++k)
    derivatives.push_back({{network.DerivativeColumn(k), 1}});
  guards_ = equations_.Values(guards);
  rates_ = equations_.Values(derivatives);
  if (equations_.has_jumps()) {
    guard_impulses_ = equations_.Impulses(guards);
    jump_ = equations_.Impulses(derivatives);
  }
  bytes_ =
      sizeof(Topology) + equations_.bytes() + 3 * (guards_.size() + rates_.size()) * sizeof(double);
}

Quantity Topology::GuardOf(int index) const {
  const Valve& valve = network_.valves[index];
  const int one = network_.OneColumn();
  const bool diode = valve.kind == Valve::Kind::kDiode;
  const double knee = valve.contact.forward_voltage;
  if (diode && on(index))
    return {{network_.CurrentColumn(valve.branch), 1}, {one, -knee / valve.contact.off}};
  Quantity guard;
  AddScaled(guard, on(index) ? 1 : -1,
            diode ? network_.Across(network_.branches[valve.branch]) : valve.quantity);
  guard.push_back({one, diode ? knee : on(index) ? -valve.off_below : valve.on_above});
  return guard;
}

LinearFlow& Topology::BuildFlow() {
  const int size = network_.state_size;
  Matrix a(size, size);
  for (int column = 0; column < size; ++column) {
    for (int row = 0; row < rates_.rows(); ++row)
      a(row, column) = rates_(row, column) * network_.tick_seconds;
  }
  for (const SourceUse& use : network_.sources) {
    if (use.first_state == kNone) continue;
    for (const Source::Term& term : use.source.dynamics()) {
      a(use.first_state + term.row, use.first_state + term.column) =
          term.rate * network_.tick_seconds;
    }
  }
  flow_ = std::make_unique<LinearFlow>(std::move(a), &bytes_);
  guard_outlook_ = std::make_unique<Outlook>(*flow_, guards_);
  return *flow_;
}

const Matrix& Topology::readings() {
  if (readings_.empty()) {
    std::vector<Quantity> quantities;
    quantities.reserve(network_.readings.size());
    for (const Reading& reading : network_.readings) quantities.push_back(reading.quantity);
    readings_ = equations_.Values(quantities);
    bytes_ += readings_.size() * sizeof(double);
  }
  return readings_;
}

Topology::Watch& Topology::BuildWatch(std::size_t number, const std::vector<Quantity>& quantities) {
  watches_.resize(std::max(watches_.size(), number + 1));
  watches_[number] =
      std::make_unique<Watch>(Watch{Outlook(flow(), equations_.Values(quantities)),
                                    jump_.empty() ? Matrix() : equations_.Impulses(quantities)});
  return *watches_[number];
}

Topology& TopologyCache::Get(const Positions& positions) {
  if (const auto found = known_.find(positions); found != known_.end()) return *found->second;
  ++built_;
  return *known_.emplace(positions, std::make_unique<Topology>(network_, positions, analysis_))
              .first->second;
}

Topology& TopologyCache::FlipByLookup(Topology& from, std::span<const int> valves) {
  scratch_ = from.positions();
  for (const int valve : valves) scratch_[valve] ^= 1;
  Topology& to = Get(scratch_);
  if (valves.size() == 1) from.neighbours_[valves[0]] = &to;
  return to;
}

std::size_t TopologyCache::bytes() const {
  std::size_t total = 0;
  for (const auto& [positions, topology] : known_) total += topology->bytes();
  return total;
}

// In hash order, which is as good as random: with a cyclic pattern of use, that keeps more hits
// than dropping the oldest would.
void TopologyCache::Trim(std::size_t bytes, const std::vector<const Topology*>& needed) {
  std::size_t held = this->bytes();
  std::erase_if(known_, [&](const auto& entry) {
    Topology& topology = *entry.second;
    std::fill(topology.neighbours_.begin(), topology.neighbours_.end(), nullptr);
    if (held <= bytes || std::find(needed.begin(), needed.end(), &topology) != needed.end())
      return false;
    held -= topology.bytes();
    return true;
  });
}

}  // namespace verge::circuit::internal
