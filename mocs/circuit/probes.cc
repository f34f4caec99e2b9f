#include "verge/mocs/circuit/probes.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace verge::circuit::internal {

double Probes::Read(int index, Ticks time, Side side) {
  if (sampled_at_ != time || side_ != side) Sample(time, side);
  const Reading& reading = network_.readings[index];
  double value = ValueIn(on_tick_, reading);
  if (has_corners_) {
    // Where a diode's pieces overlap they differ a little, and elsewhere there is only rounding.
    const double least_jump = only_diodes_ ? 5e-4 : 1e-10;
    const double before = ValueIn(before_corners_, reading);
    if (std::abs(ValueIn(after_corners_, reading) - before) > least_jump * std::abs(before))
      value = before;
  }
  return reading.gate_drive == kNone ? value : value + GateDrive(reading, time, side);
}

double Probes::ValueIn(Point& point, const Reading& reading) const {
  if (point.topology == nullptr) return NAN;
  if (reading.device == kNone) return point.sampler->Value(reading.quantity);
  const int segment = point.topology->positions()[reading.device];
  return network_.devices[reading.device].curve->segments[segment].conducts ? 1 : 0;
}

void Probes::Sample(Ticks time, Side side) {
  sampled_at_ = time;
  side_ = side;
  const StepLog::Place place = log_.Find(time);
  Sample(place, side != Side::kAfter, on_tick_);
  const std::size_t first = side == Side::kBeforeJumps ? log_.FirstCorner(time) : log_.first();
  has_corners_ = first != log_.first() && (first < place.index || place.offset > 0);
  if (!has_corners_) return;
  std::size_t last = first;
  only_diodes_ = true;
  for (std::size_t k = first; k <= place.index; ++k) {
    if (!log_[k].corner) continue;
    last = k;
    only_diodes_ = only_diodes_ && log_[k].natural;
  }
  Sample({first, 0}, /*from_the_left=*/true, before_corners_);
  Sample({last, 0}, /*from_the_left=*/false, after_corners_);
}

void Probes::Sample(StepLog::Place place, bool from_the_left, Point& point) {
  z_.resize(network_.state_size);
  scratch_.resize(z_.size());
  if (!point.sampler) point.sampler.emplace(network_);
  if ((from_the_left || log_[place.index].topology == nullptr) && place.offset == 0 &&
      place.index > log_.first())
    place = {place.index - 1, log_[place.index - 1].length};
  const Step& step = log_[place.index];
  point.topology = step.topology != nullptr ? step.topology : arrival_.before;
  if (step.topology != nullptr) {
    step.StateAt(place.offset, z_.data(), scratch_.data());
  } else {
    z_ = arrival_.z;
  }
  if (point.topology != nullptr) point.sampler->Set(cache_.SolutionOf(*point.topology), z_.data());
}

double Probes::GateDrive(const Reading& reading, Ticks tick, Side side) const {
  const Polyline& line = network_.sources[reading.gate_drive].source.line();
  const Time time = clock_.TimeOf(tick);
  const double tolerance = std::max(clock_.Tolerance(time), std::numeric_limits<double>::min());
  if (side == Side::kBeforeJumps) {
    const Polyline::Cursor earlier = line.Find(time + (tolerance - clock_.tick()));
    if (Between(time, earlier.end) <= tolerance &&
        line.Find(earlier.end).piece->value != earlier.piece->end_value)
      return reading.polarity * earlier.piece->end_value;
  }
  const Polyline::Cursor cursor = line.Find(time + (side == Side::kAfter ? tolerance : -tolerance));
  if (Between(time, cursor.end) <= tolerance) return reading.polarity * cursor.piece->end_value;
  const bool starts =
      cursor.piece->slope != 0 && Between(cursor.base + cursor.piece->start, time) <= tolerance;
  return reading.polarity * (starts ? cursor.piece->value : cursor.At(time));
}

Ticks Probes::CornerAfter(Ticks after) const {
  Ticks corner = kNever;
  const std::size_t from = after < instant_ ? log_.first() : log_.Find(after).index;
  for (std::size_t k = from + 1; k <= log_.last() && corner == kNever; ++k) {
    const Ticks tick =
        log_[k].corner ? std::max(clock_.Ceiling(log_[k].start), instant_ + 1) : after;
    if (tick > after) corner = tick;
  }
  const Time time = clock_.TimeOf(after);
  for (const SourceUse& use : network_.sources) {
    if (use.first_state != kNone) continue;
    const Time end = use.source.line().Find(time + std::max(clock_.Tolerance(time), 0.0)).end;
    if (end.high < kInfinity) corner = std::min(corner, std::max(clock_.Ceiling(end), after + 1));
  }
  return corner;
}

}  // namespace verge::circuit::internal
