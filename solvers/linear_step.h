// One step of w' = B w in a frame, exact to rounding.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "verge/solvers/dense_step.h"
#include "verge/solvers/frame.h"

namespace verge::internal {

// The slow coordinates and the first modes are followed by their Taylor series. The faster modes
// are passed over in closed form, so that they do not limit the step.
//
// An output is a row in the frame's coordinates. Unless the frame is plain, it has every column.
class LinearStep {
 public:
  // The most that span times rate may be. Terms then stay below 1.5 times the state, so nothing
  // cancels, and the 21st is below rounding.
  static constexpr double kReach = 1.5;

  static constexpr std::size_t StorageFor(int size) {
    return static_cast<std::size_t>(kTerms + 3) * Frame::Padded(size);
  }
  LinearStep() = default;
  // `storage` is the caller's, and stays so.
  LinearStep(double* storage, int size) : terms_(storage), size_(Frame::Padded(size)) {}

  double* start() { return terms_; }
  const double* start() const { return terms_; }

  // Follows at least `followed` modes, for as long as that allows, and at most `longest` seconds.
  // The modes that it passes over must have a closed form, or be at rest.
  void Expand(const Frame& frame, int followed, double longest);
  double span() const { return span_; }
  int followed() const { return followed_; }
  // How many coordinates have a series.
  int active() const { return active_; }
  // By active coordinate: the first-order change over the span, the sizes of what was summed to
  // find that, and the sum of the sizes of all later terms.
  const double* change() const { return terms_ + size_; }
  const double* drift() const { return terms_ + (kTerms + 1) * size_; }
  const double* bend() const { return terms_ + (kTerms + 2) * size_; }

  void StateAt(double offset, double* w) const;

  // The part of an output that has a series, over the span.
  void Smooth(SparseRow row, Polynomial& p) const;
  // Holds that part, from its first two terms and the sizes of the others.
  Range RoughEnclosure(SparseRow row) const {
    double value = 0;
    double slope = 0;
    double rest = 0;
    for (const auto& [column, factor] : ActivePart(row)) {
      value += factor * terms_[column];
      slope += factor * change()[column];
      rest += std::abs(factor) * bend()[column];
    }
    return {value + std::min(slope, 0.0) - rest, value + std::max(slope, 0.0) + rest};
  }
  SparseRow ActivePart(SparseRow row) const { return frame_->plain() ? row : row.first(active_); }
  // Holds the rest of it from `offset` on. `largest` gets the mode that has most of that.
  Range Passed(SparseRow row, double offset, int* largest = nullptr) const;

  // As in DenseStep. Modes smaller than `noise` are left out of a piece.
  double Value(SparseRow row, double offset) const;
  double Integral(SparseRow row, double from, double to) const;
  Range Enclosure(SparseRow row, double from, double to) const;
  void ExpandPiece(SparseRow row, double from, double to, DenseStep::Purpose purpose, double noise,
                   Piece& piece) const;

 private:
  static constexpr std::ptrdiff_t kTerms = Polynomial::kMaxDegree + 1;

  double* total() const { return terms_ + kTerms * size_; }  // of all terms but the first
  void SumSeries();
  bool Converged() const;
  // Calls visit(index, mode, a, b) for each mode that is passed over and moves. Its part of the
  // output is exp(growth t) (a cos(turn t) + b sin(turn t)).
  template <class Visit>
  void ForEachPassed(SparseRow row, Visit visit) const;

  double* terms_ = nullptr;  // term k is B^k w span^k / k!
  std::ptrdiff_t size_ = 0;
  const Frame* frame_ = nullptr;
  double span_ = 0;
  int followed_ = 0, active_ = 0, degree_ = 0;
};

// Where a mode that starts as (a, b) in an output stays from then on.
inline Range RangeOf(const Mode& mode, double a, double b) {
  if (mode.size == 1) return {std::min(a, 0.0), std::max(a, 0.0)};
  const double amplitude = std::sqrt(a * a + b * b);
  return {-amplitude, amplitude};
}

// The (a, b) of a mode with a closed form in the output `row`.
inline std::pair<double, double> ShareOf(const Mode& mode, SparseRow row, const double* w) {
  const double first = row[mode.first].value;
  if (mode.size == 1) return {first * w[mode.first], 0};
  const double second = row[mode.first + 1].value;
  return {first * w[mode.first] + second * w[mode.first + 1],
          first * w[mode.first + 1] - second * w[mode.first]};
}

}  // namespace verge::internal
