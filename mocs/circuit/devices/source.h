// An independent source, as a few states of a linear system that are set anew at its corners.
#pragma once

#include <vector>

#include "verge/mocs/circuit/devices/polyline.h"

namespace verge::circuit::internal {

class Source {
 public:
  struct Term {
    int row, column;
    double rate;  // per second
  };

  // `delay` is for a PiecewiseLinear. Throws std::invalid_argument.
  Source(const Waveform& waveform, double delay);

  int states() const { return states_; }
  // The value is offset() plus the first `summed()` states.
  double offset() const { return offset_; }
  int summed() const { return summed_; }
  // In the order of rows and columns.
  const std::vector<Term>& dynamics() const { return dynamics_; }
  // About how large the states get, but for a slope; 0 if that is not known.
  double swing() const;
  // Whether it is made of straight pieces. Its states are then the value, and the slope if any.
  bool straight() const { return straight_; }
  // The source itself if it is straight. Otherwise only the corners count.
  const Polyline& line() const { return line_; }

  // Writes the states at `time`, in the piece of line() that `cursor` is at. Not for a signal.
  void Load(const Polyline::Cursor& cursor, Time time, double* states) const;

 private:
  void Prepare(const Sine& sine);
  void Prepare(const Exponential& exponential);
  void Load(const Sine& sine, int phase, Time time, double* states) const;
  static void Load(const Exponential& exponential, int phase, Time time, double* states);

  Waveform waveform_;
  Polyline line_;
  bool straight_ = false;
  int states_ = 0;
  int summed_ = 0;
  double offset_ = 0;
  std::vector<Term> dynamics_;
};

}  // namespace verge::circuit::internal
