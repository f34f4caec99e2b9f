#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "verge/solvers/linear_flow.h"
#include "verge/solvers/methods.h"
#include "verge/solvers/step_control.h"

namespace verge {
namespace {

using internal::LinearFlow;
using internal::Matrix;
using internal::Outlook;

// Solves x' = A x + b as z' = [A I; 0 0] z with z = (x, b), so that a new b needs no new flow.
class ExactSolver final : public Solver {
 public:
  ExactSolver(const Equations& equations, const Accuracy& accuracy)
      : equations_(equations),
        size_(static_cast<int>(equations.structure().size)),
        highest_level_(std::clamp(std::ilogb(accuracy.max_step), LinearFlow::kLowestLevel,
                                  LinearFlow::kHighestLevel)),
        // The polynomials are not better than this where all is well.
        relative_(std::max(accuracy.relative, 1e-9)),
        absolute_(std::max(accuracy.absolute, 1e-9)),
        a_(2 * size_, 2 * size_),
        z_(a_.rows()),
        probe_(size_),
        response_(size_),
        bernstein_(static_cast<std::size_t>(size_) * Outlook::kStride) {
    for (int i = 0; i < size_; ++i) a_(i, size_ + i) = 1;
  }

  std::string_view name() const override { return "exact"; }
  int degree() const override { return Outlook::kDegree; }
  std::int64_t derivative_calls() const override { return calls_; }

  void Start(double t, ConstValues x, double /*hint*/) override {
    std::copy(x.begin(), x.end(), z_.begin());
    ReadMatrices(t);
    RequireLinear(t);
    const auto known = std::find_if(modes_.begin(), modes_.end(),
                                    [&](const auto& mode) { return mode->flow.a() == a_; });
    if (known != modes_.end()) {
      mode_ = known->get();
    } else {
      if (modes_.size() >= kMostModes || bytes_ > kMostBytes) {
        modes_.clear();
        bytes_ = 0;
      }
      mode_ = modes_.emplace_back(std::make_unique<Mode>(a_, &bytes_)).get();
    }
    age_ = 0;
    checked_level_ = LinearFlow::kHighestLevel;
  }

  Step Advance(double t, double limit, Values coefficients) override {
    // A polynomial flow could take any step, but keeps its precision only in modest ones.
    int level = std::min(
        {mode_->flow.LevelAt(age_), highest_level_, std::ilogb(age_ + 1) + 1, checked_level_});
    checked_level_ = std::min(checked_level_ + 1, LinearFlow::kHighestLevel);
    for (mode_->outlook.Look(level, z_.data(), bernstein_.data());
         level > mode_->flow.safe_level() && !Fits();
         mode_->outlook.Look(level, z_.data(), bernstein_.data()))
      checked_level_ = --level;
    const double length = std::ldexp(1.0, level);
    for (int i = 0; i < size_; ++i) {
      const auto p =
          Outlook::Polynomial(&bernstein_[static_cast<std::size_t>(i) * Outlook::kStride]);
      const internal::Coefficients powers = p.Powers();
      for (int k = 0; k < Outlook::kTerms; ++k) coefficients[k * size_ + i] = powers[k];
      z_[i] = p.back();
      if (!std::isfinite(z_[i])) throw std::domain_error("a state grows without bound");
    }
    age_ += length;
    RequireLinear(t + std::min(length, limit) / 2);
    return {.length = length, .degree = Outlook::kDegree};
  }

 private:
  static constexpr std::size_t kMostModes = 64;
  static constexpr std::size_t kMostBytes = std::size_t{64} << 20;

  struct Mode {
    Mode(const Matrix& a, std::size_t* bytes)
        : flow(a, bytes), outlook(flow, StateRows(a.rows())) {}
    LinearFlow flow;
    Outlook outlook;
  };

  static Matrix StateRows(int columns) {
    Matrix rows(columns / 2, columns);
    for (int i = 0; i < rows.rows(); ++i) rows(i, i) = 1;
    return rows;
  }

  // Whether each polynomial meets the exact solution between its nodes, to a hundredth of what the
  // tolerances allow any other solver.
  bool Fits() const {
    for (int i = 0; i < size_; ++i) {
      const double* output = &bernstein_[static_cast<std::size_t>(i) * Outlook::kStride];
      const double size = std::max(std::abs(output[0]), std::abs(output[Outlook::kDegree]));
      if (100 * std::abs(output[Outlook::kTerms]) > absolute_ + relative_ * size) return false;
    }
    return true;
  }

  void Evaluate(double t, ConstValues x, Values dx) {
    ++calls_;
    equations_.Derivatives(t, x, dx);
    internal::RequireFinite(dx);
  }

  void ReadMatrices(double t) {
    // So large a probe drowns b, and a power of two adds no rounding.
    constexpr double kProbe = 0x1p200;
    const Values b = Values(z_).subspan(size_);
    Evaluate(t, probe_, b);
    for (int column = 0; column < size_; ++column) {
      probe_[column] = kProbe;
      ++calls_;
      equations_.Derivatives(t, probe_, response_);
      probe_[column] = 0;
      for (int row = 0; row < size_; ++row) {
        a_(row, column) = (response_[row] - b[row]) / kProbe;
        if (!std::isfinite(a_(row, column))) ThrowNotLinear();
      }
    }
  }

  // Holds the model to its word at each step, at a state that the solution does take.
  void RequireLinear(double t) {
    Evaluate(t, ConstValues(z_).first(size_), response_);
    for (int row = 0; row < size_; ++row) {
      double defect = z_[size_ + row] - response_[row];
      double scale = std::abs(z_[size_ + row]) + 1e-290;
      for (int column = 0; column < size_; ++column) {
        defect += a_(row, column) * z_[column];
        scale += std::abs(a_(row, column) * z_[column]);
      }
      if (std::abs(defect) > 1e-9 * scale) ThrowNotLinear();
    }
  }

  [[noreturn]] static void ThrowNotLinear() {
    throw std::domain_error(
        "it is declared linear, but its derivatives are not A x + b with constant A and b");
  }

  const Equations& equations_;
  int size_;
  int highest_level_;
  double relative_, absolute_;
  int checked_level_ = LinearFlow::kHighestLevel;  // after a misfit, levels rise one by one
  Matrix a_;
  std::vector<double> z_, probe_, response_, bernstein_;
  std::size_t bytes_ = 0;
  std::vector<std::unique_ptr<Mode>> modes_;
  Mode* mode_ = nullptr;
  double age_ = 0;
  std::int64_t calls_ = 0;
};

}  // namespace

SolverFactory Exact() {
  return [](const Equations& equations, const Accuracy& accuracy) {
    if (equations.structure().form != Structure::Form::kLinear) {
      throw std::invalid_argument("exact solves only regions declared linear; use the solver auto");
    }
    return std::make_unique<ExactSolver>(equations, accuracy);
  };
}

}  // namespace verge
