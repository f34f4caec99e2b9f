// The Dormand-Prince 5(4) pair with its dense output of order 4.
#pragma once

#include <array>
#include <cmath>
#include <exception>
#include <type_traits>
#include <vector>

#include "verge/solvers/lookout.h"
#include "verge/solvers/solver.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

// With a fixed size N the stages live in registers and `Function` is inlined into the step.
template <std::size_t N, class Function>
class Dopri5 final : public Solver {
 public:
  Dopri5(const Function& function, const Structure& structure, const Accuracy& accuracy)
      : function_(function), tolerances_(structure, accuracy) {
    if constexpr (!kFixed) {
      for (Vector* v : {&x_, &k1_, &heap_.k2, &heap_.k3, &heap_.k4, &heap_.k5, &heap_.k6, &heap_.k7,
                        &heap_.y, &heap_.end}) {
        v->resize(structure.size);
      }
    }
  }

  std::string_view name() const override { return "dopri5"; }
  int degree() const override { return 4; }
  std::int64_t derivative_calls() const override { return calls_; }

  void Remember(std::uint64_t memory) override { stiffness_.Remember(memory); }
  void Start(double t, ConstValues x, double hint) override {
    std::copy_n(x.begin(), x_.size(), x_.begin());
    ++calls_;
    function_(t, ConstValues(x_), Values(k1_));
    RequireFinite(k1_);
    step_ = hint > 0 ? hint : FirstStep(x_, k1_, tolerances_);
    lookout_.Start(t, x_, k1_, tolerances_);
  }

  [[gnu::flatten]] Step Advance(double t, double limit, Values coefficients) override {
    if constexpr (kFixed) {
      Stages stages;
      return Advance(t, limit, coefficients.data(), stages);
    } else {
      return Advance(t, limit, coefficients.data(), heap_);
    }
  }

 private:
  static constexpr bool kFixed = N != std::dynamic_extent;
  using Vector =
      std::conditional_t<kFixed, std::array<double, kFixed ? N : 1>, std::vector<double>>;
  struct Stages {
    Vector k2, k3, k4, k5, k6, k7, y, end;
  };
  struct Nothing {};
  // Those that the error estimate has a weight for.
  static constexpr std::array kStageTimes = {0.3, 0.8, 8.0 / 9, 1.0};
  static constexpr double kWidestGap = 0.5;

  [[gnu::always_inline]] Step Advance(double t, double limit, double* coefficients, Stages& s) {
    double wanted = std::min(step_, tolerances_.accuracy().max_step);
    double most_growth = 10;
    for (;;) {
      const double h = std::min(wanted, limit);
      double error = NAN;
      try {
        error = Attempt(t, h, s);
      } catch (...) {
        // The trial point may lie where the solution never goes, so this is only a rejection.
        RequireUsableStep(h, t, error, std::current_exception());
      }
      if (error <= 1) [[likely]] {
        WriteDenseOutput(h, s, coefficients);
        if (h * kWidestGap > lookout_.Gap(t)) [[unlikely]] {
          if (const double surprise = LookBetweenStages(t, h, coefficients); surprise < h) {
            wanted = surprise;
            most_growth = 1;
            continue;
          }
        }
        if (stiffness_.Due()) [[unlikely]] {
          JudgeStiffness(h, s);
        }
        step_ = h * std::min(StepFactor<5>(error), most_growth);
        x_ = s.end;
        k1_ = s.k7;
        return {.length = h,
                .hint = wanted,
                .degree = 4,
                .stiff = stiffness_.stiff(),
                .memory = stiffness_.memory()};
      }
      RequireUsableStep(h, t, error, nullptr);
      wanted = h * StepFactor<5>(error);
      most_growth = 1;
    }
  }

  // Returns the mean squared error in units of the tolerance. In each sum the newest stage comes
  // last, so that the rest is ready while that stage is still being computed.
  [[gnu::always_inline]] double Attempt(double t, double h, Stages& s) {
    const std::size_t n = x_.size();
    const auto stage = [&](double fraction, Vector& y, Vector& k, auto value) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < n; ++i) y[i] = value(i);
      function_(t + fraction * h, ConstValues(y), Values(k));
    };
    calls_ += 6;
    stage(0.2, s.y, s.k2, [&](std::size_t i) { return x_[i] + h * (0.2 * k1_[i]); });
    stage(0.3, s.y, s.k3, [&](std::size_t i) {
      return x_[i] + h * (3.0 / 40 * k1_[i]) + h * (9.0 / 40) * s.k2[i];
    });
    stage(0.8, s.y, s.k4, [&](std::size_t i) {
      return x_[i] + h * (44.0 / 45 * k1_[i] - 56.0 / 15 * s.k2[i]) + h * (32.0 / 9) * s.k3[i];
    });
    stage(8.0 / 9, s.y, s.k5, [&](std::size_t i) {
      return x_[i] +
             h * (19372.0 / 6561 * k1_[i] - 25360.0 / 2187 * s.k2[i] + 64448.0 / 6561 * s.k3[i]) -
             h * (212.0 / 729) * s.k4[i];
    });
    stage(1, s.y, s.k6, [&](std::size_t i) {
      return x_[i] +
             h * (9017.0 / 3168 * k1_[i] - 355.0 / 33 * s.k2[i] + 46732.0 / 5247 * s.k3[i] +
                  49.0 / 176 * s.k4[i]) -
             h * (5103.0 / 18656) * s.k5[i];
    });
    stage(1, s.end, s.k7, [&](std::size_t i) {
      return x_[i] +
             h * (35.0 / 384 * k1_[i] + 500.0 / 1113 * s.k3[i] + 125.0 / 192 * s.k4[i] -
                  2187.0 / 6784 * s.k5[i]) +
             h * (11.0 / 84) * s.k6[i];
    });
    double sum = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n; ++i) {
      const double slope = 71.0 / 57600 * k1_[i] - 71.0 / 16695 * s.k3[i] + 71.0 / 1920 * s.k4[i] -
                           17253.0 / 339200 * s.k5[i] + 22.0 / 525 * s.k6[i] - 1.0 / 40 * s.k7[i];
      const double error = slope * (h / tolerances_.Of(i, x_[i]));
      sum += error * error;
    }
    return sum * (1.0 / static_cast<double>(n));
  }

  // The cubic through both ends and both slopes, plus bulge * theta^2 (1 - theta)^2.
  [[gnu::always_inline]] void WriteDenseOutput(double h, const Stages& s, double* out) const {
    const std::size_t n = x_.size();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n; ++i) {
      const double bulge =
          h * (-12715105075.0 / 11282082432 * k1_[i] + 87487479700.0 / 32700410799 * s.k3[i] -
               10690763975.0 / 1880347072 * s.k4[i] + 701980252875.0 / 199316789632 * s.k5[i] -
               1453857185.0 / 822651844 * s.k6[i] + 69997945.0 / 29380423 * s.k7[i]);
      const double rise = s.end[i] - x_[i];
      const double first = h * k1_[i];
      const double cubic = first + h * s.k7[i] - 2 * rise;
      out[i] = x_[i];
      out[n + i] = first;
      out[2 * n + i] = rise - first - cubic + bulge;
      out[3 * n + i] = cubic - 2 * bulge;
      out[4 * n + i] = bulge;
    }
  }

  [[gnu::noinline, gnu::flatten]] double LookBetweenStages(double t, double h,
                                                           const double* coefficients) {
    const auto look = [&](Vector& x, Vector& dx, Vector& slopes) {
      return lookout_.FindSurprise<4>(function_, {t, h, coefficients, kStageTimes}, tolerances_, x,
                                      dx, slopes, calls_);
    };
    if constexpr (kFixed) {
      Vector x;
      Vector dx;
      Vector slopes;
      return look(x, dx, slopes);
    } else {
      return look(heap_.k2, heap_.k3, heap_.k4);
    }
  }

  [[gnu::always_inline]] void JudgeStiffness(double h, const Stages& s) {
    // A copy keeps the address of fixed-size stages from escaping, and so keeps them in registers.
    const std::conditional_t<kFixed, Stages, const Stages&> seen = s;
    stiffness_.Judge({x_, k1_, seen.end, seen.k7, seen.y, seen.k6}, h, 3.3);
  }

  const Function& function_;
  Tolerances tolerances_;
  Lookout lookout_;
  Vector x_{};
  Vector k1_{};
  [[no_unique_address]] std::conditional_t<kFixed, Nothing, Stages> heap_;
  double step_ = 0;
  std::int64_t calls_ = 0;
  StiffnessTest stiffness_;
};

}  // namespace verge::internal
