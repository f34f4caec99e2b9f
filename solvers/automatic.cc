#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "verge/solvers/methods.h"
#include "verge/solvers/step_control.h"

namespace verge {
namespace {

// Hands a stiff region from an explicit method to an implicit one. That is dear to start, so each
// restart weighs the two again, in derivative calls, by the stretch since the restart before.
class SwitchingSolver final : public Solver {
 public:
  SwitchingSolver(std::unique_ptr<Solver> first, SolverFactory implicit, const Equations& equations,
                  const Accuracy& accuracy)
      : explicit_(std::move(first)),
        make_implicit_(std::move(implicit)),
        equations_(equations),
        tolerances_(equations.structure(), accuracy),
        size_(equations.structure().size) {}

  std::string_view name() const override { return explicit_->name(); }
  std::string_view fallback_name() const override { return implicit_ ? implicit_->name() : ""; }
  int degree() const override { return std::max(explicit_->degree(), kImplicitDegree); }
  double tolerance_share() const override { return explicit_->tolerance_share(); }
  std::int64_t derivative_calls() const override {
    return calls_ + explicit_->derivative_calls() + (implicit_ ? implicit_->derivative_calls() : 0);
  }

  void Remember(std::uint64_t memory) override { memory_ = std::bit_cast<Memory>(memory); }

  void Start(double t, ConstValues x, double hint) override {
    restart_ = t;
    explicit_hint_ = hint;
    if (memory_.implicit != 0 && StaysStiff(t, x)) [[unlikely]] {
      return StartImplicitly(t, x);
    }
    phase_ = Phase::kExplicit;
    memory_.implicit = 0;
    calls_at_start_ = explicit_->derivative_calls();
    explicit_->Remember(memory_.stiffness);
    explicit_->Start(t, x, hint);
  }

  Step Advance(double t, double limit, Values coefficients) override {
    if (phase_ != Phase::kExplicit) [[unlikely]] {
      return AdvanceImplicitly(t, limit, coefficients);
    }
    Step step = explicit_->Advance(t, limit, coefficients);
    memory_.stiffness = static_cast<std::uint8_t>(step.memory);
    step.memory = std::bit_cast<std::uint64_t>(memory_);
    if (step.stiff && WorthHandingOver()) [[unlikely]] {
      handover_.assign(size_, 0);
      for (std::size_t k = (step.degree + 1) * size_; k-- > 0;)
        handover_[k % size_] += coefficients[k];
      explicit_hint_ = step.hint;
      phase_ = Phase::kHandover;
    }
    return step;
  }

 private:
  enum class Phase { kExplicit, kHandover, kImplicit };
  struct Memory {
    std::uint8_t stiffness;  // the explicit method's own
    std::uint8_t implicit;
    // Of the implicit method's latest stretch, up to this step.
    std::uint16_t calls;
    float seconds;
  };
  static constexpr int kImplicitDegree = 5;
  // Both explicit methods take about so many calls for each time constant when stability limits
  // them: 6 for 3.3, and 15 for 6.1.
  static constexpr double kCallsPerTimeConstant = 2;

  // Not before the explicit steps since the restart have cost half as much again as the implicit
  // method did last time. With StaysStiff that leaves a margin, in which neither takes over.
  bool WorthHandingOver() const {
    // A large dense Jacobian would cost more than the stiffness does.
    if (size_ > 2000 && equations_.structure().pattern.empty()) return false;
    // A start doubles its step some 10 to 20 times, each with a new Jacobian.
    const auto start = static_cast<std::int64_t>(10 * (std::min<std::size_t>(size_, 20) + 2));
    const std::int64_t implicit =
        memory_.calls > 0 ? std::min<std::int64_t>(memory_.calls, 4 * start) : start;
    return 2 * (explicit_->derivative_calls() - calls_at_start_) > 3 * implicit;
  }

  bool StaysStiff(double t, ConstValues x) {
    try {
      return !(kCallsPerTimeConstant * FastestRate(t, x) * memory_.seconds < memory_.calls);
    } catch (...) {
      return true;  // The probes left the model's domain, and say nothing.
    }
  }

  // The power method on differences, in units of the tolerances. Two rounds bring out the fastest
  // mode, and the mean of two more evens out one that rings.
  double FastestRate(double t, ConstValues x) {
    for (auto* v : {&slope_, &point_, &direction_}) v->resize(size_);
    equations_.Derivatives(t, x, slope_);
    for (std::size_t i = 0; i < size_; ++i) direction_[i] = internal::Irregular(i);
    std::array<double, 4> gains{};
    calls_ += 1 + std::ssize(gains);
    const auto unit = [&](std::size_t i) {
      return tolerances_.Of(i, x[i]) + 0x1p-26 * std::abs(x[i]);
    };
    for (double& gain : gains) {
      for (std::size_t i = 0; i < size_; ++i) point_[i] = x[i] + direction_[i] * unit(i);
      equations_.Derivatives(t, point_, direction_);
      internal::RequireFinite(direction_);
      for (std::size_t i = 0; i < size_; ++i) {
        direction_[i] = (direction_[i] - slope_[i]) / unit(i);
        gain = std::max(gain, std::abs(direction_[i]));
      }
      if (gain == 0) return 0;
      for (double& component : direction_) component /= gain;
    }
    return std::sqrt(gains[2] * gains[3]);
  }

  void StartImplicitly(double t, ConstValues x) {
    if (!implicit_) {
      implicit_ = make_implicit_(equations_, tolerances_.accuracy());
      if (implicit_->degree() > degree()) {
        throw std::invalid_argument("the implicit solver's degree is above 5");
      }
    }
    phase_ = Phase::kImplicit;
    memory_.implicit = 1;
    calls_at_start_ = implicit_->derivative_calls();
    implicit_->Remember(0);
    implicit_->Start(t, x, 0);
  }

  Step AdvanceImplicitly(double t, double limit, Values coefficients) {
    if (phase_ == Phase::kHandover) StartImplicitly(t, handover_);
    Step step = implicit_->Advance(t, limit, coefficients);
    memory_.calls = static_cast<std::uint16_t>(
        std::min<std::int64_t>(implicit_->derivative_calls() - calls_at_start_, UINT16_MAX));
    memory_.seconds = static_cast<float>(t - restart_ + step.length / 2);
    step.memory = std::bit_cast<std::uint64_t>(memory_);
    step.hint = explicit_hint_;
    step.stiff = false;
    step.fallback = true;
    return step;
  }

  std::unique_ptr<Solver> explicit_;
  std::unique_ptr<Solver> implicit_;
  SolverFactory make_implicit_;
  const Equations& equations_;
  internal::Tolerances tolerances_;
  std::size_t size_;
  std::vector<double> handover_, slope_, point_, direction_;
  Memory memory_{};
  double restart_ = 0;
  double explicit_hint_ = 0;
  std::int64_t calls_ = 0, calls_at_start_ = 0;
  Phase phase_ = Phase::kExplicit;
};

}  // namespace

void internal::RequireExplicit(const Equations& equations, std::string_view method) {
  if (equations.structure().form == Structure::Form::kImplicit) {
    throw std::invalid_argument(std::string(method) +
                                " cannot solve a DAE; use the solver ida, or auto with IDA linked");
  }
}

SolverFactory Dopri5() {
  return [](const Equations& equations, const Accuracy& accuracy) {
    internal::RequireExplicit(equations, "dopri5");
    return equations.MakeDopri5(accuracy);
  };
}

SolverFactory Automatic(SolverFactory implicit) {
  return [implicit = std::move(implicit)](const Equations& equations,
                                          const Accuracy& accuracy) -> std::unique_ptr<Solver> {
    const Structure::Form form = equations.structure().form;
    if (form == Structure::Form::kLinear) return Exact()(equations, accuracy);
    if (form == Structure::Form::kImplicit && implicit) return implicit(equations, accuracy);
    auto first = (accuracy.relative < 1e-9 ? Dop853() : Dopri5())(equations, accuracy);
    if (!implicit) return first;
    return std::make_unique<SwitchingSolver>(std::move(first), implicit, equations, accuracy);
  };
}

}  // namespace verge
