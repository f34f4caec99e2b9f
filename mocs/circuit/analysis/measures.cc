#include "verge/mocs/circuit/analysis/measures.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using Kind = Measurement::Kind;
using verge::internal::Between;
using verge::internal::Cat;
using verge::internal::DenseStep;
using verge::internal::Piece;
using verge::internal::Polynomial;
using verge::internal::Range;
using verge::internal::Time;
using Purpose = DenseStep::Purpose;

// A run that stops short of a time by more than this share of it, or of a window, has not reached
// it.
constexpr double kMostShortfall = 1e-4;

bool IsOverWindow(Kind kind) { return kind <= Kind::kIntegral; }

double CheckedTime(double seconds) {
  Require(seconds >= 0, "a time is negative or NaN");
  return seconds;
}

}  // namespace

Measures::Measures(const Description& description) {
  measures_.reserve(description.measures.size());
  std::map<std::string, int> numbers;
  for (const Placed<Measurement>& measure : description.measures) {
    AtPlace(measure.place, measure.name, [&] {
      measures_.push_back(Compile(measure, numbers));
      Require(numbers.emplace(measure.name, numbers.size()).second,
              "another measure has the same name");
    });
  }
}

Measures::Measure Measures::Compile(const Placed<Measurement>& placed,
                                    const std::map<std::string, int>& earlier) {
  const Measurement& measurement = placed.item;
  Measure measure;
  measure.name = placed.name;
  measure.kind = measurement.kind;
  measure.from = CheckedTime(measurement.from);
  measure.to = CheckedTime(measurement.to);
  Require(measure.from < measure.to, "its window is empty: FROM must come before TO");
  if (measure.kind == Kind::kFormula) {
    measure.of_results = measurement.of.Rewritten([&](Expression node) {
      if (node.function != nullptr) return node;
      const auto found = earlier.find(node.name);
      if (found == earlier.end() || node.kind != Expression::Kind::kName) {
        throw std::invalid_argument(
            Cat('\'', node.name, "' is neither a parameter nor an earlier measure"));
      }
      node.kind = Expression::Kind::kSlot;
      node.slot = found->second;
      return node;
    });
    return measure;
  }
  if (measure.kind <= Kind::kFind) measure.of = Compile(measurement.of, placed);
  const auto add_moment = [&](const Crossing& crossing) {
    Require(crossing.count >= 1 || crossing.count == Crossing::kLast,
            "a count must be 1 or more, or LAST");
    measure.moments.push_back({Compile(crossing.difference, placed), crossing.direction,
                               crossing.count, CheckedTime(crossing.delay),
                               CheckedTime(crossing.at.value_or(kInfinity))});
  };
  if (!IsOverWindow(measure.kind)) add_moment(measurement.when);
  if (measure.kind == Kind::kDelay) add_moment(measurement.target);
  return measure;
}

Measures::Curve Measures::Compile(const Expression& expression, const Placed<Measurement>& owner) {
  const auto output_of = [&](const Expression& linear) {
    const int number = static_cast<int>(outputs_.size());
    if (linear.kind == Expression::Kind::kVoltage || linear.kind == Expression::Kind::kCurrent) {
      const auto [entry, added] = plain_outputs_.emplace(linear.name + ',' + linear.minus, number);
      if (!added) return entry->second;
    }
    outputs_.push_back({owner.name, owner.place, linear});
    return number;
  };
  if (IsLinear(expression)) return {output_of(expression), nullptr};
  return {0, std::make_unique<Formula>(expression, output_of)};
}

void Measures::Take(const DenseStep& step, double length, double window, Tallies& tallies,
                    double shortfall) {
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    const Measure& measure = measures_[k];
    const double from = Between(step.start, {measure.from});
    if (from > length + window || measure.kind == Kind::kFormula) continue;
    const double to = Between(step.start, {measure.to});
    if (to <= window) continue;
    Tally& tally = tallies[k];
    const bool inside = from <= window;
    if (inside && (measure.kind == Kind::kAverage || measure.kind == Kind::kIntegral) &&
        !measure.of.formula)
      tally.sum += step.Impulse(measure.of.output);
    if (length == 0 || (!inside && from >= length - window)) continue;

    const Span span = {step, inside ? 0 : from, std::min(to, length), tally};
    if (IsOverWindow(measure.kind)) {
      if (tally.seconds == 0 && !measure.of.formula && measure.kind != Kind::kIntegral)
        tally.rounding = step.Rounding(measure.of.output);
      tally.seconds += span.to - span.from;
      const bool extremes = measure.kind >= Kind::kMin && measure.kind <= Kind::kPeakToPeak;
      (extremes ? TakeExtremes : TakeIntegral)(measure, span);
    }
    for (std::size_t which = 0; which < measure.moments.size(); ++which) {
      const Moment& moment = measure.moments[which];
      Sighting& sighting = tally.sightings[which];
      if (!std::isnan(sighting.seconds) && moment.count != Crossing::kLast) continue;
      if (std::isinf(moment.at)) {
        const double delay = Between(step.start, {moment.delay});
        if (delay <= std::max(window, span.from)) {
          TakeCrossings(measure, which, span);
        } else if (delay < span.to - window) {
          TakeCrossings(measure, which, {step, delay, span.to, tally});
        }
        continue;
      }
      const double at = Between(step.start, {moment.at});
      if (moment.at >= measure.from && at >= -2 * window &&
          at <= span.to + window + std::min(shortfall, kMostShortfall * moment.at))
        Record(measure, sighting, span, std::clamp(at, span.from, span.to));
    }
  }
}

// Calls use(piece, from) for pieces that cover the span, until it returns false. It leaves out each
// stretch for whose enclosure worth(range) is not above zero. A long stretch is halved, so that a
// ring is resolved only where it matters; unless `in_order`, the worthier half goes first.
template <class Worth, class Use>
void Measures::Scan(const Curve& curve, const Span& span, Purpose purpose, Worth worth, Use use,
                    bool in_order) {
  // What an edge sets off has mostly died away within so many pieces.
  constexpr int kPiecesBeforeHalving = 4;
  const DenseStep& step = span.step;
  Piece piece;
  if (curve.formula) {
    for (double from = span.from, to = span.to; from < span.to;) {
      if (!curve.formula->Expand(step, from, to, piece) && std::isnan(span.tally.pole))
        span.tally.pole = (step.start + from).high;
      if (!use(piece, from)) return;
      // The next piece is likely to be about as long, unless this one ended at a corner.
      to = std::min(span.to, piece.end + std::max(4 * (piece.end - from), (to - from) / 2));
      from = piece.end;
    }
    return;
  }
  const auto worth_of = [&](double from, double to) {
    return purpose == Purpose::kIntegral ? 1 : worth(step.Enclosure(curve.output, from, to));
  };
  const auto scan = [&](const auto& self, double from, double to) -> bool {
    for (int count = 0; count < kPiecesBeforeHalving || purpose == Purpose::kIntegral; ++count) {
      if (!(worth_of(from, to) > 0)) return true;
      step.Expand(curve.output, from, to, purpose, piece);
      if (!use(piece, from)) return false;
      from = piece.end;
      if (from >= to) return true;
    }
    const double middle = from + (to - from) / 2;
    if (!in_order && worth_of(middle, to) > worth_of(from, middle))
      return self(self, middle, to) && self(self, from, middle);
    return self(self, from, middle) && self(self, middle, to);
  };
  scan(scan, span.from, span.to);
}

void Measures::TakeIntegral(const Measure& measure, const Span& span) {
  Tally& tally = span.tally;
  if (measure.kind != Kind::kRms && !measure.of.formula) {
    tally.sum += span.step.Integral(measure.of.output, span.from, span.to);
    return;
  }
  Scan(
      measure.of, span, Purpose::kIntegral, [](Range) { return 1.0; },
      [&](const Piece& piece, double from) {
        const Polynomial& p = piece.polynomial;
        tally.sum += (piece.end - from) * (measure.kind == Kind::kRms ? p.MeanSquare() : p.Mean());
        return std::isfinite(tally.sum);
      });
}

void Measures::TakeExtremes(const Measure& measure, const Span& span) {
  // A steady ring reaches its own envelope in every cycle, and need not be resolved for that.
  constexpr double kGain = 1e-10;
  Tally& tally = span.tally;
  const bool upper = measure.kind != Kind::kMin;
  const bool lower = measure.kind != Kind::kMax;
  Scan(
      measure.of, span, Purpose::kValues,
      [&](Range range) {
        return std::max(upper ? range.most - tally.most : 0,
                        lower ? tally.least - range.least : 0) -
               kGain * (range.most - range.least);
      },
      [&](Piece& piece, double) {
        Polynomial& p = piece.polynomial;
        if (!std::isfinite(p.c[0])) tally.sum = NAN;
        if (upper) tally.most = p.Peak(tally.most);
        if (lower) {
          p.Map(-1);
          tally.least = -p.Peak(-tally.least);
        }
        return !std::isnan(tally.sum);
      },
      /*in_order=*/false);
}

void Measures::TakeCrossings(const Measure& measure, std::size_t which, const Span& span) {
  const Moment& moment = measure.moments[which];
  Sighting& sighting = span.tally.sightings[which];
  // To come to the level and rest on it, as a source does on its top, is a crossing too. To creep
  // up to it is none.
  if (const int output = moment.difference.output; !moment.difference.formula) {
    constexpr double kOnIt = 0x1p7;
    constexpr double kClear = 0x1p17;
    const double rounding = span.step.Rounding(output);
    const Range range = span.step.Enclosure(output, span.from, span.to);
    const bool rests = std::max(-range.least, range.most) <= kOnIt * rounding;
    const bool arrived = std::exchange(
        sighting.arriving,
        !rests && (std::max(range.least, -range.most) > kClear * rounding ||
                   std::abs(span.step.Value(output, span.to - (span.to - span.from) / 1024)) >
                       kClear * rounding));
    if (rests && arrived && sighting.side != 0) {
      Count(measure, which, span, span.from, -sighting.side);
      sighting.side = 0;
    }
    if (rests) return;
  }
  // A touch within the piece's error is no crossing.
  const auto first_beyond = [](Polynomial p, int side, double error) {
    p.Map(side, error);
    return p.FirstNegative();
  };
  Scan(
      moment.difference, span, Purpose::kValues,
      [&](Range range) {
        return sighting.side == 0  ? std::max(-range.least, range.most)
               : sighting.side > 0 ? -range.least
                                   : range.most;
      },
      [&](Piece& piece, double from) {
        Polynomial& p = piece.polynomial;
        if (sighting.side == 0) {
          const double up = first_beyond(p, -1, piece.error);
          const double down = first_beyond(p, 1, piece.error);
          if (std::min(up, down) > 1) return true;
          sighting.side = up < down ? 1 : -1;
        }
        for (int roots = 0; roots <= p.degree; ++roots) {
          double root = first_beyond(p, sighting.side, piece.error);
          if (root > 1) break;
          // The time is that of the crossing itself, one step of Newton's method back.
          const double lag = root > 0 ? p.At(root) / p.SlopeAt(root) : 0;
          const double offset =
              from + (root - (lag > 0 && lag < root ? lag : 0)) * (piece.end - from);
          sighting.side = -sighting.side;
          from += root * (piece.end - from);
          p.Restrict(root, 1 - root);
          if (Count(measure, which, span, offset, sighting.side)) return false;
        }
        return true;
      });
}

// True if that was the crossing that the measure waited for.
bool Measures::Count(const Measure& measure, std::size_t which, const Span& span, double offset,
                     int to_side) {
  const Moment& moment = measure.moments[which];
  Sighting& sighting = span.tally.sightings[which];
  if (moment.direction == (to_side > 0 ? Guard::Direction::kFalling : Guard::Direction::kRising))
    return false;
  const bool counted = ++sighting.seen == moment.count;
  if (counted || moment.count == Crossing::kLast) Record(measure, sighting, span, offset);
  return counted;
}

void Measures::Record(const Measure& measure, Sighting& sighting, const Span& span, double offset) {
  const Time time = span.step.start + offset;
  sighting.seconds = time.high;
  sighting.rest = time.low;
  if (measure.kind != Kind::kFind) return;
  if (!measure.of.formula) span.tally.rounding = span.step.Rounding(measure.of.output);
  span.tally.found = measure.of.formula ? measure.of.formula->Value(span.step, offset)
                                        : span.step.Value(measure.of.output, offset);
}

std::vector<double> Measures::Results(const Tallies& tallies, double now, double shortfall) const {
  std::vector<double> results;
  results.reserve(measures_.size());
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    const Measure& measure = measures_[k];
    results.push_back(measure.kind == Kind::kFormula ? measure.of_results.Evaluate(results)
                                                     : Result(measure, tallies[k], now, shortfall));
  }
  return results;
}

// Half a percent of the result, and more than a nanovolt or a nanoampere.
bool Measures::IsLostInRounding(const Tally& tally, double result) {
  return tally.rounding > 1e-9 && result != 0 && tally.rounding > 0.005 * std::abs(result);
}

double Measures::Result(const Measure& measure, const Tally& tally, double now, double shortfall) {
  const auto& [first, second] = tally.sightings;
  if (measure.kind == Kind::kFind) return tally.found;
  if (measure.kind == Kind::kWhen) return first.seconds;
  if (measure.kind == Kind::kDelay)
    return Between({first.seconds, first.rest}, {second.seconds, second.rest});
  const bool reached =
      std::isinf(measure.to) ||
      measure.to - now <=
          std::min(shortfall, kMostShortfall * (measure.to - measure.from)) + 0x1p-49 * now;
  if (!reached || tally.seconds == 0 || std::isnan(tally.sum) || !std::isnan(tally.pole))
    return NAN;
  switch (measure.kind) {
    case Kind::kAverage:
      return tally.sum / tally.seconds;
    case Kind::kRms:
      return std::sqrt(std::max(tally.sum, 0.0) / tally.seconds);
    case Kind::kMin:
      return tally.least;
    case Kind::kMax:
      return tally.most;
    case Kind::kPeakToPeak:
      return tally.most - tally.least;
    default:
      return tally.sum;
  }
}

}  // namespace verge::circuit::internal
