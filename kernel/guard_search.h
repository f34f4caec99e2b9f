// Finds the first tick in a segment on which a guard has changed sides.
#pragma once

#include <cmath>
#include <vector>

#include "verge/kernel/guard.h"
#include "verge/kernel/segment.h"
#include "verge/solvers/bernstein.h"

namespace verge::internal {

// Where a guard is. Its value times `sign` is positive until it changes sides.
struct Side {
  double sign = 1;
  bool ends_at_zero = true;  // reaching zero is already a change
  double slack = 0;          // how far past zero it may be all the same

  double Distance(double value) const { return sign * value + slack; }
  bool Left(double value) const {
    return ends_at_zero ? !(Distance(value) > 0) : !(Distance(value) >= 0);
  }
};

// A guard that is linear in the state is a polynomial on the segment, of the segment's degree. The
// search samples it at enough points to recover that polynomial, and so misses no root. For other
// guards, one more sample tells how far off the polynomial is, and the search splits until it fits.
class GuardSearch {
 public:
  void Prepare(std::size_t size, const Timebase& timebase, double noise);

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

  // A NaN is an exception.
  double ValueAt(const Guard& guard, Ticks tick) {
    if (guard.function_)
      return Value(guard, static_cast<double>(tick - segment_->base), Seconds(tick));
    return segment_->Evaluate(ThetaOf(tick), size_, guard.variable_) - guard.level_;
  }
  static double ValueOf(const Guard& guard, double t, ConstValues x);

  // Guards see each tick's state a hair late. A root that is on a tick but for rounding then lands
  // on that tick with every solver and step, and its handler still finds the condition true.
  static double NudgedTheta(const Segment& segment, double offset) {
    return segment.Theta(offset + std::min(1.0 / 32, 1e-6 * segment.length));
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
  bool SamplesAreFar(const GuardFunction& function, Side side);
  void SampleStates();

  double Seconds(Ticks tick) const { return static_cast<double>(tick) / ticks_per_second_; }
  double ThetaOf(Ticks tick) const {
    return NudgedTheta(*segment_, static_cast<double>(tick - segment_->base));
  }
  double Value(const Guard& guard, double offset, double t);
  Ticks Search(const Guard& guard, Side side, Ticks low, Ticks high, bool outermost);
  Ticks SearchThreshold(const Guard& guard, Side side, const Bernstein& whole, Ticks low,
                        Ticks high);
  Ticks SearchSlope(const Guard& guard, Side side, Ticks low, Ticks high);
  Ticks TryEachTick(const Guard& guard, Side side, Ticks low, Ticks high);
  Ticks Locate(const Guard& guard, Side side, Ticks low, double low_value, Ticks high,
               double high_value);
  int degree() const { return std::max(segment_->degree, 4); }

  const Segment* segment_ = nullptr;
  std::size_t size_ = 0;
  double ticks_per_second_ = 1;
  double tick_seconds_ = 1;
  double noise_ = 0;
  bool sampled_ = false;
  bool rough_ = false;
  int splits_left_ = 0;
  const Interpolation* interpolation_ = nullptr;
  Coefficients times_{};
  Coefficients powers_{};  // of a threshold's distance
  std::vector<double> samples_, state_;
};

}  // namespace verge::internal
