#include "verge/kernel/guard_search.h"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace verge::internal {
namespace {

// Enough to isolate every root of a polynomial; a bound for guards that are only noise.
constexpr int kMostSplits = 2000;
// Where the fit is tested: far from all nodes, and in no simple ratio to them.
constexpr double kTestPoint = 0.4142;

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
  if (!guard.function) return Checked(x[guard.variable] - guard.level);
  double value = 0;
  guard.function->Evaluate({&t, 1}, x.data(), x.size(), &value);
  return Checked(value);
}

double GuardSearch::Value(const Guard& guard, double offset, double t) {
  const double theta = NudgedTheta(*segment_, offset);
  if (!guard.function) return segment_->Evaluate(theta, size_, guard.variable) - guard.level;
  segment_->Evaluate(theta, state_);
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
  return Search(guard, side, low, high, true);
}

Ticks GuardSearch::Search(const Guard& guard, Side side, Ticks low, Ticks high, bool outermost) {
  if (high - low <= 4) {
    for (Ticks tick = low + 1; tick <= high; ++tick) {
      if (side.Left(ValueAt(guard, tick))) return tick;
    }
    return kNever;
  }
  const Interpolation& nodes = Interpolation::OfDegree(degree());
  const auto first = static_cast<double>(low - segment_->base);
  const auto width = static_cast<double>(high - low);
  const auto distance_at = [&](double theta) {
    return side.sign *
           Value(guard, first + theta * width, Seconds(low) + theta * width * tick_seconds_);
  };
  Coefficients distances{};
  for (int j = 0; j < nodes.degree(); ++j) distances[j] = distance_at(nodes.node(j));
  const double end_value = ValueAt(guard, high);
  distances[nodes.degree()] = side.sign * end_value;
  const bool ends_changed = side.Left(end_value);

  const Bernstein fit = nodes.Through(distances);
  const double misfit = guard.function ? std::abs(distance_at(kTestPoint) - fit.At(kTestPoint)) : 0;
  if (outermost && guard.continuous && misfit > noise_) {
    const auto [least, most] =
        std::minmax_element(distances.begin(), distances.begin() + degree() + 1);
    rough_ = rough_ || misfit > 0.02 * (*most - *least);
  }
  const double margin = 8 * misfit;
  // Trusting a steady rise, and not each tick's rounding, keeps a root just left from firing again.
  const bool monotonic = fit.Rises(margin) || fit.Falls(margin);
  if (monotonic || --splits_left_ < 0) {
    if (!ends_changed) return kNever;
    return Locate(guard, side, low, side.sign * distances[0], high, end_value);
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
    older_value = std::exchange(newer_value, ValueAt(guard, guess));
    (side.Left(newer_value) ? high : low) = guess;
  }
  return high;
}

}  // namespace verge::internal
