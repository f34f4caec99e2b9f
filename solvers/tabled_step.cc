#include "verge/solvers/tabled_step.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/solvers/series_step.h"

namespace verge::internal {
namespace {

constexpr std::size_t kMostBytes = std::size_t{64} << 20;

Matrix StateRows(int columns) {
  Matrix rows(columns / 2, columns);
  for (int i = 0; i < rows.rows(); ++i) rows(i, i) = 1;
  return rows;
}

[[noreturn]] void ThrowNotLinear() {
  throw std::domain_error(
      "it is declared linear, but its derivatives are not A x + b with constant A and b");
}

}  // namespace

TabledStep::Mode::Mode(const Matrix& a, std::size_t* bytes)
    : flow(a, bytes), outlook(flow, StateRows(a.rows())) {}

TabledStep::TabledStep(const Equations& equations, const Tolerances& tolerances,
                       std::int64_t& calls)
    : equations_(equations),
      tolerances_(tolerances),
      calls_(calls),
      size_(static_cast<int>(equations.structure().size)),
      highest_level_(std::clamp(std::ilogb(tolerances.accuracy().max_step),
                                LinearFlow::kLowestLevel, LinearFlow::kHighestLevel)) {}

void TabledStep::ReadMatrix(double t) {
  if (a_.empty()) {
    a_ = Matrix(2 * size_, 2 * size_);
    for (int i = 0; i < size_; ++i) a_(i, size_ + i) = 1;
    z_.resize(a_.rows());
    probe_.resize(size_);
    response_.resize(size_);
    bernstein_.resize(static_cast<std::size_t>(size_) * Outlook::kStride);
  }
  const Values b = Values(z_).subspan(size_);
  calls_ += 1 + size_;
  equations_.Derivatives(t, probe_, b);
  RequireFinite(b);
  for (int column = 0; column < size_; ++column) {
    probe_[column] = SeriesStep::kDrowning;
    equations_.Derivatives(t, probe_, response_);
    probe_[column] = 0;
    for (int row = 0; row < size_; ++row) {
      a_(row, column) = (response_[row] - b[row]) / SeriesStep::kDrowning;
      if (!std::isfinite(a_(row, column))) ThrowNotLinear();
    }
  }
}

void TabledStep::RequireLinear(double t, ConstValues x) {
  ++calls_;
  equations_.Derivatives(t, x, response_);
  RequireFinite(response_);
  for (int row = 0; row < size_; ++row) {
    double defect = z_[size_ + row] - response_[row];
    double scale = std::abs(z_[size_ + row]) + 1e-290;
    for (int column = 0; column < size_; ++column) {
      defect += a_(row, column) * x[column];
      scale += std::abs(a_(row, column) * x[column]);
    }
    if (std::abs(defect) > 1e-9 * scale) ThrowNotLinear();
  }
}

void TabledStep::Start(double t, ConstValues x) {
  ReadMatrix(t);
  RequireLinear(t, x);
  checked_level_ = LinearFlow::kHighestLevel;
  const auto known = std::find_if(modes_.begin(), modes_.end(),
                                  [&](const auto& mode) { return mode->flow.a() == a_; });
  if (known != modes_.end()) {
    mode_ = known->get();
    return;
  }
  if (modes_.size() >= kMostModes || bytes_ > kMostBytes) {
    modes_.clear();
    bytes_ = 0;
  }
  mode_ = modes_.emplace_back(std::make_unique<Mode>(a_, &bytes_)).get();
}

Step TabledStep::Take(double age, Values x, Values coefficients) {
  std::copy(x.begin(), x.end(), z_.begin());
  // A polynomial flow could take any step, but keeps its precision only in modest ones.
  int level =
      std::min({mode_->flow.LevelAt(age), highest_level_, std::ilogb(age + 1) + 1, checked_level_});
  checked_level_ = std::min(checked_level_ + 1, LinearFlow::kHighestLevel);
  for (mode_->outlook.Look(level, z_.data(), bernstein_.data());
       level > mode_->flow.safe_level() && !Fits();
       mode_->outlook.Look(level, z_.data(), bernstein_.data()))
    checked_level_ = --level;
  for (int i = 0; i < size_; ++i) {
    const auto p = Outlook::Polynomial(&bernstein_[static_cast<std::size_t>(i) * Outlook::kStride]);
    const Coefficients powers = p.Powers();
    for (int k = 0; k < Outlook::kTerms; ++k) coefficients[k * size_ + i] = powers[k];
    x[i] = p.back();
    if (!std::isfinite(x[i])) throw std::domain_error("a state grows without bound");
  }
  return {.length = std::ldexp(1.0, level), .degree = Outlook::kDegree};
}

// Whether each polynomial meets the exact solution between its nodes, to a hundredth of what the
// tolerances allow any other solver. Where all is well they are no better than 1e-11. Nominal
// values are left out: a small variable has the rounding errors of the large ones that drive it.
bool TabledStep::Fits() const {
  for (int i = 0; i < size_; ++i) {
    const double* output = &bernstein_[static_cast<std::size_t>(i) * Outlook::kStride];
    const double size = std::max(std::abs(output[0]), std::abs(output[Outlook::kDegree]));
    const Accuracy& accuracy = tolerances_.accuracy();
    const double allowed =
        std::max(accuracy.absolute, 1e-9) + std::max(accuracy.relative, 1e-9) * size;
    if (100 * std::abs(output[Outlook::kTerms]) > allowed) return false;
  }
  return true;
}

}  // namespace verge::internal
