#include "verge/mocs/circuit/exact/elimination.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace verge::circuit::internal {

void AddScaled(Row& row, Scalar factor, RowView other) {
  for (const Term& term : other) row.push_back({term.column, factor * term.factor});
}

Elimination::Elimination(int unknowns, int favoured, int columns)
    : unknowns_(unknowns),
      favoured_(favoured),
      order_(columns, -1),
      sum_(columns),
      used_(columns),
      touched_(columns),
      waiting_(unknowns / 64 + 1),
      reduced_(columns) {
  pivots_.reserve(unknowns);
  terms_.reserve(4 * static_cast<std::size_t>(unknowns));
}

void Elimination::Clear() {
  for (const Pivot& pivot : pivots_) order_[pivot.column] = -1;
  pivots_.clear();
  terms_.clear();
}

[[gnu::always_inline]] inline void Elimination::Accumulate(int column, const Scalar& factor) {
  if (used_[column] != 0) {
    sum_[column] = sum_[column] + factor;
    return;
  }
  used_[column] = 1;
  sum_[column] = factor;
  const int place = order_[column];
  if (place < 0) {
    touched_[touched_size_++] = column;
    return;
  }
  waiting_[place / 64] |= std::uint64_t{1} << place % 64;
  ++waiting_count_;
  first_waiting_ = std::min(first_waiting_, place);
}

RowView Elimination::Reduce(RowView row) {
  first_waiting_ = unknowns_;
  for (const Term& term : row) Accumulate(term.column, term.factor);
  // A pivot's value holds only later pivots, so one pass in their order removes them all.
  for (int word = first_waiting_ / 64; waiting_count_ > 0; --waiting_count_) {
    while (waiting_[word] == 0) ++word;
    const Pivot& pivot = pivots_[64 * word + std::countr_zero(waiting_[word])];
    waiting_[word] &= waiting_[word] - 1;
    used_[pivot.column] = 0;
    const Scalar factor = sum_[pivot.column];
    if (factor.zero()) continue;
    // Kirchhoff's laws make most factors 1 or -1.
    if (!factor.unit()) {
      for (const Term& term : ValueOf(pivot)) Accumulate(term.column, factor * term.factor);
    } else if (factor.value() > 0) {
      for (const Term& term : ValueOf(pivot)) Accumulate(term.column, term.factor);
    } else {
      for (const Term& term : ValueOf(pivot)) Accumulate(term.column, -term.factor);
    }
  }
  reduced_size_ = 0;
  for (const int column : std::span(touched_).first(touched_size_)) {
    used_[column] = 0;
    if (!sum_[column].zero()) reduced_[reduced_size_++] = {column, sum_[column]};
  }
  touched_size_ = 0;
  return rest();
}

const Term* Elimination::ChoosePivot(RowView row, int preferred) const {
  // The usual threshold of sparse solvers, between stability and the order that limits fill.
  constexpr double kLeastShare = 0.1;
  const auto rank = [&](const Term& term) {
    const double size = std::abs(term.factor.value());
    return std::pair(term.column >= favoured_,
                     term.column == preferred ? size / kLeastShare : size);
  };
  const Term* best = nullptr;
  for (const Term& term : row) {
    if (term.column >= unknowns_) continue;
    if (term.column == preferred && preferred >= favoured_) return &term;
    if (best == nullptr || rank(term) > rank(*best)) best = &term;
  }
  return best;
}

bool Elimination::Add(RowView equation, int preferred) {
  const RowView row = Reduce(equation);
  const Term* pivot = ChoosePivot(row, preferred);
  if (pivot == nullptr) return false;
  const Scalar scale = -pivot->factor.Inverse();
  const bool unit = scale.unit();
  const std::size_t begin = terms_.size();
  for (const Term& term : row) {
    if (&term == pivot) continue;
    terms_.push_back({term.column, !unit               ? scale * term.factor
                                   : scale.value() > 0 ? term.factor
                                                       : -term.factor});
  }
  order_[pivot->column] = static_cast<int>(pivots_.size());
  pivots_.push_back({pivot->column, false, begin, terms_.size()});
  return true;
}

void Elimination::Want(RowView row) {
  for (const Term& term : row) {
    if (solved(term.column)) pivots_[order_[term.column]].wanted = true;
  }
}

void Elimination::BackSubstitute() {
  // 128 MiB. Beyond that, Reduce does the work again for each row instead.
  constexpr std::size_t kMostTerms = std::size_t{1} << 22;
  for (const Pivot& pivot : pivots_) {
    if (pivot.wanted) Want(ValueOf(pivot));
  }
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend() && terms_.size() < kMostTerms;
       ++pivot) {
    const RowView value = ValueOf(*pivot);
    if (!pivot->wanted ||
        std::none_of(value.begin(), value.end(), [&](const Term& t) { return solved(t.column); }))
      continue;
    const RowView reduced = Reduce(value);
    pivot->begin = terms_.size();
    terms_.insert(terms_.end(), reduced.begin(), reduced.end());
    pivot->end = terms_.size();
  }
}

}  // namespace verge::circuit::internal
