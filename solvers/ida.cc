#include "verge/solvers/ida.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <exception>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "verge/solvers/bdf_history.h"
#include "verge/solvers/consistency.h"
#include "verge/solvers/jacobian_matrix.h"
#include "verge/solvers/lookout.h"
#include "verge/solvers/step_control.h"
#include "verge/solvers/sundials.h"

namespace verge {
namespace {

using internal::Consistency;
using internal::Own;
using internal::Owned;
using internal::View;

// Plain loops for the operations that take most of a small system's step. The library's own go
// through several calls and case distinctions each. IDA's vectors are clones, and inherit these.
void UseQuickOperations(N_Vector vector) {
  vector->ops->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    for (std::size_t i = 0; i < View(z).size(); ++i) View(z)[i] = a * View(x)[i] + b * View(y)[i];
  };
  vector->ops->nvscale = [](double a, N_Vector x, N_Vector z) {
    for (std::size_t i = 0; i < View(z).size(); ++i) View(z)[i] = a * View(x)[i];
  };
  vector->ops->nvwrmsnorm = [](N_Vector x, N_Vector weights) {
    double sum = 0;
    for (std::size_t i = 0; i < View(x).size(); ++i)
      sum += std::pow(View(x)[i] * View(weights)[i], 2);
    return std::sqrt(sum * (1 / static_cast<double>(View(x).size())));
  };
  vector->ops->nvlinearcombination = [](int count, double* factors, N_Vector* terms, N_Vector z) {
    for (std::size_t i = 0; i < View(z).size(); ++i) {
      double sum = 0;
      for (int k = 0; k < count; ++k) sum += factors[k] * View(terms[k])[i];
      View(z)[i] = sum;
    }
    return 0;
  };
}

Owned<SUNContext> MakeContext() {
  SUNContext context = nullptr;
  SUNContext_Create(nullptr, &context);
  return Own(context);
}

class IdaSolver final : public Solver {
 public:
  IdaSolver(const Equations& equations, const Accuracy& accuracy)
      : equations_(equations),
        structure_(equations.structure()),
        tolerances_(structure_, accuracy),
        history_(structure_.size),
        context_(MakeContext()),
        x_(Own(N_VNew_Serial(static_cast<sunindextype>(structure_.size), context_.get()))),
        matrix_(structure_, x_.get(), context_.get()),
        moved_(3 * structure_.size) {
    UseQuickOperations(x_.get());
    dx_ = Own(N_VClone(x_.get()));
    ida_ = Own(IDACreate(context_.get()));
    Check(IDASetErrHandlerFn(ida(), &OnError, this));
    Check(IDASetUserData(ida(), this));
    N_VConst(1, x_.get());
    for (const int variable : structure_.algebraic) View(x_.get())[variable] = 0;
    N_VConst(0, dx_.get());
    Check(IDAInit(ida(), &OnResidual, 0, x_.get(), dx_.get()));
    Check(IDASetId(ida(), x_.get()));
    Check(IDAWFtolerances(ida(), &OnWeights));
    // Each failure quarters the step, and a restart may need to shrink it a long way.
    Check(IDASetMaxErrTestFails(ida(), 40));
    Check(IDASetMaxConvFails(ida(), 40));
    Check(IDASetMaxNumJacsIC(ida(), 40));
    Check(IDASetLinearSolver(ida(), matrix_.solver(), matrix_.matrix()));
    // IDA's own dense differences allocate each time.
    Check(IDASetJacFn(ida(), &OnJacobian));
    if (structure_.form == Structure::Form::kImplicit)
      consistency_.emplace(equations, tolerances_, x_.get(), context_.get(), calls_);
  }

  std::string_view name() const override { return "ida"; }
  int degree() const override { return internal::BdfHistory::kMaxOrder; }
  std::int64_t derivative_calls() const override { return calls_; }

  void MakeConsistent(double t, Values x, Values dx) override {
    if (consistency_) SolveInitialValues(*consistency_, t, x, dx);
  }

  // The first step is of order 1, so it must be short beside a stretch like the last one.
  void Remember(std::uint64_t memory) override {
    time_scale_ = memory != 0 ? std::min(std::bit_cast<double>(memory), kTimeScale) : kTimeScale;
  }

  void Start(double t, ConstValues x, double /*hint*/) override {
    const Values dx = View(dx_.get());
    if (consistency_) {
      const Values corrected = Values(moved_).last(x.size());
      std::copy(x.begin(), x.end(), corrected.begin());
      SolveInitialValues(*consistency_, t, corrected, dx);
      x = corrected;
    } else {
      ++calls_;
      equations_.Derivatives(t, x, dx);
      internal::RequireFinite(dx);
    }
    Load(t, x);
    history_.Reset(x, dx);
    window_ = {};
    lookout_.Start(t, x, dx, tolerances_);
  }

  Step Advance(double t, double limit, Values coefficients) override {
    // A step's only look at the equations is at its end.
    Check(IDASetMaxStep(ida(), std::min(tolerances_.accuracy().max_step, lookout_.Gap(t))));
    Check(IDASetStopTime(ida(), elapsed_ + limit));
    if (consistency_ && ++window_.steps % kStepsBetweenLooks == 0) RequireHeadway();
    const double before = elapsed_;
    // In this mode the target only gives the direction, and a bound on the first step.
    const int outcome = IDASolve(ida(), elapsed_ + std::min(limit, std::max(time_scale_, elapsed_)),
                                 &elapsed_, x_.get(), dx_.get(), IDA_ONE_STEP);
    Check(outcome);
    if (elapsed_ == before && outcome != IDA_TSTOP_RETURN) {
      message_ = "the step is too small to move the time";
      Check(IDA_ERR_FAIL);
    }
    thrown_ = nullptr;
    undefined_ = false;
    double h = 0;
    int order = 0;
    IDAGetLastStep(ida(), &h);
    IDAGetLastOrder(ida(), &order);
    const int degree = history_.Add(View(x_.get()), h, order, coefficients);
    if (!std::ranges::all_of(coefficients.first(structure_.size),
                             [](double c) { return std::isfinite(c); }))
      throw std::domain_error("a state or a derivative becomes NaN or infinite");
    return {.length = outcome == IDA_TSTOP_RETURN ? limit : h,
            .degree = degree,
            .memory = std::bit_cast<std::uint64_t>(elapsed_)};
  }

 private:
  // IDA takes its first step, and the artificial step of IDACalcIC, as at most 1/1000 of this.
  static constexpr double kTimeScale = 1e-4;
  static constexpr int kStepsBetweenLooks = 64;

  struct Window {
    std::int64_t failures_before = 0;
    int steps = 0;
    double move = 0;  // the greatest in a step, in tolerances
  };

  void* ida() const { return ida_.get(); }

  // IDA counts time from here, so that late steps are as precise as early ones.
  void Load(double t, ConstValues x) {
    origin_ = t;
    elapsed_ = 0;
    thrown_ = nullptr;
    undefined_ = false;
    std::copy(x.begin(), x.end(), View(x_.get()).begin());
    Check(IDAReInit(ida(), 0, x_.get(), dx_.get()));
  }

  // IDA's own search takes a tiny step in place of a solution at one time. It is less robust, but
  // needs no regular dF/du: it starts a DAE whose derivatives occur only in sums, as those of a
  // floating capacitor do, and one of index 2 if the values are consistent already.
  void SolveInitialValues(Consistency& consistency, double t, Values x, Values dx) {
    flaw_.clear();
    const Values given = Values(moved_).subspan(0, x.size());
    std::copy(x.begin(), x.end(), given.begin());
    const Consistency::Outcome outcome = consistency.Solve(t, x, dx);
    if (outcome == Consistency::Outcome::kSolved) return;
    spare_slope_.assign(dx.begin(), dx.end());
    N_VConst(0, dx_.get());
    Load(t, given);
    Check(IDASetMaxStep(ida(), 0));
    if (IDACalcIC(ida(), IDA_YA_YDP_INIT, kTimeScale) >= 0) {
      Check(IDAGetConsistentIC(ida(), x_.get(), dx_.get()));
      std::ranges::copy(View(x_.get()), x.begin());
      for (std::size_t i = 0; i < dx.size(); ++i) dx[i] = View(dx_.get())[i];
      if (outcome == Consistency::Outcome::kSingular) flaw_ = consistency.Explain();
    } else if (outcome == Consistency::Outcome::kDoubtful) {
      std::ranges::copy(spare_slope_, dx.begin());
    } else {
      throw std::runtime_error("IDA found no consistent values: " + consistency.Explain());
    }
  }

  // At a jump that the state cannot get away from, and above index 1, the error estimates do not
  // shrink with the step as they should. IDA then gropes along in steps that move no variable by
  // more than a few tolerances, and rejects many; a sound run rejects fewer than one in ten.
  void RequireHeadway() {
    constexpr int kStepsInWindow = 16384;
    constexpr double kLeastMove = 300;
    double h = 0;
    IDAGetLastStep(ida(), &h);
    for (std::size_t i = 0; i < structure_.size; ++i) {
      if (std::ranges::binary_search(structure_.algebraic, static_cast<int>(i))) continue;
      window_.move = std::max(
          window_.move, h * std::abs(View(dx_.get())[i]) / tolerances_.Of(i, View(x_.get())[i]));
    }
    if (window_.steps < kStepsInWindow) return;
    long rejected = 0;  // NOLINT(google-runtime-int)
    long diverged = 0;  // NOLINT(google-runtime-int)
    IDAGetNumErrTestFails(ida(), &rejected);
    IDAGetNumStepSolveFails(ida(), &diverged);
    const Window last = std::exchange(window_, {.failures_before = rejected + diverged});
    if (10 * (window_.failures_before - last.failures_before) < kStepsInWindow) return;
    if (!flaw_.empty()) throw std::runtime_error("IDA makes no progress: " + flaw_);
    if (last.move < kLeastMove) {
      throw std::runtime_error(
          "IDA makes no progress, and rejects step after step; if a residual jumps, as with "
          "sign(v), give it a "
          "guard and a mode that sticks or slides, or smooth it");
    }
  }

  void Check(int outcome) {
    if (outcome >= 0) return;
    if (thrown_) std::rethrow_exception(thrown_);
    if (undefined_) throw std::domain_error("a state or a derivative becomes NaN or infinite");
    const bool doubts_pattern = outcome == IDA_CONV_FAIL && !structure_.pattern.empty();
    throw std::runtime_error("IDA failed: " + (flaw_.empty() ? message_ : flaw_) +
                             (doubts_pattern ? " Does the pattern have every entry?" : ""));
  }

  // No exception may cross IDA. A positive result makes it try again with a smaller step.
  template <class Body>
  int Guarded(Body body) noexcept {
    try {
      return body();
    } catch (...) {
      thrown_ = std::current_exception();
      return 1;
    }
  }

  static void OnError(int /*code*/, const char* /*module*/, const char* /*function*/, char* text,
                      void* user) {
    // The times in IDA's messages count from the last restart, and would mislead.
    const std::string_view message = text;
    const std::size_t cause =
        message.starts_with("At t =") ? message.find(", ") : std::string::npos;
    static_cast<IdaSolver*>(user)->message_ =
        message.substr(cause == std::string::npos ? 0 : cause + 2);
  }

  static int OnResidual(double t, N_Vector x, N_Vector dx, N_Vector residual, void* user) {
    auto& self = *static_cast<IdaSolver*>(user);
    return self.Guarded([&] {
      ++self.calls_;
      self.equations_.Residual(self.origin_ + t, View(x), View(dx), View(residual));
      double poison = 0;
      for (const double value : View(residual)) poison += value * 0;
      if (poison == 0) return 0;
      self.undefined_ = true;
      return 1;
    });
  }

  static int OnWeights(N_Vector x, N_Vector weights, void* user) {
    const internal::Tolerances& tolerances = static_cast<IdaSolver*>(user)->tolerances_;
    for (std::size_t i = 0; i < View(x).size(); ++i)
      View(weights)[i] = 1 / tolerances.Of(i, View(x)[i]);
    return 0;
  }

  static int OnJacobian(double t, double shift, N_Vector x, N_Vector dx, N_Vector residual,
                        SUNMatrix /*matrix*/, void* user, N_Vector spare, N_Vector /*spare2*/,
                        N_Vector /*spare3*/) {
    auto& self = *static_cast<IdaSolver*>(user);
    return self.Guarded([&] {
      if (self.structure_.jacobian) {
        self.matrix_.FillAsDeclared(self.origin_ + t, View(x), View(dx), shift);
      } else {
        self.FillByDifferences({self.origin_ + t, shift, View(x), View(dx), View(residual)},
                               View(spare));
      }
      return 0;
    });
  }

  struct Point {
    double t, shift;
    ConstValues x, dx, residual;
  };
  void FillByDifferences(const Point& at, Values residual) {
    const Values entries = matrix_.Open();
    const Values x = Values(moved_).first(structure_.size);
    const Values dx = Values(moved_).subspan(structure_.size, structure_.size);
    std::ranges::copy(at.x, x.begin());
    std::ranges::copy(at.dx, dx.begin());
    for (const std::vector<int>& group : matrix_.groups()) {
      // The other way, if that leaves the model's domain.
      for (const double sign : {1.0, -1.0}) {
        for (const int j : group) {
          const double size = std::max(std::abs(at.x[j]), std::abs(at.dx[j] / at.shift));
          const double length = sign * std::max(0x1p-26 * size, tolerances_.Of(j, size));
          x[j] = at.x[j] + (at.dx[j] < 0 ? -length : length);
          dx[j] = at.dx[j] + at.shift * (x[j] - at.x[j]);
        }
        ++calls_;
        equations_.Residual(at.t, x, dx, residual);
        double poison = 0;
        for (const double value : residual) poison += value;
        if (!std::isnan(poison)) break;
      }
      for (const int j : group) {
        matrix_.ForEachIn(j, [&, increment = x[j] - at.x[j]](std::size_t k, std::size_t i) {
          entries[k] = (residual[i] - at.residual[i]) / increment;
        });
        x[j] = at.x[j];
        dx[j] = at.dx[j];
      }
    }
  }

  const Equations& equations_;
  const Structure& structure_;
  internal::Tolerances tolerances_;
  internal::Lookout lookout_;
  internal::BdfHistory history_;
  Owned<SUNContext> context_;
  Owned<N_Vector> x_, dx_;
  internal::JacobianMatrix matrix_;
  std::optional<Consistency> consistency_;
  std::vector<double> moved_;  // room for three vectors
  std::vector<double> spare_slope_;
  Owned<void*> ida_;
  Window window_;
  std::string flaw_;  // what is wrong with a DAE that has started all the same
  double origin_ = 0;
  double elapsed_ = 0;
  double time_scale_ = kTimeScale;
  std::int64_t calls_ = 0;
  std::exception_ptr thrown_;  // by the model, during this step
  bool undefined_ = false;     // a residual of this step was not finite
  std::string message_;
};

}  // namespace

SolverFactory Ida() {
  return [](const Equations& equations, const Accuracy& accuracy) {
    return std::make_unique<IdaSolver>(equations, accuracy);
  };
}

}  // namespace verge
