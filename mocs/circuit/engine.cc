#include "verge/mocs/circuit/engine.h"

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <utility>

#include "verge/kernel/access.h"
#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;

constexpr int kMostStrikes = 2000;
constexpr int kFewDoubts = 8;
constexpr std::size_t kMostLossNotes = 8;
// In strides up to this level, a tick is long enough for a guard to overshoot visibly.
constexpr int kHighestSteepLevel = 13;

// Alarms that come to nothing, one after the other, show that rounding is worse than NoiseIn says.
double Leniency(int doubts) {
  return static_cast<double>(1 << std::min((doubts - kFewDoubts) / 2, 20));
}

double NoiseIn(const Matrix& rows, int row, const double* z) {
  double sum = 0;
  for (int column = 0; column < rows.columns(); ++column)
    sum += std::abs(rows(row, column) * z[column]);
  return kNoise * sum;
}

}  // namespace

Engine::Engine(verge::internal::Synchronizer& synchronizer, const Description& description)
    : ContinuousPart(synchronizer, /*switches_alone=*/true),
      network_(description, scheduler().timebase()),
      size_(network_.state_size),
      cache_(network_, Analysis::kTransient),
      commutation_(network_, cache_),
      timetable_(network_),
      measures_(description, network_, scheduler().timebase()),
      from_operating_point_(description.from_operating_point),
      origin_(description.operating_point_place),
      cache_limit_(description.cache_bytes),
      z_before_(size_),
      coefficients_(network_.valves.size() * Outlook::kStride),
      floors_(network_.valves.size()),
      scratch_(size_) {
  sample_.z.resize(size_);
  moved_.reserve(network_.valves.size());
  commutation_.on_jump = [this](Topology& topology, const double* z) {
    if (settling_->loss.joules == 0) std::fill_n(Impulses(*settling_), measures_.size(), 0);
    measures_.AddImpulses(topology, z, Impulses(*settling_));
  };
  for (int k = 0; k < std::ssize(network_.valves); ++k) {
    if (network_.valves[k].input != nullptr) Listen(*network_.valves[k].input);
    if (network_.valves[k].output != nullptr) detectors_.push_back(k);
  }
  for (const SourceUse& use : network_.sources) {
    if (use.source.signal() != nullptr) Listen(*use.source.signal());
  }
}

void Engine::Expose(Scope& scope) {
  int index = 0;
  for (const Reading& reading : network_.readings) {
    const auto kind = reading.valve != kNone ? Probe::Kind::kBoolean : Probe::Kind::kContinuous;
    verge::internal::Access::AddProbe(scope, {scope.FullName(reading.name), reading.unit, kind},
                                      {.part = this, .index = index++});
  }
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    scope.AddMeasure(measures_.name(k), [this, k] { return MeasureValue(k); });
  }
}

void Engine::Initialize() {
  const std::size_t width = 2 * size_ + measures_.size();
  entries_.resize(std::min(StepCapacity(sizeof(Entry) + width * sizeof(double)), 64));
  storage_ = std::make_unique_for_overwrite<double[]>(entries_.size() * width);
  for (std::size_t k = 0; k < entries_.size(); ++k) entries_[k].z = &storage_[k * width];
  instant_ = entry(0).start = scheduler().now();
  for (std::size_t k = 0; k < network_.stores.size(); ++k)
    z_before_[k] = network_.stores[k].initial;
  z_before_.back() = 1;
  for (const Valve& valve : network_.valves) positions_before_.push_back(valve.initially ? 1 : 0);
  if (from_operating_point_) FindOperatingPoint(positions_before_);
}

void Engine::FindOperatingPoint(Positions& positions) {
  try {
    TopologyCache cache(network_, Analysis::kOperatingPoint);
    Commutation commutation(network_, cache);
    moved_.clear();
    timetable_.Restart(instant_ - 1, positions, z_before_.data(), moved_);
    for (const int valve : moved_) positions[valve] ^= 1;
    Loss none;
    Topology* settled = nullptr;
    const std::vector<double> start = z_before_;
    try {
      settled = &commutation.Settle(cache.Get(positions), nullptr, z_before_.data(), none);
    } catch (const std::domain_error&) {
      // With its switches held, the circuit has an operating point only if the loop is the cause.
      if (!commutation.HoldComparators()) throw;
      commutation.Settle(cache.Get(positions), nullptr, z_before_.data(), none);
      z_before_ = start;
      return Note(Cat(name(),
                      ": the loop switches even at DC, so there is no operating point, and the run "
                      "starts from rest"));
    }
    Topology& found = *settled;
    positions = found.positions();
    std::vector<Quantity> definitions;
    definitions.reserve(network_.stores.size());
    for (const Store& store : network_.stores) definitions.push_back(store.definition);
    found.equations().Values(definitions).Apply(z_before_.data(), scratch_.data());
    std::copy_n(scratch_.begin(), definitions.size(), z_before_.begin());
  } catch (const std::domain_error& error) {
    throw InputError(Cat(
        origin_, origin_.empty() ? name() : "",
        ": there is no DC operating point, where inductors are shorts and capacitors are open: ",
        error.what(), ", or start without one (uic)"));
  }
}

std::size_t Engine::EntryBefore(Ticks time) const {
  std::size_t low = first_;
  for (std::size_t high = last_; low < high;) {
    const std::size_t middle = (low + high + 1) / 2;
    if (entry(middle).start < time) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return low;
}

bool Engine::Rewind(Ticks now) {
  if (now == instant_) {
    last_ = first_;
    return false;
  }
  Release(now);
  const Entry& current = entry(first_);
  const bool at_its_end = entry(first_ + 1).start == now;
  const bool wasted = last_ > first_ + 1;
  if (at_its_end) {
    std::copy_n(EndState(current), size_, z_before_.begin());
  } else {
    current.topology->flow().Propagate(now - current.start, current.z, z_before_.data());
  }
  Commit(current, now);
  const bool crossed = at_its_end && current.crossed != nullptr;
  before_ = current.topology;
  positions_before_ = (crossed ? current.crossed : before_)->positions();
  last_ = ++first_;
  Entry& next = entry(last_);
  next.start = instant_ = now;
  next.strides = current.strides + 1;
  next.crossings = current.crossings + (crossed ? 1 : 0);
  next.strikes = crossed ? next.strikes : current.strikes;
  next.doubts = current.doubts;
  return wasted;
}

bool Engine::React() {
  Entry& next = entry(last_);
  sample_.time = kNever;
  unsettled_ = nullptr;
  std::copy(z_before_.begin(), z_before_.end(), next.z);
  next.topology = before_;
  try {
    moved_.clear();
    timetable_.Restart(instant_, positions_before_, next.z, moved_);
    positions_ = positions_before_;
    for (const int valve : moved_) positions_[valve] ^= 1;
    Settle(next, cache_.Get(positions_), before_);
  } catch (const std::domain_error&) {
    // A later microstep may yet mend it, as when two switches of a leg change one after the other.
    unsettled_ = Unsolvable(instant_);
    return false;
  }
  for (const int valve : detectors_) network_.valves[valve].output->Write(next.topology->on(valve));
  return false;
}

std::exception_ptr Engine::Unsolvable(Ticks time) const {
  return verge::internal::Attribute(std::current_exception(), SimulationError::Kind::kModel, name(),
                                    scheduler().timebase().ToSeconds(time));
}

void Engine::Resume() {
  if (unsettled_) std::rethrow_exception(unsettled_);
}

int Engine::Advance(Ticks horizon, int budget) {
  int strides = 0;
  try {
    for (; strides < budget && MayStep(horizon); ++strides) {
      TakeStride();
      // Only Release may drop topologies, so it must get a turn.
      if (cache_.built() > built_at_last_look_ + kBuildsBetweenLooks) return strides + 1;
    }
  } catch (const std::domain_error&) {
    std::rethrow_exception(Unsolvable(frontier()));
  }
  return strides;
}

void Engine::TakeStride() {
  Entry& current = entry(last_);
  Topology& topology = *current.topology;
  LinearFlow& flow = topology.flow();
  const bool on_grid = grid() > 0;
  const Ticks limit =
      std::min(on_grid ? NextGridPoint(current.start) : timetable_.next(), kLastTick);
  if (current.start == kLastTick) [[unlikely]] {
    throw SimulationError(SimulationError::Kind::kOverflow, name(),
                          scheduler().timebase().ToSeconds(kLastTick),
                          verge::internal::OverflowRemedy(scheduler().timebase()));
  }
  Ticks span =
      std::min(Ticks{1} << std::max(std::min(flow.LevelAt(current.age), current.highest_level), 0),
               limit - current.start);
  current.level = std::bit_width(static_cast<std::uint64_t>(span - 1));
  const bool may_cross = !on_grid && FindCrossing(current, span);

  Entry& next = entry(last_ + 1);
  double* end = EndState(current);
  flow.Propagate(span, current.z, end);
  if (!std::isfinite(end[0])) [[unlikely]] {
    throw std::domain_error("the state grows without bound");
  }
  current.crossed = nullptr;
  next.start = current.start + span;
  next.strikes = current.strikes;
  current.span = span;
  current.shortfall = 0;
  if (may_cross) {
    if (current.level <= kHighestSteepLevel) StopAtRoot(current, span);
    Cross(current, next);
  }
  for (std::ptrdiff_t i = 0; i < size_; ++i) next.z[i] = end[i];
  next.age = current.age + static_cast<double>(span);
  // After a false alarm, a shorter look is a sharper one.
  next.highest_level = may_cross && current.crossed == nullptr
                           ? current.level - 2
                           : std::min(current.highest_level + 2, LinearFlow::kHighestLevel);
  const bool in_vain = may_cross && (current.crossed == nullptr || next.strikes > current.strikes);
  next.doubts = in_vain                      ? std::min(current.doubts + 1, 100)
                : current.crossed != nullptr ? current.doubts / 2
                                             : current.doubts;
  next.topology = &topology;
  next.corner = false;
  next.loss = {};
  next.strides = current.strides + 1;
  next.crossings = current.crossings + (current.crossed != nullptr ? 1 : 0);
  ++strides_taken_;
  ++last_;

  const bool due = next.start == limit;
  bool event = due && on_grid;
  if (current.crossed != nullptr || (due && !on_grid)) {
    try {
      moved_.clear();
      if (next.start == timetable_.next()) timetable_.Apply(topology.positions(), next.z, moved_);
      Settle(next, cache_.Flip(current.crossed != nullptr ? *current.crossed : topology, moved_),
             &topology);
    } catch (...) {
      Reach(next.start, false);
      throw;
    }
    for (const int valve : detectors_)
      event = event || topology.on(valve) != next.topology->on(valve);
  }
  Reach(next.start, event);
}

inline bool Engine::FindCrossing(const Entry& entry, Ticks& span) {
  Topology& topology = *entry.topology;
  const Matrix& guards = topology.guards();
  if (guards.empty()) return false;
  topology.guard_outlook().Look(entry.level, entry.z, coefficients_.data());
  bool found = false;
  for (int row = 0; row < guards.rows(); ++row) {
    const double* coefficients = &coefficients_[static_cast<std::size_t>(row) * Outlook::kStride];
    floors_[row] = -INFINITY;
    if (Outlook::Within(coefficients, 0, INFINITY) &&
        !(span == 1 && topology.flow().LevelAt(entry.age) < 0))
      continue;
    if (!IsArmed(network_, topology, topology.guarded_valves()[row])) continue;
    // What the commutation let pass as too close to call counts only if it gets worse.
    double noise = NoiseIn(guards, row, entry.z);
    if (entry.doubts > kFewDoubts) [[unlikely]] {
      noise = noise * Leniency(entry.doubts) + commutation_.NoiseFloor(guards, row);
    }
    floors_[row] = (entry.age == 0 ? std::min(coefficients[0], 0.0) : 0) - noise;
    if (span == 1) {
      found = true;
      continue;
    }
    Bernstein p = Outlook::Polynomial(coefficients);
    // Aiming past the floor keeps rounding from undoing the crossing.
    for (double& coefficient : p.b) coefficient -= floors_[row] - noise;
    const auto ticks = static_cast<double>(span);
    const double root =
        p.Before(ticks / static_cast<double>(Ticks{1} << entry.level)).FirstNegative(0.05 / ticks);
    if (root > 1) continue;
    span = std::min(span, static_cast<Ticks>(root * ticks) + 1);
    found = true;
  }
  return found;
}

// Off resistances give modes as fast as a tick, or far faster. What they would do between a root
// and the next tick is not part of the real circuit, so the stores wait at the root.
void Engine::StopAtRoot(Entry& entry, Ticks span) {
  constexpr int kMostPieces = 1000;
  constexpr int kMostBits = 44;
  Topology& topology = *entry.topology;
  LinearFlow& flow = topology.flow();
  const Matrix& guards = topology.guards();
  double* z = scratch_.data();
  flow.Propagate(span - 1, entry.z, z);
  double done = 0;
  for (int piece = 0; piece < kMostPieces && done < 1; ++piece) {
    const int level = std::clamp(flow.LevelAt(entry.age + static_cast<double>(span - 1) + done),
                                 LinearFlow::kLowestLevel + kMostBits, 0);
    // The faster the modes, the more digits of the root matter.
    const int bits = std::clamp(36 - 2 * flow.LevelAt(entry.age), 16, kMostBits);
    topology.guard_outlook().Look(level, z, coefficients_.data());
    double root = 2;
    for (int row = 0; row < guards.rows(); ++row) {
      if (std::isinf(floors_[row])) continue;
      Bernstein p =
          Outlook::Polynomial(&coefficients_[static_cast<std::size_t>(row) * Outlook::kStride]);
      const double aim = floors_[row] - NoiseIn(guards, row, z);
      for (double& coefficient : p.b) coefficient -= aim;
      root = std::min(root, p.FirstNegative(std::ldexp(1.0, -bits)));
    }
    if (root > 1) {
      flow.PropagateLevel(level, z);
      done += std::ldexp(1.0, level);
      continue;
    }
    const auto digits = static_cast<std::uint64_t>(std::ldexp(root, bits)) + 2;
    done += std::ldexp(static_cast<double>(digits), level - bits);
    if (done >= 1) return;
    for (std::uint64_t left = digits; left != 0; left &= left - 1)
      flow.PropagateLevel(level - bits + std::countr_zero(left), z);
    const auto stores = static_cast<std::ptrdiff_t>(network_.stores.size());
    std::copy(EndState(entry) + stores, EndState(entry) + size_, z + stores);
    for (int row = 0; row < guards.rows(); ++row) {
      if (guards.Dot(row, z) >= floors_[row]) continue;
      std::copy_n(z, stores, EndState(entry));
      entry.shortfall = 1 - done;
      break;
    }
    return;
  }
}

void Engine::Cross(Entry& entry, Entry& next) {
  Topology& topology = *entry.topology;
  const Matrix& guards = topology.guards();
  double* z = EndState(entry);
  moved_.clear();
  int quenched = kNone;
  for (int row = 0; row < guards.rows(); ++row) {
    if (std::isinf(floors_[row]) || guards.Dot(row, z) >= floors_[row]) continue;
    const int valve = moved_.emplace_back(topology.guarded_valves()[row]);
    if (network_.valves[valve].kind == Valve::Kind::kDiode && topology.on(valve)) quenched = row;
  }
  if (moved_.empty()) return;
  next.strikes = next.start - entry.start <= 2 && entry.age <= 2 ? entry.strikes + 2
                                                                 : std::max(entry.strikes - 1, 0);
  if (next.strikes > kMostStrikes) {
    throw SimulationError(
        SimulationError::Kind::kSliding, name(), scheduler().timebase().ToSeconds(entry.start),
        Cat(network_.valves[moved_[0]].name,
            " switches back and forth on every tick; give its control some hysteresis"));
  }
  entry.crossed = &cache_.Flip(topology, moved_);
  if (quenched == kNone || entry.shortfall > 0) return;
  // A diode stops at zero current, not a fraction of a tick later: the excess, forced into a large
  // off resistance, would be a voltage spike that the real circuit does not have.
  topology.flow().Growth(0).Apply(z, scratch_.data());
  const std::size_t stores = network_.stores.size();
  std::fill(scratch_.begin() + static_cast<std::ptrdiff_t>(stores), scratch_.end(), 0);
  const double late = guards.Dot(quenched, z) / guards.Dot(quenched, scratch_.data());
  for (std::size_t i = 0; i < stores && late > 0 && late < 2; ++i) z[i] -= late * scratch_[i];
}

inline void Engine::Settle(Entry& next, Topology& from, Topology* before) {
  next.age = 0;
  next.highest_level = LinearFlow::kHighestLevel;
  next.corner = true;
  next.loss = {};
  settling_ = &next;
  next.topology = &commutation_.Settle(from, before, next.z, next.loss);
}

Stride Engine::StrideOf(const Entry& entry, Ticks end) const {
  return {entry.start,
          end,
          entry.topology,
          entry.level,
          entry.age,
          entry.z,
          entry.loss.joules > 0 ? Impulses(entry) : nullptr,
          end == entry.start + entry.span ? entry.shortfall : 0};
}

inline void Engine::Commit(const Entry& entry, Ticks end) {
  if (entry.loss.notable) NoteLoss(entry);
  measures_.Take(StrideOf(entry, end));
}

void Engine::NoteLoss(const Entry& entry) {
  std::array<int, 2> stores = entry.loss.stores;
  std::sort(stores.begin(), stores.end());
  if (noted_.size() >= kMostLossNotes || noted_.contains(stores)) return;
  noted_.insert(stores);
  std::vector<std::string> names;
  for (const int store : stores) {
    if (store != kNone) names.push_back(network_.stores[store].name);
  }
  using verge::internal::WithUnit;
  Note(Cat(
      name(), ": at t = ", WithUnit(scheduler().timebase().ToSeconds(entry.start), "s", 9),
      " the state of ", verge::internal::ListNames(names), " has to jump, and ",
      WithUnit(entry.loss.joules, "J"),
      " is lost; charge and flux are conserved. Later jumps of the same parts are not reported"));
}

int Engine::Release(Ticks now) {
  for (; first_ < last_ && entry(first_ + 1).start < now; ++first_)
    Commit(entry(first_), entry(first_ + 1).start);
  if (entry(first_).start < now && entry(first_).loss.notable) NoteLoss(entry(first_));
  if (cache_.built() > built_at_last_look_ + kBuildsBetweenLooks) TrimCache();
  return static_cast<int>(entries_.size() - 1 - (last_ - first_));
}

void Engine::TrimCache() {
  built_at_last_look_ = cache_.built();
  if (cache_.bytes() <= cache_limit_) return;
  std::vector<const Topology*> needed = {before_};
  for (std::size_t k = first_; k <= last_; ++k) {
    needed.push_back(entry(k).topology);
    if (k < last_) needed.push_back(entry(k).crossed);
  }
  cache_.Trim(cache_limit_ / 4 * 3, needed);
  sample_.time = kNever;
}

double Engine::MeasureValue(std::size_t index) {
  const Hold hold(*this);
  const Ticks now = scheduler().now();
  if (!started() || now == instant_) return measures_.Value(index, nullptr, now);
  Release(now);
  const Stride last = StrideOf(entry(first_), now);
  return measures_.Value(index, &last, now);
}

double Engine::ValueAt(int index, Ticks time, bool after) {
  if (!started()) {
    // Another part has come first in the very first microstep.
    if (entries_.empty()) return NAN;
    React();
  }
  if (sample_.time != time || sample_.after != after) {
    const std::size_t found = EntryBefore(after ? time + 1 : time);
    const Entry& from = entry(found);
    if (found < last_ && entry(found + 1).start == time) {
      std::copy_n(EndState(from), size_, sample_.z.begin());
    } else if (from.topology != nullptr) {
      from.topology->flow().Propagate(time - from.start, from.z, sample_.z.data());
    }
    sample_.time = time;
    sample_.after = after;
    sample_.topology = from.topology;
  }
  if (sample_.topology == nullptr) return NAN;
  const Reading& reading = network_.readings[index];
  if (reading.valve != kNone) return sample_.topology->on(reading.valve) ? 1 : 0;
  const double value = sample_.topology->readings().Dot(index, sample_.z.data());
  if (reading.gate_drive == kNone) return value;
  const Polyline& line = *network_.sources[reading.gate_drive].source.polyline();
  return value + reading.polarity * line.Find(after ? time : time - 1).At(time);
}

Ticks Engine::CornerAfter(Ticks after) const {
  Ticks corner = kNever;
  for (std::size_t k = EntryBefore(after + 1) + 1; k <= last_ && corner == kNever; ++k) {
    if (entry(k).corner) corner = entry(k).start;
  }
  for (const SourceUse& use : network_.sources) {
    if (use.first_state == kNone) corner = std::min(corner, use.source.polyline()->Find(after).end);
  }
  return corner;
}

void Engine::AddStats(Stats& stats) {
  const Ticks now = scheduler().now();
  const Entry& current = entry(EntryBefore(now));
  const std::int64_t strides = current.strides + (current.start < now ? 1 : 0);
  stats.steps += strides;
  stats.wasted_steps += strides_taken_ - strides;
  stats.state_events += current.crossings;
  stats.steps_by_solver["exact"] += strides;
}

}  // namespace verge::circuit::internal
