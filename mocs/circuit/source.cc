#include "verge/mocs/circuit/source.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace verge::circuit::internal {
namespace {

void Require(bool condition, const char* otherwise) {
  if (!condition) throw std::invalid_argument(otherwise);
}

Ticks Sum(Ticks a, Ticks b) { return b <= kLastTick - a ? a + b : kNever; }

}  // namespace

Ticks TicksOf(double seconds, const Timebase& timebase) {
  Require(seconds >= 0, "a time is negative or NaN");
  const long double ticks = static_cast<long double>(seconds) * timebase.ticks_per_second();
  return ticks < kLastTick ? std::llrint(ticks) : kNever;
}

Polyline::Polyline(const Pulse& pulse, const Timebase& timebase) {
  Require(std::isfinite(pulse.low) && std::isfinite(pulse.high), "a level is not finite");
  Require(pulse.cycles >= 0 && !std::isnan(pulse.width), "the width or the cycle count is wrong");
  const Ticks period = TicksOf(pulse.period, timebase);
  Require(period >= 2, "the period is less than two ticks; choose a shorter tick (--tick)");
  Require(!(pulse.delay < 0), "the delay is negative; for a phase shift, add a period to it");
  const Ticks delay = TicksOf(pulse.delay, timebase);
  const Ticks rise = TicksOf(pulse.rise, timebase);
  // Widths are often written as duty * period - rise, which is negative at a duty of zero.
  const Ticks until_fall = TicksOf(std::max(pulse.rise + pulse.width, 0.0), timebase);
  pieces_ = {{-1, pulse.low, 0}};
  if (until_fall == 0 && pulse.width < 0) return;
  if (pulse.cycles < 1 || delay == kNever) return;
  const Ticks top_end = std::max(until_fall, rise);
  const Ticks fall_end = Sum(top_end, TicksOf(pulse.fall, timebase));
  // A full-width pulse has no gap. With a long rise it is a sawtooth, which does start again.
  const bool gapless = period != kNever && top_end >= period && rise <= period / 100;
  if (gapless) {
    const Ticks stop = TicksOf(pulse.period * std::floor(pulse.cycles), timebase);
    AddPoints({{delay, pulse.low},
               {Sum(delay, rise), pulse.high},
               {Sum(delay, stop), pulse.high},
               {Sum(delay, Sum(stop, fall_end - top_end)), pulse.low}},
              kNever);
    return;
  }
  AddPoints({{delay, pulse.low},
             {Sum(delay, rise), pulse.high},
             {Sum(delay, top_end), pulse.high},
             {Sum(delay, fall_end), pulse.low}},
            Sum(delay, period));
  if (Sum(delay, period) != kNever) {
    RepeatFrom(delay, pulse.period * timebase.ticks_per_second(), pulse.cycles);
  }
}

Polyline::Polyline(const PiecewiseLinear& line, const Timebase& timebase) {
  Require(!line.points.empty(), "it has no points");
  std::vector<std::pair<Ticks, double>> points;
  for (const auto& [time, value] : line.points) {
    Require(std::isfinite(value), "a value is not finite");
    Require(points.empty() || TicksOf(time, timebase) >= points.back().first,
            "its times go backwards");
    points.emplace_back(TicksOf(time, timebase), value);
  }
  pieces_ = {{-1, points[0].second, 0}};
  const Ticks again = TicksOf(line.repeat_from, timebase);
  const Ticks end = points.back().first;
  if (again == kNever || end == kNever) {
    AddPoints(points, kNever);
    return;
  }
  if (again < points[0].first) points.insert(points.begin(), {again, line.points[0].second});
  Require(end - again >= 2 && std::any_of(points.begin(), points.end(),
                                          [&](const auto& point) { return point.first == again; }),
          "it must repeat from the time of one of its points, before the last");
  AddPoints(points, end);
  RepeatFrom(again, (line.points.back().first - line.repeat_from) * timebase.ticks_per_second(),
             kInfinity);
}

void Polyline::AddPoints(const std::vector<std::pair<Ticks, double>>& points, Ticks end) {
  for (std::size_t k = 0; k < points.size() && points[k].first < end; ++k) {
    const auto [time, value] = points[k];
    const auto [next_time, next_value] =
        k + 1 < points.size() ? points[k + 1] : std::pair(kNever, value);
    if (next_time == time) continue;
    const double slope =
        next_time == kNever ? 0 : (next_value - value) / static_cast<double>(next_time - time);
    pieces_.push_back({time, value, slope});
  }
}

void Polyline::RepeatFrom(Ticks start, double period, double cycles) {
  while (pieces_[loop_].start < start) ++loop_;
  const bool whole = std::abs(period - std::round(period)) <= 1e-15 * period;
  period_ = whole ? std::llround(period) : static_cast<Ticks>(period);
  period_fraction_ = whole ? 0 : period - static_cast<double>(period_);
  // The shorter cycles must have room for every piece.
  while (pieces_.back().start - start >= period_) pieces_.pop_back();
  cycles_ = (kLastTick - start) / (period_ + 1);
  if (cycles < static_cast<double>(cycles_)) cycles_ = static_cast<std::int64_t>(cycles);
}

bool Polyline::has_slopes() const {
  return std::any_of(pieces_.begin(), pieces_.end(),
                     [](const Piece& piece) { return piece.slope != 0; });
}

double Polyline::magnitude() const {
  double largest = 0;
  for (const Piece& piece : pieces_) largest = std::max(largest, std::abs(piece.value));
  return largest;
}

inline Ticks Polyline::Shift(std::int64_t cycle) const {
  if (period_fraction_ == 0) return cycle * period_;
  return cycle * period_ + std::llround(static_cast<double>(cycle) * period_fraction_);
}

inline Polyline::Cursor Polyline::Make(std::size_t index, std::int64_t cycle) const {
  const Piece& piece = pieces_[index];
  const Ticks shift = Shift(cycle);
  if (loop_ > 0 && cycle >= cycles_)
    return {piece.start + shift, kNever, pieces_[0].value, 0, index, cycle};
  Ticks end = kNever;
  if (index + 1 < pieces_.size()) {
    end = pieces_[index + 1].start + shift;
  } else if (loop_ > 0) {
    end = pieces_[loop_].start + Shift(cycle + 1);
  }
  return {piece.start + shift, end, piece.value, piece.slope, index, cycle};
}

Polyline::Cursor Polyline::Find(Ticks time) const {
  std::int64_t cycle = 0;
  if (loop_ > 0 && time >= pieces_[loop_].start) {
    const Ticks elapsed = time - pieces_[loop_].start;
    cycle = static_cast<std::int64_t>(static_cast<long double>(elapsed) /
                                      (period_ + static_cast<long double>(period_fraction_)));
    cycle = std::min(cycle, cycles_);
    while (Shift(cycle) > elapsed) --cycle;
    while (cycle < cycles_ && Shift(cycle + 1) <= elapsed) ++cycle;
    if (cycle == cycles_) return Make(loop_, cycle);
  }
  const auto after = std::upper_bound(pieces_.begin(), pieces_.end(), time - Shift(cycle),
                                      [](Ticks t, const Piece& piece) { return t < piece.start; });
  return Make(after - pieces_.begin() - 1, cycle);
}

void Polyline::Step(Cursor& cursor) const {
  cursor = cursor.index + 1 < pieces_.size() ? Make(cursor.index + 1, cursor.cycle)
                                             : Make(loop_, cursor.cycle + 1);
}

Source::Source(const Waveform& waveform, const Timebase& timebase) : timebase_(timebase) {
  if (const auto* pulse = std::get_if<Pulse>(&waveform)) {
    polyline_ = Polyline(*pulse, timebase);
  } else if (const auto* line = std::get_if<PiecewiseLinear>(&waveform)) {
    polyline_ = Polyline(*line, timebase);
  } else {
    waveform_ = waveform;
    if (const auto* constant = std::get_if<double>(&waveform)) offset_ = *constant;
    if (const auto* sine = std::get_if<Sine>(&waveform)) Prepare(*sine);
    if (const auto* exponential = std::get_if<Exponential>(&waveform)) Prepare(*exponential);
    if (signal() != nullptr) states_ = summed_ = 1;
    Require(std::isfinite(offset_), "its value is not finite");
    return;
  }
  straight_ = true;
  summed_ = 1;
  states_ = polyline_.has_slopes() ? 2 : 1;
  if (states_ == 2) dynamics_ = {{0, 1, 1}};
}

// The states are a sine and a cosine, after a held level if the wave ever stands still.
void Source::Prepare(const Sine& sine) {
  Require(std::isfinite(sine.amplitude + sine.frequency + sine.damping + sine.phase_degrees) &&
              sine.cycles >= 0,
          "a parameter of the sine is not finite");
  Require(std::abs(sine.frequency) < timebase_.ticks_per_second() / 2,
          "its period is less than two ticks; choose a shorter tick (--tick)");
  corners_ = {TicksOf(sine.delay, timebase_),
              TicksOf(sine.delay + (sine.cycles > 0 ? sine.cycles / std::abs(sine.frequency) : 0),
                      timebase_)};
  const int first = corners_[0] > 0 || corners_[1] != kNever ? 1 : 0;
  const double omega = 2 * std::numbers::pi * sine.frequency;
  offset_ = sine.offset;
  summed_ = first + 1;
  states_ = first + 2;
  dynamics_ = {{first, first + 1, omega},
               {first + 1, first, -omega},
               {first, first, -sine.damping},
               {first + 1, first + 1, -sine.damping}};
}

// The states are a level and the two decays.
void Source::Prepare(const Exponential& exponential) {
  Require(exponential.rise_constant > 0 && exponential.fall_constant > 0 &&
              std::isfinite(exponential.pulsed),
          "its time constants must be positive");
  Require(exponential.fall_delay >= exponential.rise_delay, "it falls before it rises");
  corners_ = {TicksOf(exponential.rise_delay, timebase_),
              TicksOf(exponential.fall_delay, timebase_)};
  offset_ = exponential.initial;
  states_ = summed_ = 3;
  dynamics_ = {{1, 1, -1 / exponential.rise_constant}, {2, 2, -1 / exponential.fall_constant}};
}

double Source::magnitude() const {
  double swing = polyline_.magnitude();
  if (const auto* sine = std::get_if<Sine>(&waveform_)) swing = sine->amplitude;
  if (const auto* exponential = std::get_if<Exponential>(&waveform_)) swing = exponential->pulsed;
  return std::abs(offset_) + std::abs(swing);
}

Signal<double>* Source::signal() const {
  const auto* driver = std::get_if<Signal<double>*>(&waveform_);
  return driver != nullptr ? *driver : nullptr;
}

Ticks Source::Load(Ticks time, double* states) const {
  if (straight_) {
    const Polyline::Cursor piece = polyline_.Find(time);
    states[0] = piece.At(time);
    if (states_ == 2) states[1] = piece.slope * timebase_.ticks_per_second();
    return piece.end;
  }
  if (const auto* sine = std::get_if<Sine>(&waveform_))
    return Load(*sine, std::max<Ticks>(time, 0), states);
  if (const auto* exponential = std::get_if<Exponential>(&waveform_))
    return Load(*exponential, time, states);
  if (signal() != nullptr) states[0] = signal()->value();
  return kNever;
}

Ticks Source::Load(const Sine& sine, Ticks time, double* states) const {
  const double elapsed =
      timebase_.ToSeconds(std::max<Ticks>(std::min(time, corners_[1]) - corners_[0], 0));
  const double angle =
      2 * std::numbers::pi * (std::fmod(sine.frequency * elapsed, 1) + sine.phase_degrees / 360);
  const double size = sine.amplitude * std::exp(-sine.damping * elapsed);
  const bool moving = time >= corners_[0] && time < corners_[1];
  std::fill_n(states, states_, 0);
  states[moving ? states_ - 2 : 0] = size * std::sin(angle);
  if (moving) states[states_ - 1] = size * std::cos(angle);
  return time < corners_[0] ? corners_[0] : moving ? corners_[1] : kNever;
}

Ticks Source::Load(const Exponential& exponential, Ticks time, double* states) const {
  const double step = exponential.pulsed - exponential.initial;
  const auto decay = [&](int edge, double constant) {
    return time < corners_[edge]
               ? 0
               : step * std::exp(-timebase_.ToSeconds(time - corners_[edge]) / constant);
  };
  states[0] = time >= corners_[0] && time < corners_[1] ? step : 0;
  states[1] = -decay(0, exponential.rise_constant);
  states[2] = decay(1, exponential.fall_constant);
  return time < corners_[0] ? corners_[0] : time < corners_[1] ? corners_[1] : kNever;
}

}  // namespace verge::circuit::internal
