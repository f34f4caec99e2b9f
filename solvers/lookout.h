// Keeps long steps from passing over a pulse in the derivatives.
//
// Error control sees only the stages of a step, and after a quiet stretch those are far apart. A
// limit cannot come from the stop time, as slices of a run must give the same bits. But a run is at
// least as long as the time elapsed, so a look at every fiftieth of that finds whatever lasts a
// fiftieth of the run. It takes 115 looks for each decade of time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "verge/solvers/solver.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

class Lookout {
 public:
  static constexpr double kShareOfElapsed = 1.0 / 50;

  void Start(double t, ConstValues x, ConstValues dx, const Tolerances& tolerances) {
    first_gap_ = t * kShareOfElapsed < kLongestFirstGap ? FirstGap(x, dx, tolerances) : 0;
  }
  // From a look at time t to the next.
  double Gap(double t) const { return std::max(t * kShareOfElapsed, first_gap_); }

  struct Accepted {
    double start, length;
    const double* coefficients;
    ConstValues stage_times;  // as shares of the length, rising to 1
  };
  // Holds the step's slope against f, wherever its stages are too far apart. Returns how far into
  // the step they first disagree, or else its length. The vectors are room to work in.
  template <int kDegree, class Function, class Vector>
  double FindSurprise(const Function& f, const Accepted& step, const Tolerances& tolerances,
                      Vector& x, Vector& dx, Vector& slopes, std::int64_t& calls) const {
    const std::size_t n = x.size();
    const double per_length = 1 / step.length;
    const double* c = step.coefficients;
    double offset = 0;
    try {
      for (const double stage : step.stage_times) {
        for (double gap = 0; (offset += gap = Gap(step.start + offset)) < stage * step.length;) {
          const double theta = offset * per_length;
#pragma GCC unroll 4
          for (std::size_t i = 0; i < n; ++i) {
            // Horner's rule for the value and the slope at once.
            double value = c[kDegree * n + i] * theta + c[(kDegree - 1) * n + i];
            double slope = c[kDegree * n + i];
#pragma GCC unroll 8
            for (int k = kDegree - 2; k >= 0; --k) {
              slope = slope * theta + value;
              value = value * theta + c[k * n + i];
            }
            x[i] = value;
            slopes[i] = slope * per_length;
          }
          ++calls;
          f(step.start + offset, ConstValues(x), Values(dx));
          const double weight = gap * (1 / kSurprise);
#pragma GCC unroll 4
          for (std::size_t i = 0; i < n; ++i) {
            if (!(std::abs(dx[i] - slopes[i]) * weight <= tolerances.Of(i, x[i]))) return offset;
          }
        }
        offset = stage * step.length;
      }
    } catch (...) {
      return offset;  // A step that ends there meets the same exception, and deals with it.
    }
    return step.length;
  }

 private:
  static constexpr double kLongestFirstGap = 0.01;  // as for a first step
  // In tolerances. The slope of a sound step's dense output accounts for up to about ten.
  static constexpr double kSurprise = 32;

  static double FirstGap(ConstValues x, ConstValues dx, const Tolerances& tolerances);

  double first_gap_ = 0;
};

}  // namespace verge::internal
