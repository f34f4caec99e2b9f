#include "verge/mocs/circuit/measures.h"

#include <algorithm>
#include <stdexcept>

#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using Kind = Measurement::Kind;
using verge::internal::Cat;
using verge::internal::Interpolation;

bool IsOverWindow(Kind kind) { return kind <= Kind::kIntegral; }

Expression Slot(std::size_t slot) {
  Expression leaf;
  leaf.kind = Expression::Kind::kSlot;
  leaf.slot = static_cast<int>(slot);
  return leaf;
}

Bernstein Clipped(Bernstein p, double low, double high) {
  if (high < 1) p = p.Before(high);
  return low > 0 ? p.After(low / high) : p;
}

Bernstein Scaled(Bernstein p, double factor, double shift = 0) {
  for (double& coefficient : p.b) coefficient = factor * coefficient + shift;
  return p;
}

}  // namespace

Measures::Measures(const Description& description, const Network& network, const Timebase& timebase)
    : timebase_(timebase), tallies_(description.measures.size()), z_(network.state_size) {
  measures_.reserve(description.measures.size());
  for (const auto& measure : description.measures) {
    AtPlace(measure.place, measure.name, [&] {
      for (const Measure& earlier : measures_) {
        if (earlier.name == measure.name)
          throw std::invalid_argument("another measure has the same name");
      }
      measures_.push_back(Compile(measure.item, network));
      measures_.back().name = measure.name;
    });
  }
}

Measures::Measure Measures::Compile(const Measurement& measurement, const Network& network) {
  Measure measure;
  measure.kind = measurement.kind;
  measure.from = TicksOf(measurement.from, timebase_);
  measure.to = TicksOf(measurement.to, timebase_);
  if (measure.from >= measure.to)
    throw std::invalid_argument("its window is empty: FROM must come before TO");
  if (measure.kind == Kind::kFormula) {
    measure.of.formula = measurement.of.Rewritten([&](Expression node) {
      if (node.function != nullptr) return node;
      for (std::size_t k = 0; k < measures_.size() && node.kind == Expression::Kind::kName; ++k) {
        if (measures_[k].name == node.name) return Slot(k);
      }
      throw std::invalid_argument(
          Cat('\'', node.name, "' is neither a parameter nor an earlier measure"));
    });
    return measure;
  }
  if (measure.kind <= Kind::kFind) measure.of = Compile(measurement.of, network);
  const auto add_moment = [&](const Crossing& crossing) {
    if (crossing.count < 1 && crossing.count != Crossing::kLast)
      throw std::invalid_argument("a count must be 1 or more, or LAST");
    measure.moments.push_back({Compile(crossing.difference, network), crossing.direction,
                               crossing.count, TicksOf(crossing.delay, timebase_),
                               crossing.at ? TicksOf(*crossing.at, timebase_) : kNever});
  };
  if (!IsOverWindow(measure.kind)) add_moment(measurement.when);
  if (measure.kind == Kind::kDelay) add_moment(measurement.target);
  return measure;
}

Measures::Curve Measures::Compile(const Expression& expression, const Network& network) {
  Curve curve;
  curve.number = curves_++;
  if (std::optional<Quantity> linear = network.Linear(expression)) {
    curve.terms = {std::move(*linear)};
  } else {
    curve.linear = false;
    curve.formula = expression.Rewritten([&](Expression node) {
      if (node.function != nullptr) return node;
      std::optional<Quantity> term = network.Linear(node);
      if (!term) return Slot(0);
      curve.terms.push_back(std::move(*term));
      return Slot(curve.terms.size());
    });
  }
  coefficients_.resize(std::max(coefficients_.size(), curve.terms.size() * Outlook::kStride));
  slots_.resize(std::max(slots_.size(), curve.terms.size() + 1));
  return curve;
}

void Measures::AddImpulses(Topology& topology, const double* z, double* impulses) const {
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    const Measure& measure = measures_[k];
    if ((measure.kind == Kind::kAverage || measure.kind == Kind::kIntegral) && measure.of.linear) {
      impulses[k] += topology.watch(measure.of.number, measure.of.terms).impulses.Dot(0, z);
    }
  }
}

void Measures::Take(const Stride& stride, std::vector<Tally>& tallies) {
  const double span = static_cast<double>(stride.end - stride.start) - stride.shortfall;
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    const Measure& measure = measures_[k];
    if (stride.end <= measure.from || stride.start >= measure.to || measure.kind == Kind::kFormula)
      continue;
    if (stride.impulses != nullptr && stride.start >= measure.from) {
      tallies[k].sum += stride.impulses[k] * timebase_.ticks_per_second();
    }
    Window window = {stride.topology, stride.z, stride.level, stride.start, 0, 1, 0, 1};
    if (stride.level > 0 || stride.topology->flow().LevelAt(stride.age) >= 0) [[likely]] {
      window.length = static_cast<double>(Ticks{1} << stride.level);
      if (measure.from > stride.start)
        window.low = static_cast<double>(measure.from - stride.start) / window.length;
      window.high =
          (measure.to < stride.end ? static_cast<double>(measure.to - stride.start) : span) /
          window.length;
      Take(measure, window, tallies[k]);
      continue;
    }
    // Modes faster than a tick can still carry charge, so the tick is taken in fractions.
    LinearFlow& flow = stride.topology->flow();
    std::copy_n(stride.z, z_.size(), z_.begin());
    window.z = z_.data();
    for (int pieces = 0; window.offset < span; window.offset += window.length, ++pieces) {
      window.level = std::clamp(flow.LevelAt(stride.age + window.offset),
                                pieces < 1000 ? LinearFlow::kLowestLevel : -10, 0);
      window.length = std::ldexp(1.0, window.level);
      window.high = std::min((span - window.offset) / window.length, 1.0);
      Take(measure, window, tallies[k]);
      flow.PropagateLevel(window.level, z_.data());
    }
  }
}

inline const double* Measures::Look(const Curve& curve, const Window& window) {
  if (!curve.terms.empty()) {
    window.topology->watch(curve.number, curve.terms)
        .outlook.Look(window.level, window.z, coefficients_.data());
  }
  return coefficients_.data();
}

double Measures::Seconds(const Window& window, double theta) const {
  return (static_cast<double>(window.start) + (window.offset + theta * window.length)) /
         timebase_.ticks_per_second();
}

// Look must have been called for the curve.
double Measures::PointValue(const Curve& curve, const Window& window, double theta) {
  slots_[0] = Seconds(window, theta);
  for (std::size_t k = 0; k < curve.terms.size(); ++k) {
    slots_[k + 1] = Outlook::Polynomial(&coefficients_[k * Outlook::kStride]).At(theta);
  }
  return curve.linear ? slots_[1] : curve.formula.Evaluate(slots_);
}

// Over [low, high]. Look must have been called for the curve.
Bernstein Measures::Polynomial(const Curve& curve, const Window& window) {
  if (curve.linear)
    return Clipped(Outlook::Polynomial(coefficients_.data()), window.low, window.high);
  const Interpolation& nodes = Interpolation::OfDegree(Outlook::kDegree);
  verge::internal::Coefficients samples{};
  for (int j = 0; j < Outlook::kTerms; ++j) {
    samples[j] = PointValue(curve, window, window.low + nodes.node(j) * (window.high - window.low));
  }
  return nodes.Through(samples);
}

void Measures::Take(const Measure& measure, const Window& window, Tally& tally) {
  if (!IsOverWindow(measure.kind)) {
    for (std::size_t which = 0; which < measure.moments.size(); ++which)
      Watch(measure, which, window, tally);
    return;
  }
  const double* coefficients = Look(measure.of, window);
  if (!measure.of.linear) return TakeFormula(measure, window, tally, 0);
  if (measure.kind == Kind::kMax || measure.kind == Kind::kMin ||
      measure.kind == Kind::kPeakToPeak) {
    // Most strides stay well inside the extremes so far.
    const double most = measure.kind == Kind::kMin ? INFINITY : tally.most;
    const double least = measure.kind == Kind::kMax ? -INFINITY : tally.least;
    if (Outlook::Within(coefficients, least, most)) return;
  }
  Accumulate(measure.kind, Polynomial(measure.of, window),
             (window.high - window.low) * window.length, tally);
}

// A formula may have corners, so it is halved until a polynomial fits.
void Measures::TakeFormula(const Measure& measure, const Window& window, Tally& tally, int depth) {
  constexpr int kMostDepth = 24;
  const Bernstein p = Polynomial(measure.of, window);
  const double width = window.high - window.low;
  double misfit = 0;
  for (const double theta : {0.27, 0.58}) {
    misfit += std::abs(PointValue(measure.of, window, window.low + theta * width) - p.At(theta));
  }
  // The allowance grows with depth, as a short piece adds little; that also bounds work on noise.
  if (depth < kMostDepth &&
      misfit > std::ldexp(1e-9, 2 * depth / 3) * std::max(p.Max(), -p.Min()) && ++splits_ < 200) {
    Window half = window;
    half.high = window.low + width / 2;
    TakeFormula(measure, half, tally, depth + 1);
    half.low = std::exchange(half.high, window.high);
    TakeFormula(measure, half, tally, depth + 1);
  } else if (std::isnan(misfit)) {
    tally.sum = NAN;
  } else {
    Accumulate(measure.kind, p, width * window.length, tally);
  }
  if (depth == 0) splits_ = 0;
}

void Measures::Accumulate(Kind kind, const Bernstein& p, double ticks, Tally& tally) {
  if (kind == Kind::kAverage || kind == Kind::kIntegral) tally.sum += ticks * p.Mean();
  if (kind == Kind::kRms) tally.sum += ticks * p.MeanSquare();
  if (kind == Kind::kMax || kind == Kind::kPeakToPeak) tally.most = p.Peak(tally.most);
  if (kind == Kind::kMin || kind == Kind::kPeakToPeak)
    tally.least = -Scaled(p, -1).Peak(-tally.least);
}

void Measures::Watch(const Measure& measure, std::size_t which, const Window& window,
                     Tally& tally) {
  const Moment& moment = measure.moments[which];
  Sighting& sighting = tally.sightings[which];
  if (!std::isnan(sighting.seconds) && moment.count != Crossing::kLast) return;
  const auto theta_of = [&](Ticks time) {
    return (static_cast<double>(time - window.start) - window.offset) / window.length;
  };
  const auto record = [&](double theta) {
    sighting.seconds = Seconds(window, theta);
    if (measure.kind != Kind::kFind) return;
    Look(measure.of, window);
    tally.found = PointValue(measure.of, window, theta);
  };
  if (moment.at != kNever) {
    if (theta_of(moment.at) <= window.high && moment.at >= measure.from)
      record(std::max(theta_of(moment.at), 0.0));
    return;
  }
  Window rest = window;
  rest.low = std::max(window.low, theta_of(moment.delay));
  if (rest.low >= rest.high) return;
  Look(moment.difference, rest);
  Bernstein p = Polynomial(moment.difference, rest);
  // A touch within rounding is no crossing.
  double noise = 1e-12 * std::max(p.Max(), -p.Min());
  if (moment.difference.linear) {
    const Matrix& row =
        window.topology->watch(moment.difference.number, moment.difference.terms).outlook.c();
    for (int k = 0; k < row.columns(); ++k) noise += 1e-12 * std::abs(row(0, k) * window.z[k]);
  }
  if (sighting.side == 0) {
    const double up = Scaled(p, -1, noise).FirstNegative(1e-15);
    const double down = Scaled(p, 1, noise).FirstNegative(1e-15);
    if (std::min(up, down) > 1) return;
    sighting.side = up < down ? 1 : -1;
  }
  for (int roots = 0; roots <= Outlook::kTerms; ++roots) {
    const double root = Scaled(p, sighting.side, noise).FirstNegative(1e-15);
    if (root > 1) return;
    sighting.side = -sighting.side;
    p = p.After(root);
    rest.low += root * (rest.high - rest.low);
    if (moment.direction ==
        (sighting.side > 0 ? Guard::Direction::kFalling : Guard::Direction::kRising))
      continue;
    if (++sighting.seen == moment.count || moment.count == Crossing::kLast) record(rest.low);
  }
}

double Measures::Value(std::size_t index, const Stride* last, Ticks now) {
  std::vector<Tally> tallies = tallies_;
  if (last != nullptr) Take(*last, tallies);
  // A formula reads the measures before it.
  std::vector<double> results;
  for (std::size_t k = measures_[index].kind == Kind::kFormula ? 0 : index; k <= index; ++k) {
    const Measure& measure = measures_[k];
    results.push_back(measure.kind == Kind::kFormula ? measure.of.formula.Evaluate(results)
                                                     : Result(measure, tallies[k], now));
  }
  return results.back();
}

double Measures::Result(const Measure& measure, const Tally& tally, Ticks now) const {
  if (measure.kind == Kind::kFind) return tally.found;
  if (measure.kind == Kind::kWhen) return tally.sightings[0].seconds;
  if (measure.kind == Kind::kDelay) return tally.sightings[1].seconds - tally.sightings[0].seconds;
  if (now <= measure.from || (measure.to != kNever && now < measure.to) || std::isnan(tally.sum))
    return NAN;
  const auto ticks = static_cast<double>(std::min(now, measure.to) - measure.from);
  switch (measure.kind) {
    case Kind::kAverage:
      return tally.sum / ticks;
    case Kind::kRms:
      return std::sqrt(std::max(tally.sum, 0.0) / ticks);
    case Kind::kMin:
      return tally.least;
    case Kind::kMax:
      return tally.most;
    case Kind::kPeakToPeak:
      return tally.most - tally.least;
    default:
      return tally.sum / timebase_.ticks_per_second();
  }
}

}  // namespace verge::circuit::internal
