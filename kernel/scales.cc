#include "verge/kernel/scales.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {
namespace {

// In plain tolerances. A smaller variable would keep under five digits a step, and a run has many.
constexpr double kTooSmall = 1e5;
// A tolerance follows its variable in such leaps, so that there are few to undo.
constexpr double kLeap = 16;
// In its own tolerances. A variable that never gets larger is not known to 1 %.
constexpr double kUnresolved = 100;

}  // namespace

void Scales::Prepare(const std::vector<Variable>& variables, const Accuracy& accuracy,
                     Values absolute) {
  absolute_ = absolute;
  plain_ = accuracy.absolute;
  share_ = std::max(accuracy.relative, accuracy.absolute);
  zeros_.reserve(variables.size());
  double largest = 0;
  for (std::size_t i = 0; i < variables.size(); ++i)
    largest = std::max({largest, absolute[i], variables[i].nominal});
  for (int i = 0; i < std::ssize(variables); ++i) {
    const Variable& variable = variables[i];
    const double size = absolute[i] > 0 ? absolute[i] : largest;
    absolute[i] = plain_ * (variable.nominal > 0 ? variable.nominal : 1);
    // An algebraic variable's start value is only a guess.
    if (variable.nominal == 0 && !variable.algebraic) Tighten(i, size);
  }
}

void Scales::Tighten(int variable, double size) {
  constexpr double kUnderflow = 1e-200;  // squares of errors must still have a value
  if (!(size > kUnderflow && size < kTooSmall * plain_ && share_ * size < plain_)) return;
  absolute_[variable] = share_ * size;
  tightened_.push_back(variable);
  room_.resize(4 * absolute_.size());
}

// Over so small a move a second difference is nothing but rounding. It is the variable's own if it
// is in proportion to the terms that the small variables make.
void Scales::LoosenAtRounding(const Equations& equations, const Point& at, Ticks tick) {
  constexpr double kSmallMove = 0x1p-36;
  constexpr double kOwnMove = 0x1p-10;
  constexpr double kOwnRounding = 1e-12;
  constexpr double kFollowed = 0.01;  // of the tolerance, in a step
  if (tightened_.empty()) return;
  const std::size_t n = at.x.size();
  const auto part = [&](std::size_t k) { return Values(room_).subspan(k * n, n); };
  const Values point = part(0);
  try {
    for (const std::size_t k : {1, 2}) {
      const double move = k == 1 ? kSmallMove : -kSmallMove;
      for (std::size_t i = 0; i < n; ++i) point[i] = at.x[i] * (1 + move * Irregular(i));
      equations.Derivatives(at.t * (1 + move), point, part(k));
    }
    std::ranges::copy(at.x, point.begin());
    for (const int i : tightened_)
      point[i] *= absolute_[i] < plain_ ? 1 + kOwnMove * Irregular(i) : 1;
    equations.Derivatives(at.t, point, part(3));
  } catch (...) {
    return;
  }
  for (const int i : tightened_) {
    const double noise = std::abs(part(1)[i] + part(2)[i] - 2 * at.slope[i]);
    const double own = std::abs(at.slope[i]) + std::abs(part(3)[i] - at.slope[i]) / kOwnMove;
    const double tolerance = absolute_[i] + share_ * std::abs(at.x[i]);
    if (absolute_[i] < plain_ && noise > kOwnRounding * own &&
        noise * at.step > kFollowed * tolerance)
      log_.Set(absolute_[i], plain_, tick + 1);
  }
}

void Scales::WatchForSmall(const std::vector<Variable>& variables) {
  small_.reserve(variables.size());
  for (int i = 0; i < std::ssize(variables); ++i) {
    const Variable& variable = variables[i];
    if (!variable.algebraic &&
        std::abs(variable.initial) < kUnresolved * std::max(plain_, absolute_[i]))
      small_.push_back({i, variable.initial});
  }
}

void Scales::Loosen(const Segment& segment) {
  for (const int i : tightened_) {
    const double wanted = share_ * std::abs(segment.coefficients[i]);
    if (wanted > kLeap * absolute_[i] && absolute_[i] < plain_)
      log_.Set(absolute_[i], std::min(wanted, plain_), segment.last);
  }
}

bool Scales::GiveUpTightening(Ticks tick) {
  bool any = false;
  for (const int i : tightened_) {
    if (absolute_[i] == plain_) continue;
    log_.Set(absolute_[i], plain_, tick + 1);
    any = true;
  }
  return any;
}

void Scales::Rewind(Ticks now) {
  if (tightened_.empty()) return;
  log_.Rewind(now);
  std::erase_if(tightened_, [this](int i) { return absolute_[i] == plain_; });
}

void Scales::Observe(const Segment& segment, double theta) {
  const Ticks time = segment.base + static_cast<Ticks>(theta * segment.length);
  const std::size_t size = absolute_.size();
  constexpr double kMuch = 1.25;
  bool outgrown = false;
  for (Small& small : small_) {
    const double value = theta > 0 ? segment.Evaluate(theta, size, small.variable)
                                   : segment.coefficients[small.variable];
    small.bend = std::max(small.bend,
                          std::abs(segment.coefficients[segment.degree * size + small.variable]));
    if (small.moved_at == kNever) {
      if (value == small.first_value) continue;
      small.moved_at = time;
    }
    small.peak = std::max(small.peak, std::abs(value));
    if (small.peak <= kMuch * small.mark) continue;
    small.mark = small.peak;
    small.marked_at = time;
    outgrown = outgrown || small.peak >= kUnresolved * plain_;
  }
  if (outgrown) {
    std::erase_if(small_, [this](const Small& small) {
      return small.peak >= kUnresolved * std::max(plain_, absolute_[small.variable]);
    });
  }
}

std::string Scales::Remark(Ticks now, const std::vector<Variable>& variables) {
  // Smaller than this it is taken for what rounding leaves of terms near 1.
  constexpr double kRoundingNoise = 2e-15;
  std::vector<std::string> names;
  const Small* first = nullptr;
  for (const Small& small : small_) {
    // One that has grown in the later half of its life may be on its way up.
    const bool stays =
        small.moved_at < now && now - small.marked_at > small.marked_at - small.moved_at;
    // One that moves in straight lines or parabolas is exact at any size.
    const bool exact = small.bend < 1e-9 * small.peak;
    if (!stays || exact || small.peak >= kUnresolved * absolute_[small.variable] ||
        small.peak < kRoundingNoise)
      continue;
    if (first == nullptr) first = &small;
    names.push_back(variables[small.variable].name);
  }
  if (first == nullptr) return {};
  std::string text =
      Cat(ListNames(names, 4), names.size() > 1 ? " live" : " lives",
          " at or below the absolute tolerance: ", names[0], " is at most ",
          Rounded(first->peak, 2), ", and may be off by ", Rounded(absolute_[first->variable], 2),
          "; unless it is meant to be zero, give it a nominal value, or lower --atol");
  small_.clear();
  return text;
}

}  // namespace verge::internal
