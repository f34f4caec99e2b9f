#include "verge/solvers/ida.h"

#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "verge/solvers/sparse_jacobian.h"
#include "verge/solvers/step_control.h"

// <sunlinsol/sunlinsol_klu.h> needs an include path outside the workspace, which Bazel refuses.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" SUNLinearSolver SUNLinSol_KLU(N_Vector y, SUNMatrix matrix, SUNContext context);

namespace verge {
namespace {

constexpr int kMaxOrder = 5;

struct Free {
  void operator()(SUNContext context) const { SUNContext_Free(&context); }
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
  void operator()(SUNMatrix matrix) const { SUNMatDestroy(matrix); }
  void operator()(SUNLinearSolver solver) const { SUNLinSolFree(solver); }
  void operator()(void* ida) const { IDAFree(&ida); }
};
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Free>;

template <class Handle>
Owned<Handle> Own(Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return Owned<Handle>(handle);
}

Values View(N_Vector vector) {
  return {NV_DATA_S(vector), static_cast<std::size_t>(NV_LENGTH_S(vector))};
}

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

// The polynomial through the latest points, which is the one that a BDF step rests on. Keeping it
// here is several times cheaper than asking IDAGetDky for each derivative.
class History {
 public:
  explicit History(std::size_t size) : size_(size), differences_((kMaxOrder + 1) * size) {}

  void Reset(ConstValues x) {
    std::copy(x.begin(), x.end(), differences_.begin());
    known_ = 0;
  }

  // Adds the point x, a step h on, and writes that step's polynomial.
  void Add(ConstValues x, double h, int order, Values coefficients) {
    known_ = std::min(known_ + 1, kMaxOrder);
    std::array<double, kMaxOrder + 1> inverse_age{};
    for (int k = known_; k > 0; --k) {
      ages_[k] = ages_[k - 1] + h;
      inverse_age[k] = 1 / ages_[k];
    }
    for (std::size_t i = 0; i < size_; ++i) {
      double difference = x[i];
      for (int k = 0; k < known_; ++k) {
        const double older = std::exchange(differences_[k * size_ + i], difference);
        difference = (difference - older) * inverse_age[k + 1];
      }
      differences_[known_ * size_ + i] = difference;
      // Horner's rule on the Newton form, with t - t_k = h theta + (age_k - h).
      std::array<double, kMaxOrder + 1> powers{};
      for (int k = order; k >= 0; --k) {
        const double offset = ages_[k] - h;
        for (int m = order - k; m > 0; --m) powers[m] = powers[m] * offset + powers[m - 1] * h;
        powers[0] = powers[0] * offset + differences_[k * size_ + i];
      }
      for (int k = 0; k <= order; ++k) coefficients[k * size_ + i] = powers[k];
    }
  }

 private:
  std::size_t size_;
  int known_ = 0;
  std::array<double, kMaxOrder + 1> ages_{};
  std::vector<double> differences_;
};

class IdaSolver final : public Solver {
 public:
  IdaSolver(const Equations& equations, const Accuracy& accuracy)
      : equations_(equations),
        structure_(equations.structure()),
        accuracy_(accuracy),
        history_(structure_.size) {
    SUNContext context = nullptr;
    SUNContext_Create(nullptr, &context);
    context_ = Own(context);
    const auto size = static_cast<sunindextype>(structure_.size);
    x_ = Own(N_VNew_Serial(size, context));
    UseQuickOperations(x_.get());
    dx_ = Own(N_VClone(x_.get()));
    ida_ = Own(IDACreate(context));
    Check(IDASetErrHandlerFn(ida(), &OnError, this));
    Check(IDASetUserData(ida(), this));
    N_VConst(1, x_.get());
    for (const int variable : structure_.algebraic) View(x_.get())[variable] = 0;
    N_VConst(0, dx_.get());
    Check(IDAInit(ida(), &OnResidual, 0, x_.get(), dx_.get()));
    Check(IDASetId(ida(), x_.get()));
    Check(IDASStolerances(ida(), accuracy.relative, accuracy.absolute));
    if (std::isfinite(accuracy.max_step)) Check(IDASetMaxStep(ida(), accuracy.max_step));
    // Each failure quarters the step, and a restart may need to shrink it a long way.
    Check(IDASetMaxErrTestFails(ida(), 40));
    Check(IDASetMaxConvFails(ida(), 40));
    Check(IDASetMaxNumJacsIC(ida(), 40));
    AttachLinearSolver(size);
  }

  std::string_view name() const override { return "ida"; }
  int degree() const override { return kMaxOrder; }
  std::int64_t derivative_calls() const override { return calls_; }

  void MakeConsistent(double t, Values x, Values dx) override {
    if (structure_.form != Structure::Form::kImplicit) return;
    SolveInitialValues(t, x);
    std::copy_n(View(x_.get()).begin(), x.size(), x.begin());
    std::copy_n(View(dx_.get()).begin(), dx.size(), dx.begin());
  }

  void Start(double t, ConstValues x, double /*hint*/) override {
    if (structure_.form == Structure::Form::kImplicit) {
      SolveInitialValues(t, x);
    } else {
      ++calls_;
      equations_.Derivatives(t, x, View(dx_.get()));
      internal::RequireFinite(View(dx_.get()));
    }
    Load(t, x);
    history_.Reset(x);
  }

  Step Advance(double /*t*/, double limit, Values coefficients) override {
    Check(IDASetStopTime(ida(), elapsed_ + limit));
    const double before = elapsed_;
    // In this mode the target only gives the direction, and a bound on the first step.
    const int outcome = IDASolve(ida(), elapsed_ + std::min(limit, kTimeScale), &elapsed_, x_.get(),
                                 dx_.get(), IDA_ONE_STEP);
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
    history_.Add(View(x_.get()), h, order, coefficients);
    return {.length = outcome == IDA_TSTOP_RETURN ? limit : h, .degree = order};
  }

 private:
  // IDA takes its first step, and the artificial step of IDACalcIC, as at most 1/1000 of this.
  static constexpr double kTimeScale = 1e-4;

  void* ida() const { return ida_.get(); }

  void AttachLinearSolver(sunindextype size) {
    SUNContext context = context_.get();
    if (structure_.pattern.empty()) {
      matrix_ = Own(SUNDenseMatrix(size, size, context));
      linear_solver_ = Own(SUNLinSol_Dense(x_.get(), matrix_.get(), context));
      dense_entries_.resize(structure_.size * (structure_.jacobian ? structure_.size : 2));
    } else {
      const auto entries = static_cast<sunindextype>(sparse_.emplace(equations_).rows().size());
      matrix_ = Own(SUNSparseMatrix(size, size, entries, CSC_MAT, context));
      linear_solver_ = Own(SUNLinSol_KLU(x_.get(), matrix_.get(), context));
    }
    Check(IDASetLinearSolver(ida(), linear_solver_.get(), matrix_.get()));
    // IDA's own dense differences allocate each time.
    Check(IDASetJacFn(ida(), &OnJacobian));
  }

  // IDA counts time from here, so that late steps are as precise as early ones.
  void Load(double t, ConstValues x) {
    origin_ = t;
    elapsed_ = 0;
    thrown_ = nullptr;
    undefined_ = false;
    std::copy(x.begin(), x.end(), View(x_.get()).begin());
    Check(IDAReInit(ida(), 0, x_.get(), dx_.get()));
  }

  void SolveInitialValues(double t, ConstValues x) {
    N_VConst(0, dx_.get());
    Load(t, x);
    Check(IDACalcIC(ida(), IDA_YA_YDP_INIT, kTimeScale),
          "found no consistent values (is the DAE of index 1, with its algebraic variables "
          "declared and well guessed?)");
    Check(IDAGetConsistentIC(ida(), x_.get(), dx_.get()));
  }

  void Check(int outcome, const char* what = "failed") {
    if (outcome >= 0) return;
    if (thrown_) std::rethrow_exception(thrown_);
    if (undefined_) throw std::domain_error("a state or a derivative becomes NaN or infinite");
    throw std::runtime_error(std::string("IDA ") + what + ": " + message_);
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

  static int OnJacobian(double t, double shift, N_Vector x, N_Vector dx, N_Vector residual,
                        SUNMatrix matrix, void* user, N_Vector spare, N_Vector /*spare2*/,
                        N_Vector /*spare3*/) {
    auto& self = *static_cast<IdaSolver*>(user);
    return self.Guarded([&] {
      const internal::SparseJacobian::Point at = {self.origin_ + t, View(x),     View(dx),
                                                  View(residual),   View(spare), shift};
      self.ChooseIncrements(at, View(spare));
      if (self.sparse_) {
        self.FillSparse(*self.sparse_, at, matrix);
      } else if (!self.structure_.jacobian) {
        self.FillByDifferences(at, matrix);
      } else {
        self.FillDense(at, matrix);
      }
      return 0;
    });
  }

  void FillDense(const internal::SparseJacobian::Point& at, SUNMatrix matrix) {
    const std::size_t n = structure_.size;
    std::fill(dense_entries_.begin(), dense_entries_.end(), 0);
    structure_.jacobian(at.t, at.x, at.dx, at.shift, dense_entries_);
    double* by_columns = SUNDenseMatrix_Data(matrix);
    for (std::size_t k = 0; k < n * n; ++k) by_columns[k % n * n + k / n] = dense_entries_[k];
  }

  void ChooseIncrements(const internal::SparseJacobian::Point& at, Values increments) const {
    for (std::size_t i = 0; i < increments.size(); ++i) {
      const double size = std::max(std::abs(at.x[i]), std::abs(at.dx[i] / at.shift));
      const double length =
          std::max(0x1p-26 * size, accuracy_.absolute + accuracy_.relative * size);
      increments[i] = at.dx[i] < 0 ? -length : length;
    }
  }

  void FillByDifferences(const internal::SparseJacobian::Point& at, SUNMatrix matrix) {
    const std::size_t n = structure_.size;
    const Values x = Values(dense_entries_).first(n);
    const Values dx = Values(dense_entries_).last(n);
    std::ranges::copy(at.x, x.begin());
    std::ranges::copy(at.dx, dx.begin());
    for (std::size_t k = 0; k < n; ++k, ++calls_) {
      const Values column(SUNDenseMatrix_Data(matrix) + k * n, n);
      x[k] += at.increments[k];
      const double increment = x[k] - at.x[k];
      dx[k] += at.shift * increment;
      equations_.Residual(at.t, x, dx, column);
      for (std::size_t i = 0; i < n; ++i) column[i] = (column[i] - at.residual[i]) / increment;
      x[k] = at.x[k];
      dx[k] = at.dx[k];
    }
  }

  void FillSparse(internal::SparseJacobian& sparse, const internal::SparseJacobian::Point& at,
                  SUNMatrix matrix) {
    // IDA clears the matrix, pattern included, before each call.
    std::ranges::copy(sparse.column_starts(), SUNSparseMatrix_IndexPointers(matrix));
    std::ranges::copy(sparse.rows(), SUNSparseMatrix_IndexValues(matrix));
    calls_ += sparse.Evaluate(at, {SUNSparseMatrix_Data(matrix), sparse.rows().size()});
  }

  const Equations& equations_;
  const Structure& structure_;
  Accuracy accuracy_;
  History history_;
  std::optional<internal::SparseJacobian> sparse_;
  std::vector<double> dense_entries_;
  Owned<SUNContext> context_;
  Owned<N_Vector> x_, dx_;
  Owned<SUNMatrix> matrix_;
  Owned<SUNLinearSolver> linear_solver_;
  Owned<void*> ida_;
  double origin_ = 0;
  double elapsed_ = 0;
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
