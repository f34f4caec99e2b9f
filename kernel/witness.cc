#include "verge/kernel/witness.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace verge::internal {
namespace {

// A NaN that no operation makes.
constexpr std::uint64_t kUnwritten = 0x7FF8'0000'5645'5247;

// A DAE's x' is arbitrary here, so x serves for it.
void Evaluate(const RegionEquations& equations, double t, ConstValues x, Values values) {
  if (equations.structure().form == Structure::Form::kImplicit) {
    equations.Residual(t, x, x, values);
  } else {
    equations.Derivatives(t, x, values);
  }
}

}  // namespace

// What the model throws here it throws to the solver as well, which knows whether it matters.
std::optional<std::size_t> Witness::TakeEquations(const RegionEquations& equations, double t,
                                                  ConstValues x) {
  t_ = t;
  x_.resize(x.size());
  values_.resize(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    x_[i] = x[i];
    values_[i] = std::bit_cast<double>(kUnwritten);
  }
  valid_ = false;
  try {
    equations.Overwrite(t, x, values_);
    const auto unwritten = std::ranges::find(
        values_, kUnwritten, [](double value) { return std::bit_cast<std::uint64_t>(value); });
    if (unwritten != values_.end()) Evaluate(equations, t, x, values_);
    valid_ = true;
    if (unwritten != values_.end()) return unwritten - values_.begin();
  } catch (...) {
    return {};
  }
  return {};
}

std::optional<std::size_t> Witness::TakeAtRestart(const RegionEquations& equations,
                                                  const GuardSet& guards, double t, ConstValues x) {
  const std::optional<std::size_t> unwritten = TakeEquations(equations, t, x);
  guards.AppendValues(values_);
  again_.reserve(values_.size());
  return unwritten;
}

std::optional<std::size_t> Witness::Take(const RegionEquations& equations, GuardSet& guards,
                                         double t, ConstValues x) {
  const std::optional<std::size_t> unwritten = TakeEquations(equations, t, x);
  try {
    guards.AppendValues(t, x, values_);
  } catch (...) {
    valid_ = false;
  }
  return unwritten;
}

std::optional<std::size_t> Witness::FindChange(const RegionEquations& equations, GuardSet& guards) {
  // A model may keep a guess for an iteration of its own, which moves the last digits.
  constexpr double kSame = 1e-6;
  if (!valid_) return {};
  again_.resize(x_.size());
  try {
    Evaluate(equations, t_, x_, again_);
    guards.AppendValues(t_, x_, again_);
  } catch (...) {
    return {};
  }
  for (std::size_t k = 0; k < values_.size(); ++k) {
    if (std::abs(again_[k] - values_[k]) > kSame * std::abs(values_[k])) return k;
  }
  return {};
}

}  // namespace verge::internal
