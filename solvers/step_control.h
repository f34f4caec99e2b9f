// Step-size control shared by the embedded Runge-Kutta pairs.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <exception>
#include <vector>

#include "verge/solvers/solver.h"

namespace verge::internal {

// The factor from this step to the next, for a mean squared error that grows as h^(2 * kOrder).
// The power is read off the exponent bits: 4 % is close enough here, and std::pow would take a
// third of a small system's time.
template <int kOrder>
inline double StepFactor(double squared_error) {
  constexpr std::int64_t kOne = 0x3FF0000000000000;
  constexpr std::int64_t kSafety = 0x3FEC000000000000;  // 0.875
  const auto bits = std::bit_cast<std::int64_t>(squared_error) & INT64_MAX;
  const auto factor = std::bit_cast<double>(kSafety - (bits - kOne) / (std::int64_t{2} * kOrder));
  return std::min(std::max(factor, 0.2), 10.0);
}

// The error that a step may make in each variable.
class Tolerances {
 public:
  Tolerances(const Structure& structure, const Accuracy& accuracy)
      : uniform_(structure.absolute.empty() ? structure.size : 0, accuracy.absolute),
        absolute_(uniform_.empty() ? structure.absolute.data() : uniform_.data()),
        accuracy_(accuracy) {}
  Tolerances(const Tolerances&) = delete;
  Tolerances& operator=(const Tolerances&) = delete;

  double Of(std::size_t variable, double value) const {
    return absolute_[variable] + accuracy_.relative * std::abs(value);
  }
  // The variable's usual size, which is 1 unless something is known about it.
  double Nominal(std::size_t variable) const { return absolute_[variable] / accuracy_.absolute; }
  const Accuracy& accuracy() const { return accuracy_; }

 private:
  std::vector<double> uniform_;
  const double* absolute_;
  Accuracy accuracy_;
};

// Factors from 0.5 to 1.5 in size, in no pattern of size or sign, so that nothing cancels in a
// probe of all variables at once.
inline double Irregular(std::size_t index) {
  constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  const std::uint64_t bits = (index + 1) * (index + 3) * kGoldenRatio;
  const double size = 0.5 + static_cast<double>(bits >> 11 & 0xFFFFFFFFFFF) * 0x1p-44;
  return bits >> 63 != 0 ? -size : size;
}

// A first step from the sizes of x and x', for when there is no hint.
double FirstStep(ConstValues x, ConstValues dx, const Tolerances& tolerances);

// Throws if any value is NaN or infinite.
void RequireFinite(ConstValues derivatives);

// Called after a rejection. Once `step` is too small to mean anything at time t, throws `cause`,
// or says that the error is not finite or cannot be met.
void RequireUsableStep(double step, double t, double error, const std::exception_ptr& cause);

// Tells from occasional looks at a run of explicit steps that the problem is stiff.
class StiffnessTest {
 public:
  // As Step::memory, so that short stretches between restarts add up. It fits in 8 bits.
  std::uint64_t memory() const { return steps_ % kInterval + kInterval * evidence_; }
  void Remember(std::uint64_t memory) {
    steps_ = memory % kInterval;
    evidence_ = memory / kInterval;
  }
  bool Due() { return ++steps_ % kInterval == 0; }
  bool stiff() const { return evidence_ == kEnoughEvidence; }

  // The two states and slopes at the ends of a step, and a second pair close to its end.
  struct Look {
    ConstValues x0, dx0, x1, dx1, nearby_x, nearby_dx;
  };
  // `boundary` is where the method's stability region ends on the negative real axis.
  void Judge(const Look& look, double step, double boundary);

 private:
  // A look costs a third of a small system's step. The steps before a verdict then cost about as
  // much as an implicit method's start.
  static constexpr unsigned kInterval = 16;
  static constexpr unsigned kEnoughEvidence = 8;
  unsigned steps_ = 0;
  unsigned evidence_ = 0;  // the looks that found stiffness, less those that did not
};

}  // namespace verge::internal
