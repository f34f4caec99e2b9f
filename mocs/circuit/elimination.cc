#include "verge/mocs/circuit/elimination.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace verge::circuit::internal {

void AddScaled(Row& row, Scalar factor, const Row& other) {
  for (const Term& term : other) row.push_back({term.column, factor * term.factor});
}

Elimination::Elimination(int unknowns, int columns)
    : unknowns_(unknowns), order_(unknowns, -1), sum_(columns), used_(columns) {
  pivots_.reserve(unknowns);
}

Row Elimination::Reduce(const Row& row) {
  const auto add = [&](int column, Scalar factor) {
    sum_[column] = sum_[column] + factor;
    if (std::exchange(used_[column], 1) != 0) return;
    touched_.push_back(column);
    if (column >= unknowns_ || !solved(column)) return;
    waiting_.push_back(order_[column]);
    std::push_heap(waiting_.begin(), waiting_.end(), std::greater());
  };
  for (const Term& term : row) add(term.column, term.factor);
  // A pivot's value holds only later pivots, so one pass in their order removes them all.
  while (!waiting_.empty()) {
    std::pop_heap(waiting_.begin(), waiting_.end(), std::greater());
    const Pivot& pivot = pivots_[waiting_.back()];
    waiting_.pop_back();
    const Scalar factor = std::exchange(sum_[pivot.column], Scalar());
    if (factor.zero()) continue;
    for (const Term& term : pivot.value) add(term.column, factor * term.factor);
  }
  Row reduced;
  reduced.reserve(touched_.size());
  for (const int column : touched_) {
    used_[column] = 0;
    if (!sum_[column].zero()) reduced.push_back({column, std::exchange(sum_[column], Scalar())});
  }
  touched_.clear();
  return reduced;
}

Row Elimination::Add(const Row& equation) {
  Row row = Reduce(equation);
  const auto size = [&](const Term& term) {
    return term.column < unknowns_ ? std::abs(term.factor.value()) : -1;
  };
  const auto largest = std::max_element(
      row.begin(), row.end(), [&](const Term& a, const Term& b) { return size(a) < size(b); });
  if (largest == row.end() || largest->column >= unknowns_) return row;
  const int column = largest->column;
  const Scalar scale = -largest->factor.Inverse();
  row.erase(largest);
  for (Term& term : row) term.factor = scale * term.factor;
  order_[column] = static_cast<int>(pivots_.size());
  pivots_.push_back({column, std::move(row)});
  return {};
}

void Elimination::BackSubstitute() {
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    const bool done = std::none_of(pivot->value.begin(), pivot->value.end(), [&](const Term& term) {
      return term.column < unknowns_ && solved(term.column);
    });
    if (!done) pivot->value = Reduce(pivot->value);
  }
}

std::size_t Elimination::bytes() const {
  std::size_t terms = sum_.size();
  for (const Pivot& pivot : pivots_) terms += pivot.value.capacity() + 1;
  return terms * sizeof(Term);
}

}  // namespace verge::circuit::internal
