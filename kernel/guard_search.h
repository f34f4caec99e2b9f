// Finds the first tick in a segment on which a guard has changed sides.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "verge/kernel/guard_gauge.h"
#include "verge/kernel/segment.h"
#include "verge/solvers/bernstein.h"
#include "verge/solvers/lookout.h"

namespace verge::internal {

// A guard that is linear in the state is a polynomial on the segment, of the segment's degree. The
// search samples it at enough points to recover that polynomial, and so misses no root. For other
// guards, one more sample tells how far off the polynomial is, and the search splits until it fits.
class GuardSearch {
 public:
  // Even samples come in groups that fix a polynomial of degree 4.
  static constexpr int kGapsInGroup = 4;
  // As a share of the time elapsed. A step's own samples are at most 0.36 of it apart.
  static constexpr double kLongestUnsurveyed = Lookout::kShareOfElapsed / 0.36;
  // In ticks; see NudgedTheta.
  static constexpr double kNudge = 1.0 / 32;

  void Prepare(std::size_t size, const Timebase& timebase, bool has_functions,
               const Accuracy& accuracy);
  GuardGauge& gauge() { return gauge_; }

  // Turns to a segment, which must stay in place.
  void Focus(const Segment& segment) {
    segment_ = &segment;
    sampled_ = false;
  }
  const Segment& segment() const { return *segment_; }
  // Whether a few samples show that the guard keeps its side all through the segment.
  bool FarFromRoot(const Guard& guard, Side side) {
    return guard.function_ ? SamplesAreFar(*guard.function_, side) : ThresholdIsFar(guard, side);
  }
  // The first tick in (low, high] on which the guard has left `side`; kNever if there is none.
  Ticks FindChange(const Guard& guard, Side side, Ticks low, Ticks high);
  // Whether a search since the last call met a guard that varies faster than the samples show.
  bool TakeRoughness() { return std::exchange(rough_, false); }

  // Samples the state from `low` on, at most `spacing` ticks apart, in a few groups. Returns how
  // far they reach, which is `high` at most.
  Ticks SampleEvenly(Ticks low, Ticks high, double spacing);
  double spacing() const { return spacing_; }
  Ticks SampleTick(std::size_t index) const;
  // A function's values at those samples, until the next call.
  ConstValues SampledValues(const Guard& guard);
  // Whether some whole groups of them show that it keeps its side between them too.
  bool AreFar(ConstValues values, Side side) const;

  // A NaN is an exception.
  double ValueAt(const Guard& guard, Ticks tick) {
    if (guard.function_)
      return Value(guard, static_cast<double>(tick - segment_->base), Seconds(tick));
    return segment_->Evaluate(ThetaOf(tick), size_, guard.variable_) - guard.level_;
  }
  // Until the next call of this or of ValueAt.
  ConstValues StateAt(Ticks tick) {
    segment_->Evaluate(ThetaOf(tick), state_);
    return state_;
  }
  // In units a second.
  ConstValues SlopeAt(Ticks tick, Values slope) const;
  // Of the fits.
  int degree() const { return std::max(segment_->degree, 4); }

  // Guards see each tick's state a hair late. A root that is on a tick but for rounding then lands
  // on that tick with every solver and step, and its handler still finds the condition true.
  static double NudgedTheta(const Segment& segment, double offset) {
    return segment.Theta(offset + std::min(kNudge, 1e-6 * segment.length));
  }

 private:
  bool ThresholdIsFar(const Guard& guard, Side side) const {
    const double* term = segment_->coefficients + guard.variable_;
    const double distance = side.sign * (*term - guard.level_);
    double sum = 0;
    double magnitude = 0;
    for (int k = segment_->degree; k > 0; --k) {
      term += size_;
      sum += *term;
      magnitude += std::abs(*term);
    }
    // Only the terms that point towards the level can use up the distance.
    return distance > 0.5001 * magnitude - 0.5 * side.sign * sum;
  }
  bool SamplesAreFar(GuardFunction& function, Side side);
  void SampleAtNodes();
  void Sample(int count);

  double Seconds(Ticks tick) const { return static_cast<double>(tick) / ticks_per_second_; }
  double ThetaOf(Ticks tick) const {
    return NudgedTheta(*segment_, static_cast<double>(tick - segment_->base));
  }
  double Value(const Guard& guard, double offset, double t);
  Ticks Search(const Guard& guard, Side side, Ticks low, Ticks high, bool outermost);
  Ticks SearchThreshold(const Guard& guard, Side side, const Bernstein& whole, Ticks low,
                        Ticks high);
  Ticks SearchArc(const Guard& guard, Side side, Ticks low, Ticks high);
  Ticks SearchSlope(const Guard& guard, Side side, Ticks low, Ticks high);
  Ticks TryRoot(const Guard& guard, Side side, Ticks low, Ticks high, double guess);
  Ticks TryEachTick(const Guard& guard, Side side, Ticks low, Ticks high);
  Ticks Locate(const Guard& guard, Side side, Ticks low, double low_value, Ticks high,
               double high_value);

  static constexpr int kMostSamples = 4 * kGapsInGroup + 1;
  using Samples = std::array<double, kMostSamples + 1>;  // even, for two lanes

  const Segment* segment_ = nullptr;
  std::size_t size_ = 0;
  double ticks_per_second_ = 1;
  double tick_seconds_ = 1;
  double noise_ = 0;      // a function that varies by less is never rough
  bool sampled_ = false;  // at the nodes
  bool rough_ = false;
  int splits_left_ = 0;
  const Interpolation* interpolation_ = nullptr;
  GuardGauge gauge_;
  GuardPoints points_{};
  Ticks first_sample_ = 0, last_sample_ = 0;
  double spacing_ = 1;
  Coefficients powers_{};  // of a threshold's distance
  std::vector<double> storage_;
  Values state_, samples_;
  Samples thetas_, times_, values_;
};

}  // namespace verge::internal
