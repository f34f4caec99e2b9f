#include "verge/mocs/circuit/exact/solution.h"

namespace verge::circuit::internal {

Solution::Solution(const Network& network, const Elimination& elimination) {
  begins_.reserve(network.unknowns() + 1);
  for (int unknown = 0; unknown < network.unknowns(); ++unknown) {
    begins_.push_back(entries_.size());
    for (const Term& term : elimination.ValueOf(unknown)) {
      if (term.column <= network.OneColumn())
        entries_.push_back({term.column, term.factor.digits()});
    }
  }
  begins_.push_back(entries_.size());
}

Sampler::Sampler(const Network& network)
    : unknowns_(network.unknowns()), values_(network.OneColumn() + 1), known_(values_.size()) {
  stack_.reserve(values_.size());
}

void Sampler::Set(const Solution& solution, const double* z) {
  solution_ = &solution;
  ++sample_;
  for (std::size_t column = unknowns_; column < values_.size(); ++column) {
    values_[column] = {*z++};
    known_[column] = sample_;
  }
}

double Sampler::Value(RowView quantity) {
  DoubleDouble sum;
  for (const Term& term : quantity) sum = sum + term.factor.digits() * ValueOf(term.column);
  return sum.high;
}

// With a stack of its own, since a chain of resistors is as deep as it is long.
DoubleDouble Sampler::ValueOf(int column) {
  if (known_[column] != sample_) stack_.push_back(column);
  while (!stack_.empty()) {
    const int unknown = stack_.back();
    const std::size_t waiting = stack_.size();
    const bool known = known_[unknown] == sample_;
    for (const Solution::Entry& entry : solution_->ValueOf(unknown)) {
      if (known_[entry.column] != sample_) stack_.push_back(entry.column);
    }
    if (stack_.size() > waiting) continue;
    stack_.pop_back();
    if (known) continue;
    DoubleDouble sum;
    for (const auto& [other, factor] : solution_->ValueOf(unknown))
      sum = sum + factor * values_[other];
    values_[unknown] = sum;
    known_[unknown] = sample_;
  }
  return values_[column];
}

}  // namespace verge::circuit::internal
