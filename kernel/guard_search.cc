#include "verge/kernel/guard_search.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <stdexcept>

namespace verge::internal {
namespace {

// Enough to isolate every root of a polynomial; a bound for guards that are only noise.
constexpr int kMostSplits = 2000;
constexpr Ticks kFewTicks = 4;
// Where the fit is tested: far from all nodes, and in no simple ratio to them.
constexpr double kTestPoint = std::numbers::sqrt2 - 1;

double Checked(double value) {
  if (std::isnan(value)) throw std::domain_error("its value is NaN");
  return value;
}

}  // namespace

void GuardSearch::Prepare(std::size_t size, const Timebase& timebase, double noise) {
  size_ = size;
  ticks_per_second_ = timebase.ticks_per_second();
  tick_seconds_ = timebase.tick_seconds();
  noise_ = noise;
  samples_.resize(size * times_.size());
  state_.resize(size);
  interpolation_ = &Interpolation::OfDegree(4);
}

double GuardSearch::ValueOf(const Guard& guard, double t, ConstValues x) {
  if (!guard.function_) return Checked(x[guard.variable_] - guard.level_);
  double value = 0;
  guard.function_->Evaluate({&t, 1}, x.data(), x.size(), &value);
  return Checked(value);
}

double GuardSearch::Value(const Guard& guard, double offset, double t) {
  segment_->Evaluate(NudgedTheta(*segment_, offset), state_);
  return ValueOf(guard, t, state_);
}

void GuardSearch::SampleStates() {
  if (interpolation_->degree() != degree()) interpolation_ = &Interpolation::OfDegree(degree());
  const Segment& segment = *segment_;
  const double start = (static_cast<double>(segment.base) + segment.fraction) * tick_seconds_;
  const double length = segment.length * tick_seconds_;
  for (int j = 0; j <= degree(); ++j) {
    const double theta = interpolation_->node(j);
    times_[j] = start + theta * length;
    segment.Evaluate(theta, Values(samples_).subspan(j * size_, size_));
  }
  sampled_ = true;
}

bool GuardSearch::SamplesAreFar(const GuardFunction& function, Side side) {
  if (!sampled_) SampleStates();
  const int count = degree() + 1;
  Coefficients values;
  function.Evaluate(ConstValues(times_).first(count), samples_.data(), size_, values.data());
  double least = side.sign * values[0];
  double most = least;
  double poison = values[0];
  for (int j = 1; j < count; ++j) {
    least = std::min(least, side.sign * values[j]);
    most = std::max(most, side.sign * values[j]);
    poison += values[j];
  }
  return least > Interpolation::kOvershoot * (most - least) && !std::isnan(poison);
}

Ticks GuardSearch::FindChange(const Guard& guard, Side side, Ticks low, Ticks high) {
  splits_left_ = kMostSplits;
  if (guard.function_) return Search(guard, side, low, high, true);
  // The polynomial is at hand. Leaving out its constant keeps a small slope from being rounded
  // away.
  powers_[0] = 0;
  double bending = 0;  // the most that the higher terms add to the slope
  for (int k = 1; k <= segment_->degree; ++k) {
    powers_[k] = side.sign * segment_->coefficients[k * size_ + guard.variable_];
    bending += k > 1 ? k * std::abs(powers_[k]) : 0;
  }
  const double start = side.Distance(segment_->coefficients[guard.variable_] - guard.level_);
  if (bending < std::abs(powers_[1]) && high - low > kFewTicks) {
    powers_[0] = start;
    return SearchSlope(guard, side, low, high);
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

// The threshold's distance only rises or only falls here.
Ticks GuardSearch::SearchSlope(const Guard& guard, Side side, Ticks low, Ticks high) {
  const double end_value = ValueAt(guard, high);
  if (!side.Left(end_value)) return kNever;
  const double start_value = side.Distance(ValueAt(guard, low));
  const double first = ThetaOf(low);
  const double last = ThetaOf(high);
  const double share = std::clamp(start_value / (start_value - side.Distance(end_value)), 0.0, 1.0);
  const double root =
      FallingRoot(segment_->degree, powers_, {first, last, first + share * (last - first)},
                  0.1 * segment_->per_tick);
  if (root >= first && root <= last) {
    // Nearly always this is the tick, and two values that do not wait for each other prove it.
    const Ticks guess =
        std::min(low + 1 + static_cast<Ticks>((root - first) * segment_->length), high);
    if (side.Left(ValueAt(guard, guess)) && !side.Left(ValueAt(guard, guess - 1))) return guess;
  }
  return Locate(guard, side, low, start_value, high, side.Distance(end_value));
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
  if (outermost && guard.continuous_ && misfit > noise_) {
    const auto [least, most] =
        std::minmax_element(distances.begin(), distances.begin() + degree() + 1);
    rough_ = rough_ || misfit > 0.02 * (*most - *least);
  }
  const double margin = 8 * misfit;
  // Trusting a steady rise, and not each tick's rounding, keeps a root just left from firing again.
  const bool monotonic = fit.Rises(margin) || fit.Falls(margin);
  if (monotonic || --splits_left_ < 0) {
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
