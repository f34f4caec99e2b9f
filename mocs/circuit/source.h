// A waveform in ticks: a few states of the linear system, set anew at each of its corners.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "verge/kernel/time.h"
#include "verge/mocs/circuit/circuit.h"

namespace verge::circuit::internal {

// Straight pieces, of which those from some point on may repeat.
class Polyline {
 public:
  // A piece and its place in the pattern.
  struct Cursor {
    Ticks start, end;
    double value, slope;  // at the start, and per tick
    std::size_t index;
    std::int64_t cycle;
    double At(Ticks time) const { return value + slope * static_cast<double>(time - start); }
  };

  Polyline() = default;
  Polyline(const Pulse& pulse, const Timebase& timebase);
  Polyline(const PiecewiseLinear& points, const Timebase& timebase);

  bool has_slopes() const;
  double magnitude() const;
  // The piece with start <= time < end. Time -1 gives the value before the run.
  Cursor Find(Ticks time) const;
  void Step(Cursor& cursor) const;

 private:
  struct Piece {
    Ticks start;  // in the first cycle
    double value, slope;
  };
  void AddPoints(const std::vector<std::pair<Ticks, double>>& points, Ticks end);
  void RepeatFrom(Ticks start, double period, double cycles);
  Ticks Shift(std::int64_t cycle) const;
  Cursor Make(std::size_t index, std::int64_t cycle) const;

  std::vector<Piece> pieces_;
  std::size_t loop_ = 0;  // the first repeating piece; 0 if none repeats
  // A period need not be whole ticks, and its rounding must not add up.
  Ticks period_ = 0;
  double period_fraction_ = 0;
  std::int64_t cycles_ = 0;
};

class Source {
 public:
  struct Term {
    int row, column;
    double rate;  // per second
  };

  // Throws std::invalid_argument.
  Source(const Waveform& waveform, const Timebase& timebase);

  int states() const { return states_; }
  // The value is offset() plus the first `summed()` states.
  double offset() const { return offset_; }
  int summed() const { return summed_; }
  const std::vector<Term>& dynamics() const { return dynamics_; }
  // About how large it gets; 0 if that is not known.
  double magnitude() const;
  Signal<double>* signal() const;
  // Null unless it is made of straight pieces.
  const Polyline* polyline() const { return straight_ ? &polyline_ : nullptr; }

  // Writes the states just after `time`, and returns the next corner. Time -1 is before the run.
  Ticks Load(Ticks time, double* states) const;

 private:
  void Prepare(const Sine& sine);
  void Prepare(const Exponential& exponential);
  Ticks Load(const Sine& sine, Ticks time, double* states) const;
  Ticks Load(const Exponential& exponential, Ticks time, double* states) const;

  Waveform waveform_;
  Timebase timebase_;
  Polyline polyline_;
  bool straight_ = false;
  int states_ = 0;
  int summed_ = 0;
  double offset_ = 0;
  std::vector<Term> dynamics_;
  std::array<Ticks, 2> corners_ = {kNever, kNever};
};

// A time in seconds, with anything past the end of time as kNever.
Ticks TicksOf(double seconds, const Timebase& timebase);

}  // namespace verge::circuit::internal
