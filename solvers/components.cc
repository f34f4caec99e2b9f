#include "verge/solvers/components.h"

#include <algorithm>
#include <cmath>

namespace verge::internal {
namespace {

// Tarjan's algorithm, which finishes a component only after all that it reads.
class Tarjan {
 public:
  Tarjan(const SparseRows& a, Components& result) : a_(a), result_(result), marks_(a.rows()) {
    stack_.reserve(a.rows());
    for (int variable = 0; variable < a.rows(); ++variable) {
      if (marks_[variable].order == 0) Visit(variable);
    }
  }

 private:
  struct Mark {
    int order = 0, low = 0, depth = 0;
  };

  void Visit(int variable) {
    Mark& mark = marks_[variable];
    mark.order = mark.low = ++visited_;
    const std::size_t bottom = stack_.size();
    stack_.push_back(variable);
    for (const auto& [source, value] : a_[variable]) {
      if (marks_[source].order == 0) Visit(source);
      if (result_.component[source] < 0) {
        mark.low = std::min(mark.low, marks_[source].low);
      } else {
        mark.depth = std::max(mark.depth, marks_[source].depth + 1);
      }
    }
    if (mark.low != mark.order) return;
    for (std::size_t k = bottom; k < stack_.size(); ++k)
      mark.depth = std::max(mark.depth, marks_[stack_[k]].depth);
    for (; stack_.size() > bottom; stack_.pop_back()) {
      result_.component[stack_.back()] = result_.count;
      marks_[stack_.back()].depth = mark.depth;
    }
    ++result_.count;
    result_.depth = std::max(result_.depth, mark.depth);
  }

  const SparseRows& a_;
  Components& result_;
  std::vector<Mark> marks_;
  std::vector<int> stack_;
  int visited_ = 0;
};

}  // namespace

// Osborne's balancing. Any scaling gives a valid bound, so the sweeps may stop early.
Components::Components(const SparseRows& a, double small_enough)
    : component(a.rows(), -1), scale(a.rows(), 1) {
  constexpr int kMostSweeps = 24;
  const Tarjan search(a, *this);
  const int size = a.rows();
  // Row i's sum is kept as that of |a_ij| scale_j, and column j's as that of |a_ij| / scale_i.
  std::vector<double> columns(size);
  const auto for_each_link = [&](int row, auto visit) {
    for (const auto& [column, value] : a[row]) {
      if (column != row && component[column] == component[row]) visit(column, std::abs(value));
    }
  };
  bool changed = count < size;
  for (int sweep = 0; sweep < kMostSweeps && changed; ++sweep) {
    changed = false;
    std::fill(columns.begin(), columns.end(), 0);
    for (int row = 0; row < size; ++row) {
      const double inverse = 1 / scale[row];
      for_each_link(row, [&](int column, double link) { columns[column] += link * inverse; });
    }
    for (int row = 0; row < size; ++row) {
      double sum = 0;
      for_each_link(row, [&](int column, double link) { sum += link * scale[column]; });
      const double ratio = std::max(sum / scale[row], small_enough) /
                           std::max(columns[row] * scale[row], small_enough);
      // A factor of two must gain something, or the sweeps would swing to and fro.
      if (!(ratio > 0 && std::isfinite(ratio)) || (ratio > 1 / 2.5 && ratio < 2.5)) continue;
      const double wanted = std::ldexp(scale[row], std::ilogb(2 * ratio) >> 1);
      const double change = 1 / wanted - 1 / scale[row];
      for_each_link(row, [&](int column, double link) { columns[column] += link * change; });
      scale[row] = wanted;
      changed = true;
    }
  }
  for (int row = 0; row < size; ++row) {
    double sum = 0;
    for (const auto& [column, value] : a[row]) {
      if (component[column] == component[row]) sum += std::abs(value) * scale[column];
    }
    rate = std::max(rate, sum / scale[row]);
  }
}

}  // namespace verge::internal
