#include "verge/kernel/guard_search.h"

#include <algorithm>
#include <array>
#include <numbers>

#include "verge/solvers/lanes.h"

namespace verge::internal {
namespace {

// Enough to isolate every root of a polynomial; a bound for guards that are only noise.
constexpr int kMostSplits = 2000;
constexpr Ticks kFewTicks = 4;
// Where the fit is tested: far from all nodes, and in no simple ratio to them.
constexpr double kTestPoint = std::numbers::sqrt2 - 1;

// A function is rough where a fit misses it by this share of its range. A sine does when half a
// period lies between the first sample and the last.
constexpr double kRoughMisfit = 0.02;
// The same, for the fourth difference of even samples.
constexpr double kRoughDifference = 0.25;
// Differences below this share of a function's size may be its own rounding.
constexpr double kRounding = 1e-11;

template <int kDegree>
void EvaluateInPairs(const double* terms, std::size_t size, const double* thetas, int count,
                     double* states) {
  for (std::size_t i = 0; i < size; ++i) {
    std::array<double, kDegree + 1> c;
    for (int k = 0; k <= kDegree; ++k) c[k] = terms[k * size + i];
    double* out = states + i;
    for (int j = 0; j < count; j += 2, out += 2 * size) {
      const TwoLanes theta = *reinterpret_cast<const TwoLanes*>(thetas + j);
      TwoLanes value = c[kDegree] * theta + c[kDegree - 1];
#pragma GCC unroll 8
      for (int k = kDegree - 2; k >= 0; --k) value = value * theta + c[k];
      out[0] = value[0];
      out[size] = value[1];
    }
  }
}

// Whether all values are on the side, and further from zero than `overshoot` times their range.
[[gnu::always_inline]] inline bool AllFar(const double* values, std::size_t count, Side side,
                                          double overshoot) {
  double least = values[0];
  double most = least;
  double poison = least;
  for (std::size_t j = 1; j < count; ++j) {
    least = std::min(least, values[j]);
    most = std::max(most, values[j]);
    poison += values[j];
  }
  return (side.sign > 0 ? least : -most) > overshoot * (most - least) && !std::isnan(poison);
}

}  // namespace

void GuardSearch::Prepare(std::size_t size, const Timebase& timebase, bool has_functions,
                          const Accuracy& accuracy) {
  // Between what the solver resolves and what rounding leaves of terms up to 1e4.
  noise_ = 1e-3 * accuracy.absolute;
  size_ = size;
  ticks_per_second_ = timebase.ticks_per_second();
  tick_seconds_ = timebase.tick_seconds();
  gauge_.Prepare(size, tick_seconds_);
  storage_.resize(size * (has_functions ? 1 + thetas_.size() : 1));
  state_ = Values(storage_).first(size);
  samples_ = Values(storage_).subspan(size);
  if (has_functions) interpolation_ = &Interpolation::OfDegree(4);
}

double GuardSearch::Value(const Guard& guard, double offset, double t) {
  segment_->Evaluate(NudgedTheta(*segment_, offset), state_);
  return gauge_.Value(guard, t, state_);
}

ConstValues GuardSearch::SlopeAt(Ticks tick, Values slope) const {
  segment_->Differentiate(ThetaOf(tick), ticks_per_second_, slope);
  return slope;
}

// At the first `count` of thetas_.
void GuardSearch::Sample(int count) {
  const Segment& segment = *segment_;
  const double start = (static_cast<double>(segment.base) + segment.fraction) * tick_seconds_;
  const double length = segment.length * tick_seconds_;
  thetas_[count] = 0;
  for (int j = 0; j < count; ++j) times_[j] = start + thetas_[j] * length;
  if (segment.degree == 4) {
    EvaluateInPairs<4>(segment.coefficients, size_, thetas_.data(), count, samples_.data());
  } else if (segment.degree == Solver::kMaxDegree) {
    EvaluateInPairs<Solver::kMaxDegree>(segment.coefficients, size_, thetas_.data(), count,
                                        samples_.data());
  } else {
    for (int j = 0; j < count; ++j)
      segment.Evaluate(thetas_[j], samples_.subspan(j * size_, size_));
  }
  points_ = gauge_.Points(ConstValues(times_).first(count), samples_.data());
}

void GuardSearch::SampleAtNodes() {
  if (interpolation_->degree() != degree()) interpolation_ = &Interpolation::OfDegree(degree());
  for (int j = 0; j <= degree(); ++j) thetas_[j] = interpolation_->node(j);
  Sample(degree() + 1);
  sampled_ = true;
}

bool GuardSearch::SamplesAreFar(GuardFunction& function, Side side) {
  if (!sampled_) SampleAtNodes();
  function.Evaluate(points_, values_.data());
  return AllFar(values_.data(), points_.times.size(), side, Interpolation::kOvershoot);
}

Ticks GuardSearch::SampleEvenly(Ticks low, Ticks high, double spacing) {
  constexpr int kMostGroups = kMostSamples / kGapsInGroup;
  const double groups = static_cast<double>(high - low) / (kGapsInGroup * spacing);
  // Beyond degree 4 it takes all the samples to bound a polynomial.
  const int gaps =
      kGapsInGroup *
      (groups >= kMostGroups || segment_->degree > 4 ? kMostGroups : static_cast<int>(groups) + 1);
  if (groups > kMostGroups) high = low + static_cast<Ticks>(gaps * spacing);
  first_sample_ = low;
  last_sample_ = high;
  spacing_ = static_cast<double>(high - low) / gaps;
  double theta = ThetaOf(low);
  for (int j = 0; j <= gaps; ++j, theta += spacing_ * segment_->per_tick) thetas_[j] = theta;
  Sample(gaps + 1);
  sampled_ = false;
  return high;
}

Ticks GuardSearch::SampleTick(std::size_t index) const {
  if (index + 1 == points_.times.size()) return last_sample_;
  return first_sample_ + std::llrint(spacing_ * static_cast<double>(index));
}

ConstValues GuardSearch::SampledValues(const Guard& guard) {
  guard.function_->Evaluate(points_, values_.data());
  const Samples& v = values_;
  const double difference = std::abs((v[0] + v[4]) - 4 * (v[1] + v[3]) + 6 * v[2]);
  if (guard.continuous_ && difference > kRoughDifference * std::abs(v[4] - v[0]) &&
      difference > noise_ + kRounding * std::abs(v[2])) {
    const auto [least, most] = std::minmax_element(v.begin(), v.begin() + kGapsInGroup + 1);
    rough_ = rough_ || difference > kRoughDifference * (*most - *least);
  }
  return ConstValues(values_).first(points_.times.size());
}

// Through 5 even samples a polynomial of degree 4 leaves their range by less than 0.61 of it.
// Through 17, one of degree 10 does by less than 2.
bool GuardSearch::AreFar(ConstValues values, Side side) const {
  if (segment_->degree > 4 && values.size() < kMostSamples) return false;
  // Samples of a rough function may all be near one of its peaks.
  return AllFar(values.data(), values.size(), side, rough_ ? 8 : segment_->degree > 4 ? 2 : 1);
}

Ticks GuardSearch::FindChange(const Guard& guard, Side side, Ticks low, Ticks high) {
  splits_left_ = kMostSplits;
  if (guard.function_) return Search(guard, side, low, high, true);
  // The polynomial is at hand. Leaving out its constant keeps a small slope from being rounded
  // away.
  powers_[0] = 0;
  double bending = 0;   // the most that the higher terms add to the slope
  double twisting = 0;  // and that those above the second add to the curvature
  const double* term = segment_->coefficients + guard.variable_;
  powers_[1] = powers_[2] = 0;
  double order = 2;  // one less than k
  for (int k = 1; k <= std::min(segment_->degree, 2); ++k)
    powers_[k] = side.sign * *(term += size_);
  for (int k = 3; k <= segment_->degree; ++k, ++order) {
    powers_[k] = side.sign * *(term += size_);
    const double steepness = (order + 1) * std::abs(*term);
    bending += steepness;
    twisting += order * steepness;
  }
  bending += 2 * std::abs(powers_[2]);
  const double start = side.Distance(segment_->coefficients[guard.variable_] - guard.level_);
  if (bending < std::abs(powers_[1]) && high - low > kFewTicks) {
    powers_[0] = start;
    return SearchSlope(guard, side, low, high);
  }
  if (segment_->degree > 1 && twisting < std::abs(powers_[2]) && high - low > kFewTicks) {
    powers_[0] = start;
    return SearchArc(guard, side, low, high);
  }
  const Bernstein whole = Bernstein::FromPowers(segment_->degree, powers_);
  // The nudge takes the last tick a hair beyond the polynomial's end.
  if (start + whole.Min() > 1e-5 * (bending + std::abs(powers_[1]))) return kNever;
  powers_[0] = start;
  return SearchThreshold(guard, side, whole, low, high);
}

Ticks GuardSearch::TryEachTick(const Guard& guard, Side side, Ticks low, Ticks high) {
  for (Ticks tick = low + 1; tick <= high; ++tick) {
    if (side.Left(ValueAt(guard, tick))) return tick;
  }
  return kNever;
}

Ticks GuardSearch::SearchThreshold(const Guard& guard, Side side, const Bernstein& whole, Ticks low,
                                   Ticks high) {
  if (high - low <= kFewTicks) return TryEachTick(guard, side, low, high);
  if (!whole.Rises() && !whole.Falls() && --splits_left_ >= 0) {
    const Bernstein part = whole.Before(ThetaOf(high)).After(ThetaOf(low) / ThetaOf(high));

    if (powers_[0] + part.Min() > 0 && !side.Left(ValueAt(guard, high))) return kNever;
    if (!part.Rises() && !part.Falls()) {
      const Ticks middle = low + (high - low) / 2;
      const Ticks early = SearchThreshold(guard, side, whole, low, middle);
      return early != kNever ? early : SearchThreshold(guard, side, whole, middle, high);
    }
  }
  return SearchSlope(guard, side, low, high);
}

// The distance is nearly a parabola: its curvature stays within half of that at the start. So it
// turns at most once, and Newton's method finds where from any guess in the step.
Ticks GuardSearch::SearchArc(const Guard& guard, Side side, Ticks low, Ticks high) {
  const Coefficients& c = powers_;
  // It falls through zero at most once, and mostly the parabola's root leads straight there.
  const double root = std::sqrt(c[1] * c[1] - 4 * c[2] * c[0]);
  const double guess = c[1] > 0 ? -(c[1] + root) / (2 * c[2]) : 2 * c[0] / (root - c[1]);
  if (const Ticks tick = TryRoot(guard, side, low, high, guess); tick != kNever) return tick;
  if (c[2] < 0 && !side.Left(ValueAt(guard, low)) && !side.Left(ValueAt(guard, high)))
    return kNever;
  double turn = std::clamp(-c[1] / (2 * c[2]), 0.0, 1.0);
  for (double step = 1; std::abs(step) > segment_->per_tick / 4 + 0x1p-50 * turn;) {
    double slope = 0;
    double curvature = 0;
    for (int k = segment_->degree; k > 0; --k) {
      curvature = curvature * turn + slope;
      slope = slope * turn + k * c[k];
    }
    step = std::clamp(turn - slope / curvature, 0.0, 1.0) - turn;
    turn += step;
  }
  const double ticks = (turn - ThetaOf(low)) * segment_->length;
  if (ticks <= 0 || ticks >= static_cast<double>(high - low))
    return SearchSlope(guard, side, low, high);
  const Ticks before_turn = std::min(low + static_cast<Ticks>(ticks), high - 1);
  if (before_turn > low) {
    if (const Ticks early = SearchSlope(guard, side, low, before_turn); early != kNever)
      return early;
  }
  if (side.Left(ValueAt(guard, before_turn + 1))) return before_turn + 1;
  return c[2] > 0 || before_turn + 1 == high ? kNever
                                             : SearchSlope(guard, side, before_turn + 1, high);
}

// Refines a guess at the theta of a root. Nearly always that gives its tick, and two values that do
// not wait for each other prove it. Else this returns kNever.
Ticks GuardSearch::TryRoot(const Guard& guard, Side side, Ticks low, Ticks high, double guess) {
  const double first = ThetaOf(low);
  const double last = ThetaOf(high);
  if (!(guess >= first && guess <= last)) return kNever;
  const double root =
      FallingRoot(segment_->degree, powers_, {first, last, guess}, 0.1 * segment_->per_tick);
  if (!(root >= first && root <= last)) return kNever;
  const Ticks tick =
      std::min(low + 1 + static_cast<Ticks>((root - first) * segment_->length), high);
  const auto left_at = [&](Ticks at) {
    return side.Left(segment_->Evaluate(ThetaOf(at), size_, guard.variable_) - guard.level_);
  };
  return left_at(tick) && !left_at(tick - 1) ? tick : kNever;
}

// The threshold's distance only rises or only falls here.
Ticks GuardSearch::SearchSlope(const Guard& guard, Side side, Ticks low, Ticks high) {
  const double end_value = ValueAt(guard, high);
  if (!side.Left(end_value)) return kNever;
  const double start_value = side.Distance(ValueAt(guard, low));
  const double share = std::clamp(start_value / (start_value - side.Distance(end_value)), 0.0, 1.0);
  const Ticks tick =
      TryRoot(guard, side, low, high, ThetaOf(low) + share * (ThetaOf(high) - ThetaOf(low)));
  return tick != kNever ? tick
                        : Locate(guard, side, low, start_value, high, side.Distance(end_value));
}

Ticks GuardSearch::Search(const Guard& guard, Side side, Ticks low, Ticks high, bool outermost) {
  if (high - low <= kFewTicks) return TryEachTick(guard, side, low, high);
  const Interpolation& nodes = Interpolation::OfDegree(degree());
  const auto first = static_cast<double>(low - segment_->base);
  const auto width = static_cast<double>(high - low);
  const auto distance_at = [&](double theta) {
    return side.Distance(
        Value(guard, first + theta * width, Seconds(low) + theta * width * tick_seconds_));
  };
  Coefficients distances{};
  for (int j = 0; j < nodes.degree(); ++j) distances[j] = distance_at(nodes.node(j));
  const double end_value = ValueAt(guard, high);
  distances[nodes.degree()] = side.Distance(end_value);
  const bool ends_changed = side.Left(end_value);

  const Bernstein fit = nodes.Through(distances);
  const double misfit = std::abs(distance_at(kTestPoint) - fit.At(kTestPoint));
  if (outermost && guard.continuous_ && misfit > noise_ + kRounding * std::abs(distances[0])) {
    const auto [least, most] =
        std::minmax_element(distances.begin(), distances.begin() + degree() + 1);
    rough_ = rough_ || misfit > kRoughMisfit * (*most - *least);
  }
  const double margin = 8 * misfit;
  // Trusting a steady rise, and not each tick's rounding, keeps a root just left from firing again.
  const bool monotonic = fit.Rises(margin) || fit.Falls(margin);
  // But a corner just inside an end bends only that end's sample, of which the misfit shows 1/14.
  // An end that is far nearer to zero still is a root that has just been dealt with.
  const double nearest = std::min(distances[0], distances[nodes.degree()]);
  const bool may_dip =
      nearest < 2 * margin && nearest > margin / 4096 && misfit > noise_ && guard.continuous_;
  if ((monotonic && !may_dip) || --splits_left_ < 0) {
    if (!ends_changed) return kNever;
    return Locate(guard, side, low, distances[0], high, side.Distance(end_value));
  }
  if (!ends_changed && fit.Min() > margin) return kNever;
  const Ticks middle = low + (high - low) / 2;
  const Ticks early = Search(guard, side, low, middle, false);
  return early != kNever ? early : Search(guard, side, middle, high, false);
}

// The secant method on whole ticks, with bisection when it strays or stalls.
Ticks GuardSearch::Locate(const Guard& guard, Side side, Ticks low, double low_value, Ticks high,
                          double high_value) {
  Ticks older = high;
  Ticks newer = low;
  double older_value = high_value;
  double newer_value = low_value;
  for (int round = 0; high - low > 1; ++round) {
    const double root =
        static_cast<double>(newer - low) +
        static_cast<double>(older - newer) * (newer_value / (newer_value - older_value));
    const bool usable =
        root > -2 && root < static_cast<double>(high - low + 2) && (round < 10 || round % 2 == 0);
    const Ticks guess = usable ? std::clamp(low + 1 + static_cast<Ticks>(root), low + 1, high - 1)
                               : low + (high - low) / 2;
    older = std::exchange(newer, guess);
    const double value = ValueAt(guard, guess);
    older_value = std::exchange(newer_value, side.Distance(value));
    (side.Left(value) ? high : low) = guess;
  }
  return high;
}

}  // namespace verge::internal
