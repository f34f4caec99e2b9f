#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "verge/solvers/dop853_tableau.h"
#include "verge/solvers/lookout.h"
#include "verge/solvers/methods.h"
#include "verge/solvers/step_control.h"

namespace verge {
namespace {

using internal::dop853::kEndStage;
using internal::dop853::kStages;
using internal::dop853::Weights;

class Dop853Solver final : public Solver {
 public:
  Dop853Solver(const Equations& equations, const Accuracy& accuracy)
      : equations_(equations),
        tolerances_(equations.structure(), accuracy),
        size_(equations.structure().size),
        x_(size_),
        trial_(size_),
        end_(size_),
        slopes_(size_ * kStages) {}

  std::string_view name() const override { return "dop853"; }
  int degree() const override { return kDegree; }
  // The dense output has no error control. On stiff decays it strays by up to 60 tolerances.
  double tolerance_share() const override { return 16; }
  std::int64_t derivative_calls() const override { return calls_; }

  void Remember(std::uint64_t memory) override { stiffness_.Remember(memory); }
  void Start(double t, ConstValues x, double hint) override {
    std::copy(x.begin(), x.end(), x_.begin());
    ++calls_;
    equations_.Derivatives(t, x_, Slope(0));
    internal::RequireFinite(Slope(0));
    step_ = hint > 0 ? hint : internal::FirstStep(x_, Slope(0), tolerances_);
    lookout_.Start(t, x_, Slope(0), tolerances_);
  }

  Step Advance(double t, double limit, Values coefficients) override {
    double wanted = std::min(step_, tolerances_.accuracy().max_step);
    double most_growth = 6;
    for (;;) {
      const double h = std::min(wanted, limit);
      double error = NAN;
      try {
        error = Attempt(t, h, coefficients);
      } catch (...) {
        internal::RequireUsableStep(h, t, error, std::current_exception());
      }
      if (error <= 1) {
        if (const double surprise = LookBetweenStages(t, h, coefficients); surprise < h) {
          wanted = surprise;
          most_growth = 1;
          continue;
        }
        step_ = h * std::min(internal::StepFactor<8>(error), most_growth);
        x_.swap(end_);
        std::copy_n(Slope(kEndStage).begin(), size_, slopes_.begin());
        return {.length = h,
                .hint = wanted,
                .degree = kDegree,
                .stiff = stiffness_.stiff(),
                .memory = stiffness_.memory()};
      }
      internal::RequireUsableStep(h, t, error, nullptr);
      wanted = h * internal::StepFactor<8>(error);
      most_growth = 1;
    }
  }

 private:
  static constexpr int kDegree = 7;
  // Those that the error estimate has a weight for.
  static constexpr std::array kStageTimes = {0.25,        4.0 / 13, 1.0 / 3, 0.6,
                                             127.0 / 195, 6.0 / 7,  1.0};

  double LookBetweenStages(double t, double h, Values coefficients) {
    const auto f = [this](double time, ConstValues x, Values dx) {
      equations_.Derivatives(time, x, dx);
    };
    // The step has no more use for these stages.
    Values response = Slope(1);
    Values slopes = Slope(2);
    Values point = trial_;
    return lookout_.FindSurprise<kDegree>(f, {t, h, coefficients.data(), kStageTimes}, tolerances_,
                                          point, response, slopes, calls_);
  }

  Values Slope(std::size_t stage) { return {slopes_.data() + stage * size_, size_}; }

  // The weights are constants, so the zeros among them cost nothing.
  [[gnu::always_inline]] double Combine(const Weights& weights, std::size_t i) const {
    double sum = 0;
#pragma GCC unroll 16
    for (std::size_t stage = 0; stage < kStages; ++stage) {
      if (weights[stage] != 0) sum += weights[stage] * slopes_[stage * size_ + i];
    }
    return sum;
  }

  template <std::size_t kFirst, std::size_t kLast>
  void RunStages(double t, double h, std::vector<double>& point) {
    for (std::size_t i = 0; i < size_; ++i) {
      point[i] = x_[i] + h * Combine(internal::dop853::kStageWeights[kFirst], i);
    }
    ++calls_;
    equations_.Derivatives(t + internal::dop853::kFractions[kFirst] * h, point, Slope(kFirst));
    if constexpr (kFirst < kLast) RunStages<kFirst + 1, kLast>(t, h, point);
  }

  // Returns the squared error in units of the tolerance, and completes the step if that is met.
  double Attempt(double t, double h, Values coefficients) {
    RunStages<1, kEndStage - 1>(t, h, trial_);
    double fifth = 0;
    double third = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      const double weight = h / tolerances_.Of(i, x_[i]);
      fifth += std::pow(weight * Combine(internal::dop853::kFifthOrderError, i), 2);
      third += std::pow(weight * Combine(internal::dop853::kThirdOrderError, i), 2);
    }
    const double error =
        fifth == 0 ? 0 : fifth * fifth / ((fifth + 0.01 * third) * static_cast<double>(size_));
    if (!(error <= 1)) return error;
    RunStages<kEndStage, kEndStage>(t, h, end_);
    if (stiffness_.Due()) {
      stiffness_.Judge({x_, Slope(0), end_, Slope(kEndStage), trial_, Slope(kEndStage - 1)}, h,
                       6.1);
    }
    RunStages<kEndStage + 1, kStages - 1>(t, h, trial_);
    return WriteDenseOutput(h, coefficients) ? error : NAN;
  }

  // Expands x + theta (f0 + (1 - theta) (f1 + theta (f2 + ...))). False if it is not finite.
  bool WriteDenseOutput(double h, Values out) {
    using internal::dop853::kDenseWeights;
    bool finite = true;
    for (std::size_t i = 0; i < size_; ++i) {
      const double f0 = end_[i] - x_[i];
      const double f1 = h * slopes_[i] - f0;
      const double f2 = f0 - f1 - h * Slope(kEndStage)[i];
      const double f3 = h * Combine(kDenseWeights[0], i);
      const double f4 = h * Combine(kDenseWeights[1], i);
      const double f5 = h * Combine(kDenseWeights[2], i);
      const double f6 = h * Combine(kDenseWeights[3], i);
      const std::array powers = {x_[i],
                                 h * slopes_[i],
                                 f2 + f3 - f1,
                                 f4 + f5 - f2 - 2 * f3,
                                 f3 + f6 - 2 * f4 - 3 * f5,
                                 f4 + 3 * (f5 - f6),
                                 3 * f6 - f5,
                                 -f6};
      for (std::size_t k = 0; k < powers.size(); ++k) out[k * size_ + i] = powers[k];
      finite = finite && std::isfinite(powers[4]);
    }
    return finite;
  }

  const Equations& equations_;
  internal::Tolerances tolerances_;
  internal::Lookout lookout_;
  std::size_t size_;
  std::vector<double> x_, trial_, end_, slopes_;
  double step_ = 0;
  std::int64_t calls_ = 0;
  internal::StiffnessTest stiffness_;
};

}  // namespace

SolverFactory Dop853() {
  return [](const Equations& equations, const Accuracy& accuracy) {
    internal::RequireExplicit(equations, "dop853");
    return std::make_unique<Dop853Solver>(equations, accuracy);
  };
}

}  // namespace verge
