#include "verge/mocs/circuit/devices/source.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "verge/mocs/circuit/description/description.h"

namespace verge::circuit::internal {
namespace {

double DurationOf(const Sine& sine) {
  return sine.cycles > 0 ? sine.cycles / std::abs(sine.frequency) : 0;
}

}  // namespace

Source::Source(const Waveform& waveform, double delay) {
  if (const auto* pulse = std::get_if<Pulse>(&waveform)) {
    line_ = Polyline(*pulse);
  } else if (const auto* points = std::get_if<PiecewiseLinear>(&waveform)) {
    line_ = Polyline(*points, delay);
  } else {
    waveform_ = waveform;
    if (const auto* constant = std::get_if<double>(&waveform)) offset_ = *constant;
    if (const auto* sine = std::get_if<Sine>(&waveform)) Prepare(*sine);
    if (const auto* exponential = std::get_if<Exponential>(&waveform)) Prepare(*exponential);
    const auto* signal = std::get_if<Signal<double>*>(&waveform);
    if (signal != nullptr && *signal != nullptr) states_ = summed_ = 1;
    Require(std::isfinite(offset_), "its value is not finite");
    return;
  }
  straight_ = true;
  summed_ = 1;
  states_ = line_.has_slopes() ? 2 : 1;
  if (states_ == 2) dynamics_ = {{0, 1, 1}};
}

// The states are a sine and a cosine, after a held level if the wave ever stands still.
void Source::Prepare(const Sine& sine) {
  Require(std::isfinite(sine.amplitude + sine.frequency + sine.damping + sine.phase_degrees) &&
              sine.cycles >= 0,
          "a parameter of the sine is not finite");
  Require(std::abs(sine.frequency) <= 1e15, "the period is less than a femtosecond");
  line_ = Polyline::Phases(sine.delay, sine.delay + DurationOf(sine));
  const int first = sine.delay > 0 || std::isfinite(DurationOf(sine)) ? 1 : 0;
  const double omega = 2 * std::numbers::pi * sine.frequency;
  offset_ = sine.offset;
  summed_ = first + 1;
  states_ = first + 2;
  dynamics_ = {{first, first, -sine.damping},
               {first, first + 1, omega},
               {first + 1, first, -omega},
               {first + 1, first + 1, -sine.damping}};
  std::erase_if(dynamics_, [](const Term& term) { return term.rate == 0; });
}

// The states are a level and the two decays.
void Source::Prepare(const Exponential& exponential) {
  Require(exponential.rise_constant > 0 && exponential.fall_constant > 0 &&
              std::isfinite(exponential.pulsed),
          "its time constants must be positive");
  Require(exponential.fall_delay >= exponential.rise_delay, "it falls before it rises");
  line_ = Polyline::Phases(exponential.rise_delay, exponential.fall_delay);
  offset_ = exponential.initial;
  states_ = summed_ = 3;
  dynamics_ = {{1, 1, -1 / exponential.rise_constant}, {2, 2, -1 / exponential.fall_constant}};
}

double Source::swing() const {
  if (const auto* sine = std::get_if<Sine>(&waveform_)) return std::abs(sine->amplitude);
  if (const auto* exponential = std::get_if<Exponential>(&waveform_))
    return std::abs(exponential->pulsed - exponential->initial);
  return line_.magnitude();
}

void Source::Load(const Polyline::Cursor& cursor, Time time, double* states) const {
  if (straight_) {
    states[0] = cursor.At(time);
    if (states_ == 2) states[1] = cursor.piece->slope;
    return;
  }
  const auto phase = static_cast<int>(cursor.piece->value);
  if (const auto* sine = std::get_if<Sine>(&waveform_)) Load(*sine, phase, time, states);
  if (const auto* exponential = std::get_if<Exponential>(&waveform_))
    Load(*exponential, phase, time, states);
}

void Source::Load(const Sine& sine, int phase, Time time, double* states) const {
  const double elapsed = phase == 2   ? DurationOf(sine)
                         : phase == 1 ? std::max(Between({sine.delay}, time), 0.0)
                                      : 0;
  const double angle =
      2 * std::numbers::pi * (std::fmod(sine.frequency * elapsed, 1) + sine.phase_degrees / 360);
  const double size = sine.amplitude * std::exp(-sine.damping * elapsed);
  const bool moving = phase == 1 || states_ == 2;
  std::fill_n(states, states_, 0);
  states[moving ? states_ - 2 : 0] = size * std::sin(angle);
  if (moving) states[states_ - 1] = size * std::cos(angle);
}

void Source::Load(const Exponential& exponential, int phase, Time time, double* states) {
  const double step = exponential.pulsed - exponential.initial;
  const auto decay = [&](double delay, double constant) {
    return step * std::exp(-std::max(Between({delay}, time), 0.0) / constant);
  };
  states[0] = phase == 1 ? step : 0;
  states[1] = phase >= 1 ? -decay(exponential.rise_delay, exponential.rise_constant) : 0;
  states[2] = phase == 2 ? decay(exponential.fall_delay, exponential.fall_constant) : 0;
}

}  // namespace verge::circuit::internal
