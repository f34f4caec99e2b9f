#include "verge/solvers/consistency.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace verge::internal {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// The square root of rounding, which balances it against curvature in a difference.
constexpr double kIncrement = 0x1p-26;
// An increment that rounding swallows is enlarged by this, at most so often: to 1e30 times.
constexpr double kEnlargement = 0x1p10;
constexpr int kMostEnlargements = 10;
// From above, an exponential loses a factor of e in each round, and it overflows at e^709.
constexpr int kMostDampedRounds = 800;
constexpr int kMostPlainRounds = 50;
// For the other guesses, in nominal values. Each is added with one sign, and then with mixed ones.
constexpr std::array kOffsets = {0.1, 1.0, 1e-4, -1.0, 30.0, -30.0, 1e3, 1e6};

}  // namespace

Consistency::Consistency(const Equations& equations, const Tolerances& tolerances, N_Vector sample,
                         SUNContext context, std::int64_t& calls)
    : equations_(equations),
      tolerances_(tolerances),
      calls_(calls),
      size_(equations.structure().size),
      algebraic_(size_),
      matrix_(equations.structure(), sample, context),
      right_side_(Own(N_VClone(sample))),
      entries_(matrix_.Open().size()),
      resolved_(entries_.size()) {
  for (const int variable : equations.structure().algebraic) algebraic_[variable] = 1;
  for (auto* v : {&given_, &x_, &dx_, &u_, &residual_, &step_, &trial_, &trial_residual_,
                  &next_step_, &terms_, &row_scale_, &column_scale_}) {
    v->resize(size_);
  }
}

Consistency::Outcome Consistency::Solve(double t, Values x, Values dx) {
  t_ = t;
  thrown_ = nullptr;
  std::copy(x.begin(), x.end(), given_.begin());
  SUNLinSolInitialize(matrix_.solver());
  failure_ = Attempt::kUndefined;
  int singular = 0;
  for (int round = 0; round <= 2 * std::ssize(kOffsets); ++round) {
    Guess(round);
    Attempt attempt = Iterate(true);
    if (attempt == Attempt::kLost && failure_ != Attempt::kLost) {
      for (std::size_t i = 0; i < size_; ++i)
        trial_[i] = algebraic_[i] != 0 ? std::abs(step_[i]) / tolerances_.Of(i, u_[i]) : 0;
      furthest_ = std::ranges::max_element(trial_) - trial_.begin();
    }
    failure_ = std::max(failure_, attempt);
    if (attempt == Attempt::kLost && round == 0) {
      Guess(round);
      attempt = Iterate(false);
    }
    if (attempt == Attempt::kConverged) {
      for (std::size_t i = 0; i < size_; ++i) (algebraic_[i] != 0 ? x : dx)[i] = u_[i];
      DifferentiateAlgebraic(dx);
      return NearlySingular() ? Outcome::kDoubtful : Outcome::kSolved;
    }
    // At three points in no pattern that is no chance.
    if (attempt == Attempt::kSingular && ++singular == 3 && failure_ == attempt) break;
  }
  return failure_ == Attempt::kSingular ? Outcome::kSingular : Outcome::kUnsolved;
}

void Consistency::Guess(int round) {
  const bool any_algebraic = !equations_.structure().algebraic.empty();
  for (std::size_t i = 0; i < size_; ++i) {
    x_[i] = given_[i];
    u_[i] = algebraic_[i] != 0 ? given_[i] : 0;
    const bool mixed = round % 2 == 0;
    if (round == 0 || (algebraic_[i] == 0 && any_algebraic && !mixed)) continue;
    u_[i] += kOffsets[(round - 1) / 2] * tolerances_.Nominal(i) *
             (mixed ? -Irregular(i) : std::abs(Irregular(i)));
  }
}

// False where the model has no value.
bool Consistency::Evaluate(double t, ConstValues u, Values residual) {
  for (std::size_t i = 0; i < size_; ++i) (algebraic_[i] != 0 ? x_ : dx_)[i] = u[i];
  ++calls_;
  try {
    equations_.Residual(t, x_, dx_, residual);
  } catch (...) {
    if (!thrown_) thrown_ = std::current_exception();
    return false;
  }
  return std::ranges::all_of(residual, [](double value) { return std::isfinite(value); });
}

Consistency::Attempt Consistency::Iterate(bool damped) {
  if (!Evaluate(t_, u_, residual_)) return Attempt::kUndefined;
  for (int round = 0; round < (damped ? kMostDampedRounds : kMostPlainRounds); ++round) {
    if (!Linearize()) return round == 0 ? Attempt::kSingular : Attempt::kLost;
    Correct(residual_, step_);
    if (AtRounding(residual_)) return Attempt::kConverged;
    const double share = SearchLine(damped);
    // Within the tolerance it may be the model's own noise that stops it.
    if (share == 0) return Norm(step_) <= 1 ? Attempt::kConverged : Attempt::kLost;
    u_.swap(trial_);
    residual_.swap(trial_residual_);
    // A Jacobian from far away may be so steep that any residual looks small through it.
    if (share == 1 && Norm(next_step_) <= 1e-3 && (Norm(step_) <= 1e3 || AtRounding(residual_))) {
      for (std::size_t i = 0; i < size_; ++i) u_[i] += next_step_[i];
      return Attempt::kConverged;
    }
  }
  return Attempt::kLost;
}

// The share of the step that is taken, or 0. Leaves that point in trial_.
double Consistency::SearchLine(bool damped) {
  // A long step may land beside a distant root that means nothing. So unless the equations prove
  // linear, an algebraic variable moves by no more than its size and its nominal value.
  constexpr double kLinear = 1e-3;
  double trusted = 1;
  for (const int i : equations_.structure().algebraic)
    trusted = std::min(trusted, (std::abs(u_[i]) + tolerances_.Nominal(i)) / std::abs(step_[i]));
  const double length = DampingNorm(step_);
  for (double share = 1; share * Norm(step_) > 1e-3 || share == 1; share /= 2) {
    for (std::size_t i = 0; i < size_; ++i) trial_[i] = u_[i] + share * step_[i];
    if (!Evaluate(t_, trial_, trial_residual_)) {
      share = std::min(share, 2 * trusted);
      continue;
    }
    Correct(trial_residual_, next_step_);
    const double most_left = (share <= trusted ? 1 - share / 4 : kLinear) * length;
    if (!damped || Norm(step_) <= 1e-3 || DampingNorm(next_step_) <= most_left) return share;
    share = std::min(share, 2 * trusted);
  }
  return 0;
}

bool Consistency::AtRounding(ConstValues residual) const {
  for (std::size_t i = 0; i < size_; ++i) {
    if (std::abs(residual[i]) > 8 * kEpsilon * terms_[i]) return false;
  }
  return true;
}

// In tolerances. A derivative counts by what it would change in a second.
double Consistency::Norm(ConstValues correction) const {
  double norm = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    const double size =
        std::abs(correction[i]) / (tolerances_.Of(i, u_[i]) + 64 * kEpsilon * std::abs(u_[i]));
    if (!std::isfinite(size)) return std::numeric_limits<double>::max();
    norm = std::max(norm, size);
  }
  return norm;
}

// Relative to the larger end of the step, so that the largest variable does not decide alone.
double Consistency::DampingNorm(ConstValues correction) const {
  double sum = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    const double size =
        std::max(std::abs(u_[i]), std::abs(u_[i] + step_[i])) + tolerances_.Nominal(i);
    sum += std::pow(correction[i] / size, 2);
  }
  return std::sqrt(sum);
}

// An equation's terms show when all variables move by a small share of themselves.
void Consistency::MeasureTerms() {
  constexpr double kShare = 0x1p-20;
  for (std::size_t i = 0; i < size_; ++i) {
    trial_[i] = u_[i] * (1 + kShare * Irregular(i));
    if (algebraic_[i] == 0) x_[i] = given_[i] * (1 + kShare * Irregular(size_ + i));
  }
  const bool defined = Evaluate(t_, trial_, trial_residual_);
  for (std::size_t i = 0; i < size_; ++i) {
    x_[i] = given_[i];
    terms_[i] = defined ? std::abs(trial_residual_[i] - residual_[i]) / kShare : 0;
  }
}

// The sizes of the unknowns are not known, so an increment may be lost in rounding: a time constant
// of 1 ps times a derivative of 1e-8 is. Then larger ones are tried for the entries in doubt. Where
// the slope is truly zero, as that of q|q| at 0, this gives a secant, which serves as well.
bool Consistency::Linearize() {
  MeasureTerms();
  std::ranges::fill(entries_, 0);
  std::ranges::fill(resolved_, 0);
  double enlargement = 1;
  for (int pass = 0; pass <= kMostEnlargements; ++pass, enlargement *= kEnlargement) {
    if ((Difference(enlargement, pass == 0) || pass == kMostEnlargements) && Factor()) return true;
  }
  return false;
}

// Whether each row and each column now has an entry that can be trusted.
bool Consistency::Difference(double enlargement, bool first) {
  constexpr double kClear = 0x1p12 * kEpsilon;
  std::ranges::fill(row_scale_, 0);
  std::ranges::fill(column_scale_, 0);
  trial_ = u_;
  for (const std::vector<int>& group : matrix_.groups()) {
    bool defined = false;
    // The other way, if that leaves the model's domain.
    for (const double sign : {1.0, -1.0}) {
      for (const int j : group) {
        const double size = std::max(std::abs(u_[j]), tolerances_.Nominal(j) / kEnlargement);
        trial_[j] = u_[j] + std::copysign(kIncrement * enlargement * size, u_[j]) * sign;
      }
      defined = Evaluate(t_, trial_, trial_residual_);
      if (defined) break;
    }
    for (const int j : group) {
      matrix_.ForEachIn(j, [&](std::size_t k, std::size_t i) {
        if (defined && resolved_[k] == 0) {
          const double change = trial_residual_[i] - residual_[i];
          // One that has only just appeared may be a single rounding of terms that were not seen.
          const bool seen_before = first || entries_[k] != 0;
          resolved_[k] = static_cast<char>(
              seen_before && std::abs(change) > kClear * (std::abs(residual_[i]) + terms_[i]));
          entries_[k] = change / (trial_[j] - u_[j]);
        }
        if (resolved_[k] != 0) row_scale_[i] = column_scale_[j] = 1;
      });
      trial_[j] = u_[j];
    }
  }
  return std::ranges::count(row_scale_, 0) + std::ranges::count(column_scale_, 0) == 0;
}

// Rows and then columns are scaled by powers of two to a largest entry near 1, for the pivots.
bool Consistency::Factor() {
  const auto inverse_power = [](double size) {
    return std::ldexp(1.0, -std::max(std::ilogb(size), -1000));
  };
  std::ranges::fill(row_scale_, 0);
  for (std::size_t j = 0; j < size_; ++j) {
    matrix_.ForEachIn(j, [&](std::size_t k, std::size_t i) {
      row_scale_[i] = std::max(row_scale_[i], std::abs(entries_[k]));
    });
  }
  for (double& scale : row_scale_) {
    if (!(scale > 0 && std::isfinite(scale))) return false;
    scale = inverse_power(scale);
  }
  const Values scaled = matrix_.Open();
  for (std::size_t j = 0; j < size_; ++j) {
    double largest = 0;
    matrix_.ForEachIn(j, [&](std::size_t k, std::size_t i) {
      largest = std::max(largest, std::abs(scaled[k] = entries_[k] * row_scale_[i]));
    });
    if (largest == 0) return false;
    column_scale_[j] = inverse_power(largest);
    matrix_.ForEachIn(j,
                      [&](std::size_t k, std::size_t /*row*/) { scaled[k] *= column_scale_[j]; });
  }
  return SUNLinSolSetup(matrix_.solver(), matrix_.matrix()) == SUNLS_SUCCESS;
}

void Consistency::Correct(ConstValues residual, Values correction) {
  const Values work = View(right_side_.get());
  for (std::size_t i = 0; i < size_; ++i) work[i] = -residual[i] * row_scale_[i];
  SUNLinSolSolve(matrix_.solver(), matrix_.matrix(), right_side_.get(), right_side_.get(), 0);
  for (std::size_t i = 0; i < size_; ++i) correction[i] = work[i] * column_scale_[i];
}

// Differences have some five good digits, so a singular matrix gets an inverse of about 1e5 or
// more.
bool Consistency::NearlySingular() {
  for (std::size_t i = 0; i < size_; ++i) trial_[i] = Irregular(i) / row_scale_[i];
  Correct(trial_, step_);
  for (std::size_t i = 0; i < size_; ++i) {
    if (!(std::abs(step_[i]) < 1e4 * column_scale_[i])) return true;
  }
  return false;
}

// F stays zero, so dF/du u' = -(dF/dt + dF/dx x'), with x the other variables. The two terms are
// differenced apart, as a late t cannot show as short a time as a fast x needs.
void Consistency::DifferentiateAlgebraic(Values dx) {
  if (equations_.structure().algebraic.empty()) return;
  double rate = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    if (algebraic_[i] != 0) {
      dx[i] = 0;
    } else {
      rate = std::max(rate, std::abs(dx[i]) / (std::abs(given_[i]) + tolerances_.Nominal(i)));
    }
  }
  if (!Evaluate(t_, u_, residual_)) return;
  const auto add = [&](double t, double move) {
    if (!Evaluate(t, u_, trial_residual_)) return;
    for (std::size_t i = 0; i < size_; ++i) trial_residual_[i] -= residual_[i];
    Correct(trial_residual_, step_);
    for (std::size_t i = 0; i < size_; ++i) dx[i] += algebraic_[i] != 0 ? step_[i] / move : 0;
  };
  // Short beside a period at 1 GHz early on, and later long beside the rounding of t.
  const double later = t_ + std::max(1e-11, kIncrement * t_ / 16);
  add(later, later - t_);
  if (rate < 1e-200) return;
  for (std::size_t i = 0; i < size_; ++i)
    x_[i] += algebraic_[i] != 0 ? 0 : kIncrement / rate * dx[i];
  add(t_, kIncrement / rate);
}

std::string Consistency::NameOf(std::size_t variable) const {
  const std::vector<std::string>& names = equations_.structure().names;
  return names.empty() ? "variable " + std::to_string(variable) : names[variable];
}

std::string Consistency::Explain() const {
  if (failure_ == Attempt::kUndefined) {
    if (thrown_) std::rethrow_exception(thrown_);
    return "the residual is NaN or infinite at the given values, and at all others that were tried";
  }
  const std::string sums =
      "; if derivatives occur only in a sum, as for a floating capacitor, make that sum a variable";
  if (failure_ == Attempt::kLost && equations_.structure().algebraic.empty())
    return "Newton's method does not converge for the derivatives" + sums;
  if (failure_ == Attempt::kLost) {
    return "Newton's method does not converge" +
           (algebraic_[furthest_] != 0 ? " for " + NameOf(furthest_) : "") +
           "; the equations may have no solution here, or need a better guess";
  }
  std::vector<char> used(size_);
  std::string idle_algebraic;
  for (std::size_t j = 0; j < size_; ++j) {
    bool occurs = false;
    matrix_.ForEachIn(j, [&](std::size_t k, std::size_t i) {
      if (entries_[k] != 0) occurs = true, used[i] = 1;
    });
    if (!occurs && algebraic_[j] == 0)
      return "no equation has the derivative of " + NameOf(j) + "; mark that variable as algebraic";
    if (!occurs) idle_algebraic = NameOf(j);
  }
  const std::string remedy =
      "; differentiate the constraint until it has an algebraic variable or a derivative";
  if (const auto unused = std::ranges::find(used, 0); unused != used.end()) {
    return "residual " + std::to_string(unused - used.begin()) +
           " has no derivative and no algebraic variable, so the DAE's index is above 1" +
           (idle_algebraic.empty() ? remedy
                                   : ", or an equation for " + idle_algebraic + " is missing");
  }
  if (!idle_algebraic.empty())
    return "no equation determines " + idle_algebraic +
           ", so the DAE is singular or its index is above 1";
  return "the equations do not determine the derivatives and the algebraic variables, so the DAE's "
         "index is above 1, or it is singular" +
         sums;
}

}  // namespace verge::internal
