#include "verge/mocs/circuit/exact/guard_search.h"

#include <algorithm>
#include <cmath>

#include "verge/mocs/circuit/exact/rounding.h"
#include "verge/solvers/invariant.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Invariant;
using verge::internal::Mode;
using verge::internal::Polynomial;
using verge::internal::SparseRow;

// Time stands still for a guard that moves less than this many noises, nine digits below its terms,
// and sooner than any of the circuit's own motions could turn it.
constexpr double kStillNoises = 0x1p16;
// It also does in less than the shortest period of a source, or than time keeps of a step's digits.
constexpr double kStillSeconds = 1e-15;
constexpr double kStillShare = 0x1p-64;
// Guards that are the same on paper differ in their noise by no more than this factor.
constexpr double kMostLateness = 8;

}  // namespace

GuardSearch::GuardSearch(const Network& network, const Timetable& timetable)
    : timetable_(timetable) {
  crossings_.reserve(2 * network.devices.size());
}

GuardSearch::Ending GuardSearch::Run(Step& step, double distance, bool blind,
                                     std::vector<Move>& moves) {
  const Frame& frame = *step.view->frame;
  // Where nothing limits a step, time still grows only so fast, to keep its polynomials finite.
  double longest = std::max(1.0, 16 * step.start.high);
  if (distance < longest) {
    // A comparator that crosses just after the corner belongs to the same instant.
    const bool look_past = step.topology->has_comparators() && !blind;
    longest = distance + (look_past ? timetable_.Window(step.start.high + distance) : 0);
  }
  for (int followed = frame.plain() ? 0 : ModesToFollow(step, blind);;) {
    step.flow.Expand(frame, followed, longest);
    crossings_.clear();
    first_ = nullptr;
    if (!blind) Scan(step);
    // To stop short of the envelope is safe, and is taken if it gets further than following would.
    if (first_ == nullptr || first_->unresolved == kNone ||
        first_->offset * frame.modes[first_->unresolved].rate >= LinearStep::kReach)
      return Finish(step, distance, moves);
    Invariant(first_->unresolved >= step.flow.followed(), "each round follows another mode");
    followed = first_->unresolved + 1;
  }
}

double GuardSearch::NoiseAtStart(const Step& step, int row) {
  double size = DotOfSizes(step.topology->guards().values[row], step.sizes);
  if (step.view->frame->plain()) return kNoise * size;
  for (const auto& [column, factor] : (*step.view->guards)[row])
    size += std::abs(factor * step.flow.start()[column]);
  return kNoise * size;
}

// The least that could do: all that have no closed form, and those whose envelope reaches an end
// even while the rest of the guard stands still.
int GuardSearch::ModesToFollow(const Step& step, bool blind) {
  const std::vector<Mode>& modes = step.view->frame->modes;
  const double* w = step.flow.start();
  const auto at_rest = [&](const Mode& mode) {
    return std::all_of(w + mode.first, w + mode.first + mode.size, [](double x) { return x == 0; });
  };
  int moving = static_cast<int>(modes.size());
  while (moving > 0 && at_rest(modes[moving - 1])) --moving;
  int followed = moving;
  while (followed > 0 && (modes[followed - 1].closed_form() || at_rest(modes[followed - 1])))
    --followed;

  const SparseRows& guards = *step.view->guards;
  for (int row = 0; row < guards.rows() && followed < moving && !blind; ++row) {
    const Watch& watch = step.topology->watches()[row];
    if (!watch.armed) continue;
    const double value = Dot(guards[row], w);
    const double noise = NoiseAtStart(step, row);
    double room_below = std::max(value - watch.segment->low, 0.0) + noise;
    double room_above = std::max(watch.segment->high - value, 0.0) + noise;
    for (int index = moving; index-- > followed;) {
      if (!modes[index].closed_form()) continue;
      const auto [a, b] = ShareOf(modes[index], guards[row], w);
      const Range range = RangeOf(modes[index], a, b);
      room_below -= a - range.least;
      room_above -= range.most - a;
      if (room_below < 0 || room_above < 0) followed = index + 1;
    }
  }
  return followed;
}

inline void GuardSearch::Scan(const Step& step) {
  const SparseRows& guards = *step.view->guards;
  const LinearStep& flow = step.flow;
  const bool passes_modes = flow.active() < step.view->frame->size();
  for (int row = 0; row < guards.rows(); ++row) {
    const Watch& watch = step.topology->watches()[row];
    if (!watch.armed) continue;
    const Range smooth = flow.RoughEnclosure(guards[row]);
    const Range passed = passes_modes ? flow.Passed(guards[row], 0) : Range();
    if (smooth.least + passed.least < watch.segment->low ||
        smooth.most + passed.most > watch.segment->high)
      ScanClosely(step, row, passed);
  }
}

void GuardSearch::ScanClosely(const Step& step, int row, Range passed) {
  const LinearStep& flow = step.flow;
  const SparseRow guard = (*step.view->guards)[row];
  const Segment& segment = *step.topology->watches()[row].segment;
  Polynomial smooth;
  flow.Smooth(guard, smooth);
  const Range range = smooth.Enclosure();
  for (const bool up : {false, true}) {
    if (up ? range.most + passed.most <= segment.high : range.least + passed.least >= segment.low)
      continue;
    // The room that is left, at the least. The noise grows along the step, and a root counts only
    // if the guard goes on beyond it.
    const double sign = up ? -1 : 1;
    const double end = up ? segment.high : segment.low;
    const double envelope = up ? passed.most : -passed.least;
    const double noise = NoiseAtStart(step, row);
    const double drift = kNoise * DotOfSizes(flow.ActivePart(guard), flow.drift());
    const double bend = kNoise * DotOfSizes(flow.ActivePart(guard), flow.bend());
    // What the commutation let pass as too close to call counts only if it gets worse.
    const double deficit = std::max(sign * (end - Dot(guard, flow.start())), 0.0);
    Polynomial room = smooth;
    room.RaiseDegree(2);
    room.Map(sign, -sign * end);
    room.c[0] += noise + deficit - envelope;
    room.c[1] += drift;
    room.c[2] += bend;
    double reach = flow.span();
    if (first_ != nullptr) {
      reach = std::min(reach, first_->offset + 2 * kMostLateness * first_->lateness +
                                  timetable_.Window(step.start.high + first_->offset));
      room.Restrict(0, reach / flow.span());
    }
    const double root = room.FirstNegative();
    if (root > 1) continue;

    Crossing& crossing = crossings_.emplace_back(Crossing{row, up, root * reach, 0, kNone, false});
    const double x = crossing.offset / flow.span();
    const double elapsed = step.history.age + crossing.offset;
    const double slope = std::abs(smooth.SlopeAt(x)) / flow.span();
    crossing.lateness = slope > 0 ? (noise + x * (drift + x * bend)) / slope : kInfinity;
    crossing.stalled = elapsed <= kStillSeconds + kStillShare * step.start.high ||
                       elapsed <= std::min(flow.span(), kStillNoises * crossing.lateness);
    // A noise of current would show as a spike across a large ROFF, so such a step ends at the root
    // itself. A guard that began within its noise has to go through it, to get anywhere.
    const bool current = step.topology->watches()[row].diode && !segment.flat();
    if (current && deficit == 0 && crossing.lateness < crossing.offset / 2)
      crossing.offset -= crossing.lateness;
    if (passed.most > passed.least) {
      int largest = kNone;
      const Range left = flow.Passed(guard, crossing.offset, &largest);
      const double allowed = (noise + (up ? segment.high_overlap : segment.low_overlap)) / 2;
      if (left.most - left.least > allowed || envelope > allowed) crossing.unresolved = largest;
    }
    if (first_ == nullptr || crossing.offset < first_->offset) first_ = &crossing;
  }
}

inline GuardSearch::Ending GuardSearch::Finish(Step& step, double distance,
                                               std::vector<Move>& moves) const {
  double length = std::min(step.flow.span(), distance);
  if (first_ != nullptr) {
    const std::vector<Watch>& watches = step.topology->watches();
    const auto is_switch = [&](const Crossing& crossing) {
      return crossing.unresolved == kNone && !watches[crossing.row].diode;
    };
    const bool corner_first = distance <= first_->offset;
    length = std::min(length, first_->offset);
    // Switches whose edges coincide on paper move together, at the last of them. Diodes need not
    // wait, since every position between theirs is one that the circuit could be in.
    if (corner_first || is_switch(*first_)) {
      const double last = length + timetable_.Window(step.start.high + length);
      if (distance <= std::min(last, step.flow.span())) length = distance;
      for (const Crossing& crossing : crossings_) {
        if (is_switch(crossing) && crossing.offset <= last)
          length = std::max(length, crossing.offset);
      }
    }
    for (const Crossing& crossing : crossings_) {
      // Ideal diodes that cross together must move together, or the first would leave the others
      // with no voltage to move them, and take their share of the current.
      const double slack =
          watches[crossing.row].diode && length == first_->offset && first_->unresolved == kNone
              ? std::min(crossing.lateness, kMostLateness * first_->lateness)
              : 0;
      if (crossing.unresolved != kNone || crossing.offset - slack > length) continue;
      const int device = watches[crossing.row].device;
      moves.push_back({device, step.topology->positions()[device] + (crossing.up ? 1 : -1)});
    }
  }
  step.length = length;
  return {.due = length >= distance,
          .stalled = length < distance && first_ != nullptr && first_->stalled};
}

}  // namespace verge::circuit::internal
