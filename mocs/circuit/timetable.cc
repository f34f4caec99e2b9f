#include "verge/mocs/circuit/timetable.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace verge::circuit::internal {

Timetable::Timetable(const Network& network) : network_(network) {
  for (const SourceUse& use : network.sources) {
    if (use.first_state != kNone && use.source.states() > 0) supplies_.push_back({&use, kNever});
  }
  for (int k = 0; k < std::ssize(network.valves); ++k) {
    const Valve& valve = network.valves[k];
    if (valve.kind != Valve::Kind::kScheduled) continue;
    gates_.push_back({k, network.sources[valve.source].source.polyline(), {}, kNever, false});
  }
}

void Timetable::Plan(Gate& gate, bool on, Ticks from) const {
  // A wave that never reaches the threshold must not be followed for ever.
  constexpr int kMostPieces = 256;
  const Valve& valve = network_.valves[gate.valve];
  const double sign = on ? -valve.polarity : valve.polarity;
  const double level = on ? -valve.off_below : valve.on_above;
  Polyline::Cursor& piece = gate.piece;
  gate.moves = true;
  for (int looked = 0; looked < kMostPieces; ++looked) {
    gate.time = std::max(from, piece.start);
    if (gate.time < piece.end) {
      const double slope = sign * piece.slope;
      const double short_by = level - sign * piece.value;
      if (slope > 0) {
        // On the first tick at or after the crossing, give or take rounding.
        const double ticks = std::max(short_by / slope - 1e-4, -1.0) + 1;
        if (ticks < static_cast<double>(piece.end - piece.start)) {
          gate.time = std::max(gate.time, piece.start + static_cast<Ticks>(ticks));
          return;
        }
      } else if (slope * (static_cast<double>(gate.time - piece.start) + 1e-3) > short_by) {
        return;
      }
    }
    if (piece.end == kNever) break;
    gate.line->Step(piece);
  }
  gate.moves = false;
  gate.time = piece.end == kNever && piece.start <= gate.time ? kNever : piece.start;
}

inline void Timetable::Move(Gate& gate, bool on, Ticks now, std::vector<int>& moved) const {
  if (gate.time == now && !gate.moves) Plan(gate, on, now);
  if (gate.time != now) return;
  moved.push_back(gate.valve);
  Plan(gate, !on, now + 1);
}

void Timetable::Restart(Ticks time, const Positions& positions, double* z,
                        std::vector<int>& moved) {
  next_ = kNever;
  for (Supply& supply : supplies_) {
    double* states = z + supply.use->first_state;
    supply.corner = supply.use->source.Load(time, states);
    if (!std::isfinite(states[0])) {
      throw std::domain_error("the value of " + network_.branches[supply.use->branch].name +
                              " is not finite");
    }
    next_ = std::min(next_, supply.corner);
  }
  for (Gate& gate : gates_) {
    gate.piece = gate.line->Find(time);
    Plan(gate, positions[gate.valve] != 0, time);
    Move(gate, positions[gate.valve] != 0, time, moved);
    next_ = std::min(next_, gate.time);
  }
  for (int k = 0; k < std::ssize(network_.valves); ++k) {
    const Signal<bool>* input = network_.valves[k].input;
    if (input != nullptr && input->value() != (positions[k] != 0)) moved.push_back(k);
  }
}

void Timetable::Apply(const Positions& positions, double* z, std::vector<int>& moved) {
  const Ticks now = next_;
  next_ = kNever;
  for (Supply& supply : supplies_) {
    if (supply.corner == now)
      supply.corner = supply.use->source.Load(now, z + supply.use->first_state);
    next_ = std::min(next_, supply.corner);
  }
  for (Gate& gate : gates_) {
    Move(gate, positions[gate.valve] != 0, now, moved);
    next_ = std::min(next_, gate.time);
  }
}

}  // namespace verge::circuit::internal
