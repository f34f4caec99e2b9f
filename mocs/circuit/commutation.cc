#include "verge/mocs/circuit/commutation.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/kernel/text.h"

namespace verge::circuit::internal {

Commutation::Commutation(const Network& network, TopologyCache& cache)
    : network_(network),
      cache_(cache),
      has_comparators_(
          std::any_of(network.valves.begin(), network.valves.end(),
                      [](const Valve& valve) { return valve.kind == Valve::Kind::kComparator; })),
      doubt_(network.state_size),
      values_(network.valves.size()),
      jumped_(network.state_size),
      change_(network.state_size),
      restless_(network.valves.size()) {
  violated_.reserve(network.valves.size());
  double volts = 0;
  double amperes = 0;
  for (const SourceUse& use : network.sources) {
    double& largest = network.branches[use.branch].kind == Branch::Kind::kVoltage ? volts : amperes;
    if (use.first_state != kNone) largest = std::max(largest, use.source.magnitude());
  }
  for (const Store& store : network.stores) {
    const bool capacitor =
        store.definition.empty() || store.definition[0].column < network.CurrentColumn(0);
    noise_shares_.push_back(kNoise / std::sqrt(store.weight));
    scales_.push_back(capacitor ? volts : amperes);
    const double ticks_worth = (capacitor ? amperes : volts) * network.tick_seconds / store.weight;
    noise_floors_.push_back(kNoise * scales_.back() + 1e-6 * ticks_worth);
  }
}

// A linear complementarity problem. Moving all violated valves at once usually solves it in a step
// or two. Failing that, moving only the first of them (Murty's rule) ends for every passive
// circuit, and a count of the rounds ends the rest.
Topology& Commutation::Settle(Topology& first, Topology* before, double* z, Loss& loss) {
  constexpr int kBlockRounds = 6;
  const int most_rounds = 200 + 40 * static_cast<int>(network_.valves.size());
  before_ = before;
  z_ = z;
  doubt_known_ = false;
  Topology* topology = &first;
  for (int round = 0; round < most_rounds; ++round) {
    bool diodes = true;
    if (!FindViolated(*topology, topology->guard_impulses(), z, Valve::Kind::kDiode)) {
      const bool jumps = !topology->jump().empty() && Jumps(*topology, z);
      const double* after = topology->jump().empty() ? z : jumped_.data();
      // An impulse outranks finite values, and a comparator reads only a circuit that makes sense.
      if (jumps || !FindViolated(*topology, topology->guards(), after, Valve::Kind::kDiode)) {
        diodes = false;
        if (!has_comparators_ ||
            !FindViolated(*topology, topology->guards(), after, Valve::Kind::kComparator)) {
          if (jumps) {
            TakeJump(*topology, z, loss);
            continue;
          }
          if (!topology->equations().conflict().empty()) RequireNoConflict(*topology, z);
          if (after != z) std::copy(jumped_.begin(), jumped_.end(), z);
          return *topology;
        }
      }
    }
    if (diodes && round >= kBlockRounds) violated_.resize(1);
    // Positive feedback can hide the solution behind a diode that looks content.
    if (diodes && round > most_rounds / 4 && round < most_rounds / 2 && round % 3 == 0) {
      const int other = round / 6 % static_cast<int>(network_.valves.size());
      if (network_.valves[other].kind == Valve::Kind::kDiode && IsArmed(network_, *topology, other))
        violated_ = {other};
    }
    if (round == most_rounds / 2) std::fill(restless_.begin(), restless_.end(), false);
    if (round >= most_rounds / 2) {
      for (const int valve : violated_) restless_[valve] = true;
    }
    topology = &cache_.Flip(*topology, violated_);
  }
  GiveUp();
}

// A store near zero still carries the rounding of the larger ones and of the sources around it.
void Commutation::EstimateDoubt() {
  doubt_known_ = true;
  std::fill(doubt_.begin(), doubt_.end(), 0);
  if (before_ != nullptr) before_->flow().Growth(0).Apply(z_, doubt_.data());
  for (std::size_t i = 0; i < doubt_.size(); ++i)
    doubt_[i] = 2 * std::abs(doubt_[i]) + kNoise * std::abs(z_[i]);
  double energy = 0;
  for (std::size_t i = 0; i < network_.stores.size(); ++i)
    energy += network_.stores[i].weight * z_[i] * z_[i];
  const double size = std::sqrt(energy);
  for (std::size_t i = 0; i < network_.stores.size(); ++i)
    doubt_[i] += size * noise_shares_[i] + noise_floors_[i];
}

double Commutation::NoiseFloor(const Matrix& rows, int row) const {
  double sum = 0;
  for (int i = 0; i < std::ssize(noise_floors_); ++i)
    sum += std::abs(rows(row, i)) * noise_floors_[i];
  return sum;
}

double Commutation::Doubt(const Matrix& rows, int row) {
  if (!doubt_known_) EstimateDoubt();
  double sum = 0;
  for (int column = 0; column < rows.columns(); ++column)
    sum += std::abs(rows(row, column)) * doubt_[column];
  return sum;
}

bool Commutation::FindViolated(const Topology& topology, const Matrix& rows, const double* z,
                               Valve::Kind kind) {
  violated_.clear();
  if (rows.empty()) return false;
  rows.Apply(z, values_.data());
  for (int row = 0; row < rows.rows(); ++row) {
    if (values_[row] >= 0) continue;
    const int valve = topology.guarded_valves()[row];
    // A thyristor that the search has only just turned off may still come back.
    const bool armed =
        IsArmed(network_, topology, valve) || (before_ != nullptr && before_->on(valve));
    if (network_.valves[valve].kind == kind && armed && values_[row] < -Doubt(rows, row))
      violated_.push_back(valve);
  }
  return !violated_.empty();
}

// Also leaves the state after the jump in jumped_.
bool Commutation::Jumps(const Topology& topology, const double* z) {
  const Matrix& jump = topology.jump();
  jump.Apply(z, change_.data());
  bool real = false;
  for (int i = 0; i < std::ssize(jumped_); ++i) {
    jumped_[i] = z[i] + change_[i];
    real = real || (change_[i] != 0 && std::abs(change_[i]) > Doubt(jump, i));
  }
  return real;
}

void Commutation::TakeJump(Topology& topology, double* z, Loss& loss) {
  if (on_jump) on_jump(topology, z);
  std::array<double, 2> largest = {0, 0};
  for (int i = 0; i < std::ssize(network_.stores); ++i) {
    double joules = network_.stores[i].weight * change_[i] * change_[i] / 2;
    loss.joules += joules;
    for (int store = i, rank = 0; rank < 2; ++rank) {
      if (joules <= largest[rank]) continue;
      std::swap(joules, largest[rank]);
      std::swap(store, loss.stores[rank]);
    }
    const double scale = std::abs(z[i]) + scales_[i];
    loss.notable = loss.notable || std::abs(change_[i]) > 1e-5 * scale + 100 * doubt_[i];
    doubt_[i] += kNoise * std::abs(change_[i]);
  }
  std::copy(jumped_.begin(), jumped_.end(), z);
}

void Commutation::RequireNoConflict(Topology& topology, const double* z) {
  const Matrix& conflict = topology.equations().conflict();
  for (int row = 0; row < conflict.rows(); ++row) {
    if (std::abs(conflict.Dot(row, z)) > Doubt(conflict, row)) {
      throw std::domain_error(topology.equations().conflict_text());
    }
  }
}

void Commutation::GiveUp() {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < restless_.size(); ++k) {
    if (restless_[k]) names.push_back(network_.valves[k].name);
  }
  throw std::domain_error(verge::internal::Cat(
      "no position of ", names.empty() ? "the switches" : verge::internal::ListNames(names),
      " is consistent: each move undoes its own cause; add hysteresis, or a capacitor that delays "
      "the feedback"));
}

}  // namespace verge::circuit::internal
