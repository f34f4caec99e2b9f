#include "verge/mocs/circuit/devices/polyline.h"

#include <algorithm>
#include <cmath>

#include "verge/mocs/circuit/description/description.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::DoubleDouble;

// Whether `later` comes after `earlier` by no more than the rounding of a short formula.
bool Coincide(double earlier, double later) { return earlier >= later * (1 - 0x1p-48); }

void RequireTime(double seconds) { Require(seconds >= 0, "a time is negative or NaN"); }

// No run could get through more, and nothing else would say why.
void RequirePeriod(double seconds) {
  Require(seconds >= 1e-15, "the period is less than a femtosecond");
}

}  // namespace

Polyline::Polyline(const Pulse& pulse) : Polyline(pulse.low) {
  Require(std::isfinite(pulse.low) && std::isfinite(pulse.high), "a level is not finite");
  Require(pulse.cycles >= 0 && !std::isnan(pulse.width), "the width or the cycle count is wrong");
  Require(!(pulse.delay < 0), "the delay is negative; for a phase shift, add a period to it");
  for (const double time : {pulse.period, pulse.delay, pulse.rise, pulse.fall}) RequireTime(time);
  RequirePeriod(pulse.period);
  // Widths are often written as duty * period - rise, which is negative at a duty of zero.
  if (pulse.width < 0 && Coincide(-pulse.width, pulse.rise)) return;
  if (pulse.cycles < 1 || std::isinf(pulse.delay)) return;
  origin_ = pulse.delay;
  const double top_end = pulse.rise + std::max(pulse.width, 0.0);
  // A full-width pulse has no gap. With a long rise it is a sawtooth, which does start again.
  const bool gapless = std::isfinite(pulse.period) && Coincide(top_end, pulse.period) &&
                       pulse.rise <= pulse.period / 100;
  const double fall_start = gapless ? pulse.period * std::floor(pulse.cycles) : top_end;
  AddPoints({{0, pulse.low},
             {pulse.rise, pulse.high},
             {fall_start, pulse.high},
             {fall_start + pulse.fall, pulse.low}},
            gapless ? kInfinity : pulse.period);
  last_ = pieces_[0];
  if (!gapless && std::isfinite(pulse.period)) Repeat(0, pulse.period, std::floor(pulse.cycles));
}

Polyline::Polyline(const PiecewiseLinear& line, double delay) : origin_(delay) {
  Require(std::isfinite(delay), "its delay is not finite");
  Require(!line.points.empty(), "it has no points");
  std::vector<std::pair<double, double>> points;
  points.reserve(line.points.size() + 1);
  for (const auto& [time, value] : line.points) {
    Require(std::isfinite(value), "a value is not finite");
    RequireTime(time + std::min(delay, 0.0));
    const double previous = points.empty() ? 0 : points.back().first;
    Require(Coincide(time, previous), "its times go backwards");
    points.emplace_back(std::max(time, previous), value);
  }
  pieces_ = {{-kInfinity, points[0].second, points[0].second}};
  RequireTime(line.repeat_from);
  const double end = points.back().first;
  if (std::isinf(line.repeat_from) || std::isinf(end)) {
    AddPoints(points, kInfinity);
    return;
  }
  if (line.repeat_from < points[0].first)
    points.insert(points.begin(), {line.repeat_from, line.points[0].second});
  const auto again = std::find_if(points.begin(), points.end(), [&](const auto& point) {
    return Coincide(point.first, line.repeat_from);
  });
  Require(again != points.end() && Coincide(line.repeat_from, again->first) &&
              !Coincide(again->first, end),
          "it must repeat from the time of one of its points, before the last");
  RequirePeriod(end - again->first);
  AddPoints(points, end);
  Repeat(again->first, end - again->first, kInfinity);
}

Polyline Polyline::Phases(double first, double second) {
  RequireTime(first);
  RequireTime(second);
  Polyline line;
  line.Add(first, 1, 1);
  line.Add(second, 2, 2);
  return line;
}

// A piece that rounding alone gives a length makes way for the next.
void Polyline::Add(double start, double value, double end_value) {
  if (std::isinf(start)) return;
  if (pieces_.size() > 1 && Coincide(pieces_.back().start, start)) {
    start = pieces_.back().start;
    pieces_.pop_back();
  }
  pieces_.push_back({start, value, end_value});
}

void Polyline::AddPoints(const std::vector<std::pair<double, double>>& points, double end) {
  for (std::size_t k = 0; k < points.size() && !Coincide(points[k].first, end); ++k) {
    const auto [time, value] = points[k];
    const bool endless = k + 1 == points.size() || std::isinf(points[k + 1].first);
    Add(time, value, endless ? value : points[k + 1].second);
    if (endless || Coincide(time, points[k + 1].first)) continue;
    Piece& piece = pieces_.back();
    piece.slope = (piece.end_value - value) / (points[k + 1].first - piece.start);
    if (!Coincide(end, points[k + 1].first))
      piece.end_value = value + piece.slope * (end - piece.start);
  }
}

void Polyline::Repeat(double start, double period, double cycles) {
  for (loop_ = 1; !Coincide(pieces_[loop_].start, start);) ++loop_;
  period_ = period;
  if (cycles * period < 0x1p900) stop_ = DoubleDouble::Product(cycles, period) + origin_ + start;
}

Polyline Polyline::Compared(const Comparison& comparison) const {
  bool on = comparison.initially;
  const auto follow_start = [&](const Piece& piece) {
    const double value = comparison.polarity * piece.value;
    const bool rests = comparison.off_at_level && value == comparison.off_below && piece.slope == 0;
    return on = value > comparison.on_above || (on && !(value < comparison.off_below) && !rests);
  };
  if (comparison.from_before || pieces_.size() == 1 || origin_ + pieces_[1].start > 0)
    follow_start(pieces_[0]);
  Polyline gate(on ? 1 : 0);
  gate.origin_ = origin_;
  const auto set = [&](double time) {
    if (gate.pieces_.back().value != (on ? 1 : 0)) gate.Add(time, on ? 1 : 0, on ? 1 : 0);
  };
  const auto follow = [&](std::size_t first, double shift) {
    for (std::size_t k = first; k < pieces_.size(); ++k) {
      const Piece& piece = pieces_[k];
      follow_start(piece);
      set(piece.start + shift);
      const double level = on ? comparison.off_below : comparison.on_above;
      const double end_value = comparison.polarity * piece.end_value;
      if (piece.slope == 0 || !(on ? end_value < level : end_value > level)) continue;
      on = !on;
      set(piece.start + (comparison.polarity * level - piece.value) / piece.slope + shift);
    }
  };
  follow(1, 0);
  if (loop_ == 0) return gate;
  // Hysteresis may make the first cycle differ, but each ends in the same state.
  follow(loop_, period_);
  std::size_t lead = 1;
  while (lead < gate.pieces_.size() &&
         !Coincide(gate.pieces_[lead].start, pieces_[loop_].start + period_))
    ++lead;
  follow_start(last_);
  gate.last_ = {0, on ? 1.0 : 0.0, on ? 1.0 : 0.0};
  if (gate.pieces_.size() > lead) {
    gate.loop_ = lead;
    gate.period_ = period_;
    gate.stop_ = stop_;
  } else if (std::isfinite(stop_.high)) {
    set(stop_.high - origin_);
  }
  return gate;
}

bool Polyline::has_slopes() const {
  return std::any_of(pieces_.begin(), pieces_.end(),
                     [](const Piece& piece) { return piece.slope != 0; });
}

double Polyline::magnitude() const {
  double largest = 0;
  for (const Piece& piece : pieces_)
    largest = std::max({largest, std::abs(piece.value), std::abs(piece.end_value)});
  return largest;
}

double Polyline::ShortestExcursion() const {
  double shortest = kInfinity;
  for (std::size_t k = 1; k + (loop_ > 0 ? 0 : 1) < pieces_.size(); ++k) {
    const bool wraps = k + 1 == pieces_.size();
    const Piece& piece = pieces_[k];
    const Piece& next = pieces_[wraps ? loop_ : k + 1];
    const double end = next.start + (wraps ? period_ : 0);
    const bool only_an_edge =
        piece.slope != 0 && piece.slope * next.slope >= 0 && next.value == piece.end_value;
    if (!only_an_edge && !Coincide(piece.start, end))
      shortest = std::min(shortest, end - piece.start);
  }
  return shortest;
}

Time Polyline::EndOf(const Cursor& cursor) const {
  const bool wraps = cursor.piece == &pieces_.back();
  if (wraps && loop_ == 0) return kEndOfTime;
  const Time end =
      wraps ? cursor.base + period_ + pieces_[loop_].start : cursor.base + cursor.piece[1].start;
  return Coincide(end.high, stop_.high) ? stop_ : end;
}

Polyline::Cursor Polyline::Find(Time time) const {
  if (Between(time, stop_) <= 0) return {&last_, {}, kEndOfTime};
  Cursor cursor = {nullptr, {origin_}, {}};
  if (loop_ > 0) {
    const double elapsed = Between(cursor.base + pieces_[loop_].start, time);
    // Rounded down for certain; the steps below make up for it.
    const double cycle = std::floor(elapsed / period_ * (1 - 0x1p-50));
    if (cycle > 0) cursor.base = cursor.base + DoubleDouble::Product(cycle, period_);
  }
  const double offset = Between(cursor.base, time) * (1 - 0x1p-50);
  const auto after = std::partition_point(pieces_.begin() + 1, pieces_.end(),
                                          [&](const Piece& piece) { return piece.start < offset; });
  cursor.piece = &after[-1];
  cursor.end = EndOf(cursor);
  while (Between(time, cursor.end) <= 0) Step(cursor);
  return cursor;
}

}  // namespace verge::circuit::internal
