#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "verge/solvers/methods.h"
#include "verge/solvers/step_control.h"

namespace verge {
namespace {

// Euler's method with linear dense output, or the classical Runge-Kutta method with cubic.
class FixedStepSolver final : public Solver {
 public:
  FixedStepSolver(const Equations& equations, double step, bool fourth_order)
      : equations_(equations), step_(step), fourth_order_(fourth_order) {
    for (auto* v : {&x_, &trial_, &k1_, &k2_, &k3_, &k4_}) v->resize(equations.structure().size);
  }

  std::string_view name() const override { return fourth_order_ ? "rk4" : "euler"; }
  int degree() const override { return fourth_order_ ? 3 : 1; }
  double tolerance_share() const override { return 0; }
  std::int64_t derivative_calls() const override { return calls_; }

  void Start(double /*t*/, ConstValues x, double /*hint*/) override {
    std::copy(x.begin(), x.end(), x_.begin());
  }

  // Only at the edge of the model's domain are steps shorter, since a guard may stand there.
  Step Advance(double t, double limit, Values out) override {
    for (double h = std::min(step_, limit);; h /= 2) {
      try {
        return TakeStep(t, h, out);
      } catch (...) {
        internal::RequireUsableStep(h, t, NAN, std::current_exception());
      }
    }
  }

 private:
  Step TakeStep(double t, double h, Values out) {
    const std::size_t n = x_.size();
    Stage(t, 0, x_, k1_);
    if (fourth_order_) {
      Stage(t, h / 2, k1_, k2_);
      Stage(t, h / 2, k2_, k3_);
      Stage(t, h, k3_, k4_);
    }
    for (std::size_t i = 0; i < n; ++i) {
      out[i] = x_[i];
      out[n + i] = h * k1_[i];
      if (fourth_order_) {
        const double middle = k2_[i] + k3_[i];
        out[2 * n + i] = h * (middle - 1.5 * k1_[i] - 0.5 * k4_[i]);
        out[3 * n + i] = h * (2.0 / 3) * (k1_[i] - middle + k4_[i]);
        trial_[i] = x_[i] + h / 6 * (k1_[i] + 2 * middle + k4_[i]);
      } else {
        trial_[i] = x_[i] + h * k1_[i];
      }
      if (!std::isfinite(trial_[i])) throw std::domain_error("a state becomes NaN or infinite");
    }
    x_.swap(trial_);
    return {.length = h, .degree = degree()};
  }

  void Stage(double t, double offset, ConstValues direction, Values slope) {
    for (std::size_t i = 0; i < x_.size(); ++i) trial_[i] = x_[i] + offset * direction[i];
    ++calls_;
    equations_.Derivatives(t + offset, trial_, slope);
    internal::RequireFinite(slope);
  }

  const Equations& equations_;
  double step_;
  bool fourth_order_;
  std::vector<double> x_, trial_, k1_, k2_, k3_, k4_;
  std::int64_t calls_ = 0;
};

SolverFactory FixedStep(double step, bool fourth_order) {
  return [=](const Equations& equations, const Accuracy& accuracy) {
    internal::RequireExplicit(equations, fourth_order ? "rk4" : "euler");
    if (!(step > 0)) throw std::invalid_argument("a fixed step must be positive");
    return std::make_unique<FixedStepSolver>(equations, std::min(step, accuracy.max_step),
                                             fourth_order);
  };
}

}  // namespace

SolverFactory Euler(double step) { return FixedStep(step, false); }
SolverFactory Rk4(double step) { return FixedStep(step, true); }

}  // namespace verge
