#include "verge/solvers/series_step.h"

#include <algorithm>
#include <cmath>

namespace verge::internal {
namespace {

constexpr int kDegree = Solver::kMaxDegree;

}  // namespace

SeriesStep::SeriesStep(const Equations& equations, const Tolerances& tolerances, double last_term,
                       std::int64_t& calls)
    : equations_(equations),
      tolerances_(tolerances),
      last_term_(last_term),
      calls_(calls),
      size_(equations.structure().size),
      slope_(size_),
      own_slope_(size_),
      point_(size_),
      weights_(size_) {}

// A variable near zero is measured against the others, so that the accuracy is the same at any
// amplitude, and against its nominal value if they are larger than theirs.
void SeriesStep::SetAllowances(ConstValues x, double h) {
  double amplitude = 1e-280;
  for (std::size_t i = 0; i < size_; ++i) {
    weights_[i] = tolerances_.Nominal(i);
    amplitude = std::max(amplitude, (std::abs(x[i]) + h * std::abs(slope_[i])) / weights_[i]);
  }
  amplitude = std::min(amplitude, 1.0);
  for (std::size_t i = 0; i < size_; ++i)
    weights_[i] = 1 / (last_term_ * (std::abs(x[i]) + amplitude * weights_[i]));
}

// Leaves S c_k in the coefficients, and returns the degree. That is the first at which two terms in
// a row add up to nothing that counts, or else the highest; 0 on overflow. `stretch` is the factor
// on h that brings the last term to its allowance.
int SeriesStep::SumTerms(double t, double h, Values coefficients, double& stretch) {
  double* term = &coefficients[size_];
  for (std::size_t i = 0; i < size_; ++i) term[i] = kDrowning * h * slope_[i];
  double previous = INFINITY;
  for (int k = 2;; ++k, term += size_) {
    ++calls_;
    equations_.Derivatives(t, {term, size_}, {term + size_, size_});
    const double factor = h / k;
    double largest = 0;
    double poison = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      const double size = std::abs(term[size_ + i] *= factor) * weights_[i];
      largest = std::max(largest, size);
      poison += size;
    }
    if (!std::isfinite(poison)) return 0;
    largest /= kDrowning;
    // One term may vanish by chance, but only all later ones with it: a zero vector stays zero.
    if (k == kDegree || (largest <= 1 && largest <= previous / 8) || largest < 0x1p-60) {
      stretch = k == kDegree || largest > 1 ? std::pow(largest, -1.0 / k) : 1;
      return k;
    }
    previous = largest;
  }
}

Step SeriesStep::Take(double t, ConstValues x, double guess, double longest, Values coefficients) {
  ++calls_;
  equations_.Derivatives(t, x, slope_);
  RequireFinite(slope_);
  double h = std::min(guess, longest);
  double stretch = 1;
  int degree = 0;
  // The allowances hold for a step that is not far shorter than the one tried.
  for (;; h *= degree == 0 ? 0x1p-40 : stretch) {
    if (h < 1e-40) return {};
    SetAllowances(x, h);
    degree = SumTerms(t, h, coefficients, stretch);
    if (degree > 0 && stretch > 1.0 / 16) break;
  }
  const double length = std::min(h * stretch, longest);
  stretch = length / h;
  std::copy(x.begin(), x.end(), coefficients.begin());
  double factor = 1 / kDrowning;
  for (int k = 1; k <= degree; ++k) {
    factor *= stretch;
    for (std::size_t i = 0; i < size_; ++i) coefficients[k * size_ + i] *= factor;
  }
  double move = 0;
  for (std::size_t i = 0; i < size_; ++i)
    move = std::max(move, std::abs(coefficients[size_ + i]) * weights_[i]);
  steps_to_move_ = 1 / (move * last_term_);
  // A series that ended early would have gone further.
  return {.length = length, .hint = degree < kDegree ? 8 * length : length, .degree = degree};
}

bool SeriesStep::Agrees(double t, double theta, const Step& step, ConstValues coefficients) {
  // The series itself leaves about 11 allowances, and rounding in f some more.
  const double most_defect = std::max(100.0, 1e-9 / last_term_);
  // Horner's rule for the value and the slope at once, term by term as they lie in memory.
  std::copy_n(&coefficients[step.degree * size_], size_, point_.begin());
  std::fill(own_slope_.begin(), own_slope_.end(), 0);
  for (int k = step.degree - 1; k >= 0; --k) {
    const double* term = &coefficients[k * size_];
    for (std::size_t i = 0; i < size_; ++i) {
      own_slope_[i] = own_slope_[i] * theta + point_[i];
      point_[i] = point_[i] * theta + term[i];
    }
  }
  ++calls_;
  equations_.Derivatives(t, point_, slope_);
  for (std::size_t i = 0; i < size_; ++i) {
    if (!(std::abs(own_slope_[i] - step.length * slope_[i]) * weights_[i] <= most_defect))
      return false;
  }
  return true;
}

}  // namespace verge::internal
