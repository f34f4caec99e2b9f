#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "verge/solvers/methods.h"

namespace verge {
namespace {

// Starts explicitly every time. The steps that prove stiffness again cost about as much as an
// implicit method's own start, and no choice has to survive a rollback.
class SwitchingSolver final : public Solver {
 public:
  SwitchingSolver(std::unique_ptr<Solver> first, SolverFactory implicit, const Equations& equations,
                  const Accuracy& accuracy)
      : explicit_(std::move(first)),
        make_implicit_(std::move(implicit)),
        equations_(equations),
        accuracy_(accuracy),
        handover_(equations.structure().size) {}

  std::string_view name() const override { return explicit_->name(); }
  std::string_view fallback_name() const override { return implicit_ ? implicit_->name() : ""; }
  int degree() const override { return std::max(explicit_->degree(), kImplicitDegree); }
  std::int64_t derivative_calls() const override {
    return explicit_->derivative_calls() + (implicit_ ? implicit_->derivative_calls() : 0);
  }

  void Start(double t, ConstValues x, double hint) override {
    phase_ = Phase::kExplicit;
    explicit_->Start(t, x, hint);
  }

  Step Advance(double t, double limit, Values coefficients) override {
    Step step = phase_ == Phase::kExplicit ? explicit_->Advance(t, limit, coefficients)
                                           : AdvanceImplicitly(t, limit, coefficients);
    if (step.stiff && CanFactor()) [[unlikely]] {
      std::fill(handover_.begin(), handover_.end(), 0);
      for (std::size_t k = (step.degree + 1) * handover_.size(); k-- > 0;) {
        handover_[k % handover_.size()] += coefficients[k];
      }
      explicit_hint_ = step.hint;
      phase_ = Phase::kHandover;
    }
    return step;
  }

 private:
  enum class Phase { kExplicit, kHandover, kImplicit };
  static constexpr int kImplicitDegree = 5;

  // A large dense Jacobian would cost more than the stiffness does.
  bool CanFactor() const {
    const Structure& structure = equations_.structure();
    return structure.size <= 2000 || !structure.pattern.empty();
  }

  Step AdvanceImplicitly(double t, double limit, Values coefficients) {
    if (!implicit_) {
      implicit_ = make_implicit_(equations_, accuracy_);
      if (implicit_->degree() > degree()) {
        throw std::invalid_argument("the implicit solver's degree is above 5");
      }
    }
    if (std::exchange(phase_, Phase::kImplicit) == Phase::kHandover) {
      implicit_->Start(t, handover_, 0);
    }
    Step step = implicit_->Advance(t, limit, coefficients);
    step.hint = explicit_hint_;
    step.stiff = false;
    step.fallback = true;
    return step;
  }

  std::unique_ptr<Solver> explicit_;
  std::unique_ptr<Solver> implicit_;
  SolverFactory make_implicit_;
  const Equations& equations_;
  Accuracy accuracy_;
  std::vector<double> handover_;
  double explicit_hint_ = 0;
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
