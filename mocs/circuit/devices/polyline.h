// A function of time in straight pieces, of which those from some point on may repeat.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "verge/mocs/circuit/description/parts.h"
#include "verge/solvers/double_double.h"

namespace verge::circuit::internal {

using verge::internal::Between;
using verge::internal::Time;

inline constexpr Time kEndOfTime = {kInfinity, 0};

// Corner k of cycle n is at origin + n period + start_k, summed without rounding.
class Polyline {
 public:
  struct Piece {
    double start;  // from the origin, in the first cycle
    double value, end_value;
    double slope = 0;
  };
  // A piece and its place in time.
  struct Cursor {
    const Piece* piece;
    Time base;  // origin + n period
    Time end;

    double At(Time time) const {
      if (piece->slope == 0) return piece->value;
      return piece->value + piece->slope * std::max(Between(base + piece->start, time), 0.0);
    }
  };
  // When a control with these thresholds is on.
  struct Comparison {
    double polarity, on_above, off_below;
    bool initially, off_at_level;
    bool from_before;  // the value before the run counts, as in an operating point
  };

  explicit Polyline(double constant = 0) : pieces_{{-kInfinity, constant, constant}} {}
  // These throw std::invalid_argument.
  explicit Polyline(const Pulse& pulse);
  Polyline(const PiecewiseLinear& line, double delay);
  // 0, then 1 from `first`, then 2 from `second`.
  static Polyline Phases(double first, double second);
  // The same timing, as 0 and 1.
  Polyline Compared(const Comparison& comparison) const;

  bool has_slopes() const;
  double magnitude() const;
  // 0 unless it repeats.
  double period() const { return loop_ > 0 ? period_ : 0; }
  // When the repeats begin, and the share of their period that rounding may have changed beyond its
  // last digit. A period that is the difference of two late times has their rounding.
  std::pair<double, double> Drift() const {
    if (loop_ == 0) return {0, 0};
    return {origin_ + pieces_[loop_].start, 0x1p-51 * pieces_[loop_].start / period_};
  }
  // The shortest piece whose loss would be more than an edge made steeper.
  double ShortestExcursion() const;

  // The piece with start <= time < end. Any time below zero is before the run.
  Cursor Find(Time time) const;
  void Step(Cursor& cursor) const {
    if (++cursor.piece == pieces_.data() + pieces_.size()) {
      cursor.piece = &pieces_[loop_];
      cursor.base = cursor.base + period_;
    }
    if (cursor.end.high == stop_.high) [[unlikely]] {
      cursor = {&last_, {}, kEndOfTime};
    } else {
      cursor.end = EndOf(cursor);
    }
  }

 private:
  Time EndOf(const Cursor& cursor) const;
  void Add(double start, double value, double end_value);
  void AddPoints(const std::vector<std::pair<double, double>>& points, double end);
  void Repeat(double start, double period, double cycles);

  std::vector<Piece> pieces_;  // the first is what comes before the run
  double origin_ = 0;
  std::size_t loop_ = 0;  // the first repeating piece; 0 if none repeats
  double period_ = 0;
  Time stop_ = kEndOfTime;  // of the repeats, after which it is `last_`
  Piece last_ = {};
};

}  // namespace verge::circuit::internal
