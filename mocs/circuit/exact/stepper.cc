#include "verge/mocs/circuit/exact/stepper.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/solvers/invariant.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Invariant;
using verge::internal::Matrix;
using verge::internal::Mode;
using Cause = Commutation::Cause;

// y = |matrix| sizes.
void ApplyToSizes(const Matrix& matrix, const double* sizes, double* y) {
  const int size = matrix.rows();
  std::fill_n(y, size, 0);
  const double* entry = matrix.data();
  for (int column = 0; column < size; ++column, entry += size) {
    const double factor = sizes[column];
    for (int row = 0; row < size && factor != 0; ++row) y[row] += std::abs(entry[row]) * factor;
  }
}

[[noreturn]] void ReportChatter(const Device& device) {
  const std::vector<Segment>& segments = device.curve->segments;
  throw Chatter(Cat(device.name, " switches back and forth while time stands still; ",
                    device.kind == Device::Kind::kDiode
                        ? "look for feedback around it that acts without delay"
                    : segments[0].high > segments[1].low
                        ? "each move takes its control through the hysteresis at once, so give it "
                          "some resistance, or the control some delay"
                        : "give its control some hysteresis"));
}

// Finding the modes costs some 30 n^3 operations, once, and a plain step 24 for each entry, every
// time. Not knowing whether a topology will recur, the stepper spends a tenth of that on plain
// ones.
std::int64_t PlainStepsBeforeModes(const Frame& frame) {
  const std::int64_t size = frame.size();
  return size * size * size / (8 * (static_cast<std::int64_t>(frame.b.entries()) + size));
}

}  // namespace

Stepper::Stepper(const Network& network, std::size_t cache_bytes, double input_grid)
    : switch_inputs(network.devices.size()),
      source_inputs(network.sources.size()),
      network_(network),
      size_(network.state_size),
      cache_(network, Analysis::kTransient, cache_bytes),
      commutation_(network, cache_, Analysis::kTransient),
      timetable_(network, input_grid),
      search_(network, timetable_),
      least_sizes_(size_),
      scratch_(size_) {
  moves_.reserve(2 * network.devices.size());
  // More than it takes to run through every segment and back.
  most_stalls_ = 200;
  for (const Device& device : network.devices) {
    first_positions_.push_back(static_cast<char16_t>(device.initially));
    most_stalls_ += 2 * std::ssize(device.curve->segments);
  }
  // A storage at rest still carries the rounding of the sources and the knees, as a millionth of
  // their size would. That is 20 digits down, and keeps the engine from following pure noise.
  constexpr double kLeastShare = 0x1p-20;
  double largest = 0;
  for (const SourceUse& use : network.sources) {
    if (use.first_state == kNone) continue;
    largest = std::max(largest, std::abs(use.source.offset()) + use.source.swing());
    std::fill_n(&least_sizes_[use.first_state], use.source.straight() ? 1 : use.source.states(),
                use.source.swing());
  }
  for (const Storage& storage : network.storages)
    largest = std::max(largest, std::abs(storage.initial));
  std::fill_n(least_sizes_.begin(), network.storages.size(), kLeastShare * largest);
}

Arrival Stepper::Start(Time time) const {
  Arrival start = {
      .time = time, .z = std::vector<double>(size_), .sizes = least_sizes_, .history = {}};
  for (std::size_t k = 0; k < network_.storages.size(); ++k)
    start.z[k] = network_.storages[k].initial;
  start.z.back() = 1;
  return start;
}

bool Stepper::FindOperatingPoint(Arrival& start) {
  TopologyCache cache(network_, Analysis::kOperatingPoint, 0);
  Commutation commutation(network_, cache, Analysis::kOperatingPoint);
  std::vector<double> z = start.z;
  std::vector<double> sizes = least_sizes_;
  moves_.clear();
  timetable_.Seek(start.time);
  timetable_.LoadAll(start.time, first_positions_, z.data(), moves_);
  TakeInputs(first_positions_, z.data());
  RaiseSizes(z.data(), sizes.data());
  Positions positions = first_positions_;
  for (const Move& move : moves_) positions[move.device] = static_cast<char16_t>(move.segment);
  Jump none;
  const auto settle = [&] {
    return commutation
        .Settle(cache.Get(positions), nullptr, Cause::kForced, z.data(), sizes.data(), none,
                nullptr)
        .positions();
  };
  try {
    first_positions_ = settle();
  } catch (const std::domain_error&) {
    // With its switches held, the circuit has an operating point only if the loop is the cause.
    commutation.HoldComparators();
    settle();
    return false;
  }
  Equations& equations = cache.equations();
  equations.Solve(first_positions_);
  for (const Storage& storage : network_.storages) equations.Want(storage.definition);
  equations.BackSubstitute();
  Maps maps;
  for (const Storage& storage : network_.storages) equations.Map(storage.definition, maps);
  maps.values.Apply(z.data(), start.z.data());
  maps.values.ApplyToSizes(sizes.data(), start.sizes.data());
  return true;
}

void Stepper::TakeInputs(const Positions& positions, double* z) {
  for (int k = 0; k < std::ssize(network_.devices); ++k) {
    if (network_.devices[k].kind == Device::Kind::kDriven && positions[k] != switch_inputs[k])
      moves_.push_back({k, switch_inputs[k]});
  }
  for (std::size_t k = 0; k < network_.sources.size(); ++k) {
    const SourceUse& use = network_.sources[k];
    if (use.input == nullptr) continue;
    if (!std::isfinite(source_inputs[k]))
      throw std::domain_error(
          Cat("the value of ", network_.branches[use.branch].name, " is not finite"));
    z[use.first_state] = source_inputs[k];
  }
}

void Stepper::RaiseSizes(const double* z, double* sizes) const {
  for (int i = 0; i < size_; ++i) sizes[i] = std::max(sizes[i], std::abs(z[i]));
}

void Stepper::Arrive(const Step& step, double offset, Time time, Arrival& arrival) {
  arrival.time = time;
  arrival.before = step.topology;
  const bool crossed = offset == step.length && step.crossed != nullptr;
  arrival.proposed = crossed ? step.crossed : step.topology;
  Leave(step, offset, arrival.z.data(), arrival.sizes.data(), arrival.history);
  arrival.history.crossings += crossed ? 1 : 0;
}

void Stepper::Enter(const Arrival& arrival, bool catch_up, Step& step) {
  double* z = step.flow.start();
  std::copy(arrival.z.begin(), arrival.z.end(), z);
  std::copy(arrival.sizes.begin(), arrival.sizes.end(), step.sizes);
  step.start = arrival.time;
  step.history = arrival.history;
  step.topology = nullptr;
  const Positions& positions =
      arrival.proposed != nullptr ? arrival.proposed->positions() : first_positions_;
  moves_.clear();
  timetable_.Seek(arrival.time);
  timetable_.Pass(arrival.time, positions, z, step.sizes, moves_);
  if (catch_up || arrival.before == nullptr) timetable_.LoadAll(arrival.time, positions, z, moves_);
  TakeInputs(positions, z);
  RaiseSizes(z, step.sizes);
  if (arrival.proposed != nullptr)
    return Settle(cache_.After(*arrival.proposed, moves_), arrival.before, Cause::kForced, step);
  Positions moved = positions;
  for (const Move& move : moves_) moved[move.device] = static_cast<char16_t>(move.segment);
  Settle(cache_.Get(moved), nullptr, Cause::kForced, step);
}

inline void Stepper::Settle(Topology& first, const Topology* before, Cause cause, Step& step) {
  step.corner = true;
  step.natural = cause != Cause::kForced;
  step.changed = false;
  step.topology = &commutation_.Settle(first, before, cause, step.flow.start(), step.sizes,
                                       step.jump, step.impulses);
  step.view = &step.topology->plain();
  if (step.topology != before) step.history.plain_steps = 0;
}

void Stepper::Advance(Step& step, Step& next) {
  const GuardSearch::Ending ending = Solve(step, next, timetable_.next(), /*blind=*/false);
  if (moves_.empty() && !ending.due) return Continue(step, next);

  Leave(step, step.length, next.flow.start(), next.sizes, next.history);
  Topology* proposed = step.topology;
  const bool natural = std::all_of(moves_.begin(), moves_.end(), [&](const Move& move) {
    return network_.devices[move.device].kind == Device::Kind::kDiode;
  });
  Cause cause = !natural              ? Cause::kForced
                : step.history.undone ? Cause::kRepeated
                                      : Cause::kNatural;
  next.history.stalls = ending.stalled ? step.history.stalls + 1 : 0;
  if (!moves_.empty()) {
    if (next.history.stalls > most_stalls_) {
      ReportChatter(network_.devices[moves_[0].device]);
    }
    ++next.history.crossings;
    proposed = step.crossed = &cache_.After(*proposed, moves_);
    moves_.clear();
  }
  if (ending.due || Between(next.start, timetable_.next()) <= timetable_.Window(next.start.high)) {
    timetable_.Pass(next.start, proposed->positions(), next.flow.start(), next.sizes, moves_);
    cause = Cause::kForced;
  }
  Settle(cache_.After(*proposed, moves_), step.topology, cause, next);
  next.history.undone = cause != Cause::kForced && next.topology == step.topology;
}

bool Stepper::AdvanceBlindly(Step& step, Step& next, Time until) {
  const bool corner = Between(timetable_.next(), until) > timetable_.Window(until.high);
  const bool due = Solve(step, next, corner ? timetable_.next() : until, /*blind=*/true).due;
  if (!due || !corner) {
    Continue(step, next);
    return due;
  }
  double* z = next.flow.start();
  Leave(step, step.length, z, next.sizes, next.history);
  timetable_.Pass(next.start, step.topology->positions(), z, next.sizes, moves_);
  RaiseSizes(z, next.sizes);
  step.topology->SetFollowers(z, next.sizes);
  next.topology = step.topology;
  next.view = &step.topology->plain();
  next.changed = false;
  next.corner = true;
  return false;
}

inline GuardSearch::Ending Stepper::Solve(Step& step, Step& next, Time until, bool blind) {
  step.length = 0;
  step.crossed = nullptr;
  next.start = step.start;
  next.topology = nullptr;
  next.history = step.history;
  next.corner = next.natural = next.jump.happened = next.jump.notable = false;
  const double distance = Between(step.start, until);
  Invariant(distance > 0, "the next corner lies ahead");
  ChooseFrame(step, distance);
  moves_.clear();
  const GuardSearch::Ending ending = search_.Run(step, distance, blind, moves_);
  // Beyond this, the squares that envelopes and measures take would overflow.
  constexpr double kLargest = 1e150;
  double largest = 0;
  for (int i = 0; i < step.flow.active(); ++i)
    largest += step.flow.drift()[i] + step.flow.bend()[i];
  if (!(largest < kLargest)) [[unlikely]] {
    step.length = 0;
    throw std::domain_error("the state grows without bound");
  }
  next.start = step.length == distance ? until : step.start + step.length;
  return ending;
}

// A mode is parted only if it is fast beside the time that the topology is likely to last. For a
// slower one, the state would be a small difference between that mode and its distant end value.
inline void Stepper::ChooseFrame(Step& step, double distance) {
  // Each choice is good for sixteen times the age, so even an idle circuit needs few.
  constexpr double kForesight = 16;
  // No frame saves anything over so few plain steps.
  constexpr double kFewSteps = 3;
  History& history = step.history;
  const Frame& plain = *step.topology->plain().frame;
  const Frame& present = *step.view->frame;
  if (present.plain() ? plain.rate * distance <= kFewSteps * LinearStep::kReach ||
                            history.plain_steps < PlainStepsBeforeModes(plain)
                      : history.age < history.frame_until)
    return;
  const double horizon = std::min(distance, std::max(kForesight * history.age, history.recent));
  history.frame_until = history.age + horizon;
  if (plain.rate * horizon <= kFewSteps * LinearStep::kReach) return;
  const View& view = step.topology->WithModesFrom(2 / horizon);
  if (&view == step.view) return;

  double* w = step.flow.start();
  step.StateAt(0, step.entered, nullptr);
  step.changed = true;
  step.view = &view;
  const Frame& frame = *view.frame;
  RaiseSizes(step.entered, step.sizes);
  if (frame.plain()) {
    std::copy_n(step.entered, size_, w);
    return;
  }
  frame.from_state.Apply(step.entered, w);
  for (int i = 0; i < size_; ++i)
    scratch_[i] = std::max(std::abs(step.entered[i]), least_sizes_[i]);
  ApplyToSizes(frame.from_state, scratch_.data(), step.frame_sizes);
  ApplyToSizes(frame.to_state, step.frame_sizes, scratch_.data());
  RaiseSizes(scratch_.data(), step.sizes);
}

inline void Stepper::Continue(const Step& step, Step& next) {
  next.topology = step.topology;
  next.view = step.view;
  next.changed = false;
  next.history = step.history;
  ++next.history.steps;
  next.history.age += step.length;
  const Frame& frame = *step.view->frame;
  double* w = next.flow.start();
  if (frame.plain()) {
    ++next.history.plain_steps;
    return Carry(step, step.length, w, next.sizes);
  }
  step.flow.StateAt(step.length, w);
  std::copy_n(step.sizes, size_, next.sizes);
  std::copy_n(step.frame_sizes, size_, next.frame_sizes);
  // A mode has ended when it is seen to be far below the rounding that it began with. A cluster may
  // first grow, so no count of time constants would do.
  constexpr double kEnded = 0x1p-64;
  for (const Mode& mode : frame.modes) {
    double size = 0;
    double began = 0;
    for (int i = mode.first; i < mode.first + mode.size; ++i) {
      size = std::max(size, std::abs(w[i]));
      began = std::max(began, step.frame_sizes[i]);
    }
    if (size <= kEnded * began && mode.growth < 0) std::fill_n(w + mode.first, mode.size, 0);
  }
}

// Old rounding fades by half with each step, so that it outlasts a few that have no length.
inline void Stepper::Carry(const Step& step, double offset, double* z, double* sizes) {
  const LinearStep& flow = step.flow;
  const Frame& frame = *step.view->frame;
  step.StateAt(offset, z, scratch_.data());
  double* terms = frame.plain() ? sizes : scratch_.data();
  const int active = offset > 0 ? flow.active() : 0;
  const double x = offset > 0 ? offset / flow.span() : 0;
  for (int i = 0; i < active; ++i)
    terms[i] = std::abs(flow.start()[i]) + x * (flow.drift()[i] + x * flow.bend()[i]);
  for (int i = active; i < size_; ++i) terms[i] = std::abs(flow.start()[i]);
  if (!frame.plain()) ApplyToSizes(frame.to_state, terms, sizes);
  for (int i = 0; i < size_; ++i)
    sizes[i] = std::max(std::max(sizes[i], step.sizes[i] / 2), least_sizes_[i]);
}

inline void Stepper::Leave(const Step& step, double offset, double* z, double* sizes,
                           History& history) {
  Carry(step, offset, z, sizes);
  // Rounding drifts off a loop's or a cut-set's condition, which must not pass for a jump.
  step.topology->SetFollowers(z, sizes);
  history = step.history;
  ++history.steps;
  history.plain_steps += step.view->frame->plain() ? 1 : 0;
  // It fades with time and not with instants, of which a diode has dozens in a row.
  const double interval = history.age + offset;
  history.recent = std::max(interval, history.recent - interval / 16);
  history.age = 0;
}

}  // namespace verge::circuit::internal
