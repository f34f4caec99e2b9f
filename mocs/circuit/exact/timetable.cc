#include "verge/mocs/circuit/exact/timetable.h"

#include <cmath>

#include "verge/mocs/circuit/exact/rounding.h"

namespace verge::circuit::internal {
namespace {

void FollowSchedule(int device, const Polyline::Cursor& cursor, const Positions& positions,
                    std::vector<Move>& moves) {
  const int segment = cursor.piece->value != 0 ? 1 : 0;
  if (positions[device] != segment) moves.push_back({device, segment});
}

bool Precedes(Time a, Time b) { return a.high < b.high || (a.high == b.high && a.low < b.low); }

}  // namespace

Timetable::Timetable(const Network& network, double input_grid) : input_grid_(input_grid) {
  // The share of a gate's shortest pulse that a grid may be, and still count as fine.
  constexpr double kFineGrid = 1e-4;
  std::vector<int> driven_nodes;
  for (const Device& device : network.devices) {
    if (device.kind != Device::Kind::kDriven || device.branch == kNone) continue;
    const Branch& branch = network.branches[device.branch];
    driven_nodes.insert(driven_nodes.end(), {branch.plus, branch.minus});
  }
  std::erase(driven_nodes, kGround);
  for (const SourceUse& use : network.sources) {
    if (use.first_state != kNone && use.source.states() > 0 && use.input == nullptr)
      tracks_.push_back({&use.source.line(), &use, kNone});
  }
  for (int k = 0; k < std::ssize(network.devices); ++k) {
    const Device& device = network.devices[k];
    if (!device.schedule) continue;
    const auto shares = [&](int node) {
      return node == network.branches[device.branch].plus ||
             node == network.branches[device.branch].minus;
    };
    const bool rounded = input_grid > 0 && device.branch != kNone &&
                         std::any_of(driven_nodes.begin(), driven_nodes.end(), shares) &&
                         input_grid <= kFineGrid * device.schedule->ShortestExcursion();
    tracks_.push_back({&*device.schedule, nullptr, k, rounded});
  }
  for (const SourceUse& use : network.sources) {
    longest_period_ = std::max(longest_period_, use.source.line().period());
    if (const auto [from, drift] = use.source.line().Drift(); drift > drift_) {
      drift_ = drift;
      drift_from_ = from;
    }
  }
  // An instant may be moved by two windows, and then reaches a third further.
  for (const Track& track : tracks_)
    widest_window_ = std::min(widest_window_, track.line->ShortestExcursion() / 4);
}

inline void Timetable::SetEnd(Track& track) const {
  track.end = track.cursor.end;
  if (!track.rounded || std::isinf(track.end.high)) [[likely]] {
    return;
  }
  // The window keeps edges that coincide halfway between two points from being rounded apart.
  const double points = std::floor((track.end.high + Window(track.end.high)) / input_grid_ + 0.5);
  if (points < 0x1p48) track.end = Time{points} * Time{std::round(1 / input_grid_)}.Inverse();
}

void Timetable::Seek(Time time) {
  const Time before = time.high > 0 ? time + -Window(time.high) : Time{-1};
  next_ = kEndOfTime;
  for (Track& track : tracks_) {
    track.cursor = track.line->Find(track.rounded ? before + -input_grid_ : before);
    for (SetEnd(track); Between(before, track.end) <= 0; SetEnd(track))
      track.line->Step(track.cursor);
    next_ = std::min(next_, track.end, Precedes);
  }
}

void Timetable::LoadAll(Time time, const Positions& positions, double* z,
                        std::vector<Move>& moves) const {
  for (const Track& track : tracks_) {
    if (track.use != nullptr) {
      track.use->source.Load(track.cursor, time, z + track.use->first_state);
    } else {
      FollowSchedule(track.device, track.cursor, positions, moves);
    }
  }
}

void Timetable::Pass(Time time, const Positions& positions, double* z, double* sizes,
                     std::vector<Move>& moves) {
  // A smaller step in a source is the drift of its series, or a corner that was taken early.
  constexpr double kLeastStep = 1e-9;
  const double window = Window(time.high);
  next_ = kEndOfTime;
  for (Track& track : tracks_) {
    if (Between(time, track.end) <= window) {
      do {
        track.line->Step(track.cursor);
        SetEnd(track);
      } while (Between(time, track.end) <= window);
      if (track.use == nullptr) {
        FollowSchedule(track.device, track.cursor, positions, moves);
      } else {
        const Source& source = track.use->source;
        double* states = z + track.use->first_state;
        double* size = sizes + track.use->first_state;
        double step = 0;
        for (int k = 0; k < source.summed(); ++k) step -= states[k];
        source.Load(track.cursor, time, states);
        for (int k = 0; k < source.summed(); ++k) step += states[k];
        // A slope is exact, so the old one leaves no rounding behind.
        for (int k = source.summed(); k < source.states() && source.straight(); ++k)
          size[k] = std::abs(states[k]);
        if (std::abs(step) <= kLeastStep * size[0]) size[0] += std::abs(step) / kNoise;
      }
    }
    next_ = std::min(next_, track.end, Precedes);
  }
}

}  // namespace verge::circuit::internal
