// The limit for one method: Dormand-Prince 5(4) at 1e-8, inlined, with no kernel. It knows every
// input time, looks for roots only at the ends of its steps, and uses Verge's own step control.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "verge/solvers/step_control.h"

namespace verge::bench {

template <std::size_t N>
class BareLoop {
 public:
  using Vector = std::array<double, N>;

  double t = 0;
  Vector x{};

  // Integrates up to `end`, or until x[0] passes `level`. True in the second case.
  template <class F>
  [[gnu::always_inline]] bool Run(const F& f, double end, double level, bool above) {
    Vector k1, k2, k3, k4, k5, k6, k7, y, next;
    Vector now = x;
    double time = t;
    double wanted = step_;
    f(time, now, k1);
    while (time < end) {
      const double h = std::min(wanted, end - time);
      Each([&](auto i) { y[i] = now[i] + h * (0.2 * k1[i]); });
      f(time + 0.2 * h, y, k2);
      Each([&](auto i) { y[i] = now[i] + h * (3.0 / 40 * k1[i]) + h * (9.0 / 40) * k2[i]; });
      f(time + 0.3 * h, y, k3);
      Each([&](auto i) {
        y[i] = now[i] + h * (44.0 / 45 * k1[i] - 56.0 / 15 * k2[i]) + h * (32.0 / 9) * k3[i];
      });
      f(time + 0.8 * h, y, k4);
      Each([&](auto i) {
        y[i] = now[i] +
               h * (19372.0 / 6561 * k1[i] - 25360.0 / 2187 * k2[i] + 64448.0 / 6561 * k3[i]) -
               h * (212.0 / 729) * k4[i];
      });
      f(time + 8.0 / 9 * h, y, k5);
      Each([&](auto i) {
        y[i] = now[i] +
               h * (9017.0 / 3168 * k1[i] - 355.0 / 33 * k2[i] + 46732.0 / 5247 * k3[i] +
                    49.0 / 176 * k4[i]) -
               h * (5103.0 / 18656) * k5[i];
      });
      f(time + h, y, k6);
      Each([&](auto i) {
        next[i] = now[i] +
                  h * (35.0 / 384 * k1[i] + 500.0 / 1113 * k3[i] + 125.0 / 192 * k4[i] -
                       2187.0 / 6784 * k5[i]) +
                  h * (11.0 / 84) * k6[i];
      });
      f(time + h, next, k7);
      double error = 0;
      Each([&](auto i) {
        const double slope = 71.0 / 57600 * k1[i] - 71.0 / 16695 * k3[i] + 71.0 / 1920 * k4[i] -
                             17253.0 / 339200 * k5[i] + 22.0 / 525 * k6[i] - 1.0 / 40 * k7[i];
        error +=
            std::pow(slope * (h / (kTolerance + kTolerance * std::abs(now[i]))), 2) * (1.0 / N);
      });
      step_ = wanted;
      wanted = h * internal::StepFactor<5>(error);
      if (error > 1) continue;
      if ((next[0] > level) != above) {
        const auto at = [&](std::size_t i, double theta) {
          const double bulge =
              h * (-12715105075.0 / 11282082432 * k1[i] + 87487479700.0 / 32700410799 * k3[i] -
                   10690763975.0 / 1880347072 * k4[i] + 701980252875.0 / 199316789632 * k5[i] -
                   1453857185.0 / 822651844 * k6[i] + 69997945.0 / 29380423 * k7[i]);
          const double rise = next[i] - now[i];
          const double lead = h * k1[i] - rise;
          return now[i] + theta * (rise + (1 - theta) * (lead + theta * (rise - h * k7[i] - lead +
                                                                         (1 - theta) * bulge)));
        };
        const double theta = Root([&](double trial) { return at(0, trial) - level; },
                                  now[0] - level, next[0] - level);
        Each([&](auto i) { x[i] = at(i, theta); });
        t = time + theta * h;
        return true;
      }
      time = h == end - time ? end : time + h;
      now = next;
      k1 = k7;
    }
    t = time;
    x = now;
    return false;
  }

 private:
  static constexpr double kTolerance = 1e-8;

  template <class Body>
  [[gnu::always_inline]] static void Each(Body body) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < N; ++i) body(i);
  }

  template <class G>
  [[gnu::always_inline]] static double Root(const G& g, double older_value, double value) {
    double older = 0;
    double theta = 1;
    for (int round = 0; round < 50 && std::abs(theta - older) > 1e-11 && value != older_value;
         ++round) {
      const double guess =
          std::clamp(theta - value * (theta - older) / (value - older_value), 0.0, 1.0);
      older = theta;
      older_value = value;
      value = g(theta = guess);
    }
    return theta;
  }

  double step_ = 0.01;
};

}  // namespace verge::bench
