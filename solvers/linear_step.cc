#include "verge/solvers/linear_step.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <eigen3/Eigen/Core>
#include <utility>

#include "verge/solvers/invariant.h"
#include "verge/solvers/lanes.h"

namespace verge::internal {
namespace {

constexpr int kMaxDegree = Polynomial::kMaxDegree;
constexpr double kRounding = 0x1p-53;
// A coupling between components delays the series by one term, which the rate does not show. Up to
// this depth terms are simply added; beyond it, the last term is checked.
constexpr int kShallow = 4;

constexpr auto kReciprocals = [] {
  std::array<double, kMaxDegree + 1> table{};
  for (int k = 1; k <= kMaxDegree; ++k) table[k] = 1.0 / k;
  return table;
}();

// Entry K is the greatest x with x^K / (K + 1)! below rounding: the first term that is left out,
// as a share of the first-order change.
constexpr auto kReachOfDegree = [] {
  std::array<double, kMaxDegree + 1> table{};
  for (int degree = 1; degree <= kMaxDegree; ++degree) {
    double high = 4;
    for (int round = 0; round < 70; ++round) {
      const double x = (table[degree] + high) / 2;
      double term = 1;
      for (int k = 2; k <= degree + 1; ++k) term *= x / k;
      (term <= kRounding ? table[degree] : high) = x;
    }
  }
  return table;
}();
static_assert(kReachOfDegree[kMaxDegree - kShallow + 1] > LinearStep::kReach);

int DegreeFor(double reach) {
  // Most steps are near the middle of the table, or at its end.
  int degree = reach > kReachOfDegree[16] ? 17 : reach > kReachOfDegree[7] ? 8 : 1;
  while (degree < kMaxDegree && reach > kReachOfDegree[degree]) ++degree;
  return degree;
}

struct Series {
  double* terms;
  std::ptrdiff_t stride;
  int active, degree;
  double span;
  double *total, *drift, *bend;
};

// Wider registers change no bit, as every sum keeps its order.
static_assert(sizeof(FourLanes) == Frame::kLanes * sizeof(double));

// The first `moving` coordinates fill kGroups groups. Any further active ones are constants.
template <int kGroups>
[[gnu::always_inline]] inline void SumInRegisters(const Matrix& dense, int moving,
                                                  const Series& series) {
  const std::ptrdiff_t stride = series.stride / Frame::kLanes;
  const auto* columns = reinterpret_cast<const FourLanes*>(dense.data());
  FourLanes term[kGroups] = {};
  FourLanes sizes[kGroups] = {};
  for (int column = 0; column < series.active; ++column) {
#pragma GCC unroll 8
    for (int g = 0; g < kGroups; ++g) {
      const FourLanes part = columns[column * stride + g] * series.terms[column];
      term[g] += part;
      sizes[g] += reinterpret_cast<FourLanes>(reinterpret_cast<FourLaneBits>(part) & INT64_MAX);
    }
  }
  auto* out = reinterpret_cast<FourLanes*>(series.terms) + stride;
  auto* total = reinterpret_cast<FourLanes*>(series.total);
  auto* drift = reinterpret_cast<FourLanes*>(series.drift);
  auto* bend = reinterpret_cast<FourLanes*>(series.bend);
  const bool spare = stride > kGroups;  // a group of constants
  if (spare) out[kGroups] = total[kGroups] = drift[kGroups] = bend[kGroups] = FourLanes{};
  FourLanes sum[kGroups];
#pragma GCC unroll 8
  for (int g = 0; g < kGroups; ++g) {
    sum[g] = out[g] = term[g] * series.span;
    drift[g] = sizes[g] * series.span;
    sizes[g] = FourLanes{};
  }
  for (int k = 2; k <= series.degree; ++k) {
    const auto* previous = reinterpret_cast<const double*>(out);
    out += stride;
#pragma GCC unroll 8
    for (int g = 0; g < kGroups; ++g) term[g] = columns[g] * previous[0];
#pragma GCC unroll 4
    for (int column = 1; column < moving; ++column) {
#pragma GCC unroll 8
      for (int g = 0; g < kGroups; ++g) term[g] += columns[column * stride + g] * previous[column];
    }
#pragma GCC unroll 8
    for (int g = 0; g < kGroups; ++g) {
      const FourLanes next = term[g] * (series.span * kReciprocals[k]);
      sum[g] += out[g] = next;
      sizes[g] += reinterpret_cast<FourLanes>(reinterpret_cast<FourLaneBits>(next) & INT64_MAX);
    }
    if (spare) out[kGroups] = FourLanes{};
  }
#pragma GCC unroll 8
  for (int g = 0; g < kGroups; ++g) {
    total[g] = sum[g];
    bend[g] = sizes[g];
  }
}

// Tries each number of groups from kGroups up. The smallest systems get their loops unrolled too.
template <int kGroups>
[[gnu::always_inline]] inline bool SumInGroups(const Matrix& dense, int moving,
                                               const Series& series) {
  if constexpr (kGroups > 8) {
    return false;
  } else if (moving > kGroups * Frame::kLanes) {
    return SumInGroups<kGroups + 1>(dense, moving, series);
  } else {
    if (series.active > (kGroups + 1) * Frame::kLanes) return false;
    if (kGroups == 1 && moving == 2) {
      SumInRegisters<1>(dense, 2, series);
    } else if (kGroups == 1 && moving == 4) {
      SumInRegisters<1>(dense, 4, series);
    } else {
      SumInRegisters<kGroups>(dense, moving, series);
    }
    return true;
  }
}

// False if it is too large.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
[[gnu::target_clones("avx", "default")]]
#endif
bool SumSmall(const Frame& frame, const Series& series) {
  return !frame.dense.empty() &&
         SumInGroups<1>(frame.dense, std::min(series.active, frame.moving), series);
}

void SumLarge(const Frame& frame, const Series& series) {
  const int size = series.active;
  using Vector = Eigen::Map<Eigen::VectorXd>;
  Vector change(series.total, size);
  Vector bend(series.bend, size);
  bend = Vector(series.terms, size).cwiseAbs();
  for (int row = 0; row < size; ++row)
    series.drift[row] = series.span * DotOfSizes(frame.b[row], series.bend);
  change.setZero();
  bend.setZero();
  for (int k = 1; k <= series.degree; ++k) {
    double* previous = series.terms + (k - 1) * series.stride;
    Vector term(previous + series.stride, size);
    const double factor = series.span * kReciprocals[k];
    if (frame.dense.empty()) {
      for (int row = 0; row < size; ++row) term[row] = factor * Dot(frame.b[row], previous);
    } else {
      const Eigen::Map<const Eigen::MatrixXd> b(frame.dense.data(), frame.dense.rows(),
                                                frame.size());
      term.noalias() = factor * (b.topLeftCorner(size, size) * Vector(previous, size));
    }
    std::fill(term.data() + size, term.data() + Frame::Padded(size), 0);
    change += term;
    if (k > 1) bend += term.cwiseAbs();
  }
}

// a - ib, times exp((growth + i turn) t): its real part is the mode's share of the output.
std::complex<double> PhasorAt(const Mode& mode, double a, double b, double t) {
  if (t == 0) return {a, -b};
  const double size = std::exp(mode.growth * t);
  if (mode.size == 1 || size == 0) return a * size;
  const double cosine = size * std::cos(mode.turn * t);
  const double sine = size * std::sin(mode.turn * t);
  return {a * cosine + b * sine, a * sine - b * cosine};
}

}  // namespace

void LinearStep::Expand(const Frame& frame, int followed, double longest) {
  frame_ = &frame;
  const double rate = frame.RateWith(followed);
  span_ = rate * longest > kReach ? kReach / rate : longest;
  while (followed < std::ssize(frame.modes) && frame.modes[followed].rate * span_ <= kReach)
    ++followed;
  followed_ = followed;
  active_ = frame.SizeWith(followed);
  if (frame.depth <= kShallow) [[likely]] {
    degree_ = DegreeFor(frame.RateWith(followed) * span_) + std::max(frame.depth - 1, 0);
    Invariant(degree_ <= kMaxDegree, "a step is within the reach of its series");
    return SumSeries();
  }
  degree_ = kMaxDegree;
  for (SumSeries(); !Converged(); SumSeries()) span_ /= 4;
}

inline void LinearStep::SumSeries() {
  const Series series = {terms_, size_,   active_,         degree_,
                         span_,  total(), total() + size_, total() + 2 * size_};
  if (!SumSmall(*frame_, series)) SumLarge(*frame_, series);
}

// Ahead of a front each coordinate has only late terms, so they are held against the largest
// change.
bool LinearStep::Converged() const {
  double last = 0;
  double largest = 0;
  for (int i = 0; i < active_; ++i) {
    last = std::max(last, std::abs(terms_[degree_ * size_ + i]));
    largest = std::max(largest, drift()[i]);
  }
  return !(last > kRounding * largest);
}

void LinearStep::StateAt(double offset, double* w) const {
  if (offset == span_) {
    for (int i = 0; i < active_; ++i) w[i] = terms_[i] + total()[i];
  } else {
    const double x = offset / span_;
    for (int i = 0; i < active_; i += Frame::kLanes) {
      FourLanes sum = {};
      for (int k = degree_; k > 0; --k)
        sum = (sum + *reinterpret_cast<const FourLanes*>(terms_ + k * size_ + i)) * x;
      for (int lane = 0; lane < std::min(Frame::kLanes, active_ - i); ++lane)
        w[i + lane] = terms_[i + lane] + sum[lane];
    }
  }
  for (std::size_t index = followed_; index < frame_->modes.size(); ++index) {
    const Mode& mode = frame_->modes[index];
    const double* from = terms_ + mode.first;
    const double second = mode.size > 1 ? from[1] : 0;
    if (!mode.closed_form() || (from[0] == 0 && second == 0)) {
      std::fill_n(w + mode.first, mode.size, 0);
      continue;
    }
    const std::complex<double> phasor = PhasorAt(mode, from[0], second, offset);
    w[mode.first] = phasor.real();
    if (mode.size > 1) w[mode.first + 1] = -phasor.imag();
  }
}

void LinearStep::Smooth(SparseRow row, Polynomial& p) const {
  p.degree = degree_;
  row = ActivePart(row);
  const double* term = terms_;
  if (row.size() == 1) {
    for (int k = 0; k <= degree_; ++k, term += size_) p.c[k] = row[0].value * term[row[0].column];
  } else {
    for (int k = 0; k <= degree_; ++k, term += size_) p.c[k] = Dot(row, term);
  }
}

template <class Visit>
void LinearStep::ForEachPassed(SparseRow row, Visit visit) const {
  for (int index = followed_; index < std::ssize(frame_->modes); ++index) {
    const Mode& mode = frame_->modes[index];
    if (!mode.closed_form()) continue;
    const auto [a, b] = ShareOf(mode, row, terms_);
    if (a != 0 || b != 0) visit(index, mode, a, b);
  }
}

Range LinearStep::Passed(SparseRow row, double offset, int* largest) const {
  Range sum;
  double widest = 0;
  ForEachPassed(row, [&](int index, const Mode& mode, double a, double b) {
    const double left = offset > 0 ? std::exp(mode.growth * offset) : 1;
    const Range range = RangeOf(mode, a * left, b * left);
    sum = {sum.least + range.least, sum.most + range.most};
    if (largest == nullptr || range.most - range.least < widest) return;
    widest = range.most - range.least;
    *largest = index;
  });
  return sum;
}

double LinearStep::Value(SparseRow row, double offset) const {
  Polynomial p;
  Smooth(row, p);
  double value = p.At(offset / span_);
  ForEachPassed(row, [&](int, const Mode& mode, double a, double b) {
    value += PhasorAt(mode, a, b, offset).real();
  });
  return value;
}

double LinearStep::Integral(SparseRow row, double from, double to) const {
  Polynomial p;
  Smooth(row, p);
  p.Restrict(from / span_, (to - from) / span_);
  double sum = p.Mean() * (to - from);
  ForEachPassed(row, [&](int, const Mode& mode, double a, double b) {
    // exp(x + iy) - 1, in a form that keeps its digits over a short interval.
    const double x = mode.growth * (to - from);
    std::complex<double> grown = std::expm1(x);
    if (mode.size > 1) {
      const double y = mode.turn * (to - from);
      const double half = std::sin(y / 2);
      grown += (1 + grown.real()) * std::complex(-2 * half * half, std::sin(y));
    }
    sum += (PhasorAt(mode, a, b, from) * grown / std::complex(mode.growth, mode.turn)).real();
  });
  return sum;
}

Range LinearStep::Enclosure(SparseRow row, double from, double to) const {
  if (frame_->plain()) return RoughEnclosure(row);  // One piece will tell the rest.
  Polynomial p;
  Smooth(row, p);
  p.Restrict(from / span_, (to - from) / span_);
  const Range smooth = p.Enclosure();
  const Range passed = Passed(row, from);
  return {smooth.least + passed.least, smooth.most + passed.most};
}

void LinearStep::ExpandPiece(SparseRow row, double from, double to, DenseStep::Purpose purpose,
                             double noise, Piece& piece) const {
  // The share of the output below which a mode is left out.
  constexpr double kNegligible = 1e-11;
  // In an integral a mode counts by its own square, and else only for the time it takes to turn.
  constexpr double kNegligibleSquared = 3e-6;
  Polynomial& p = piece.polynomial;
  Smooth(row, p);
  piece.end = to;
  piece.error = noise;
  if (frame_->plain()) return p.Restrict(from / span_, (to - from) / span_);

  double size = std::abs(p.At(from / span_));
  ForEachPassed(row,
                [&](int, const Mode&, double a, double b) { size += std::abs(a) + std::abs(b); });
  const auto matters = [&](const Mode& mode, double amplitude) {
    double share = kNegligible;
    if (purpose == DenseStep::Purpose::kIntegral && mode.size > 1)
      share = std::clamp(share * std::abs(mode.turn) * (to - from), share, kNegligibleSquared);
    return amplitude > share * size + noise;
  };
  const auto amplitude_of = [&](const Mode& mode, double a, double b) {
    return std::sqrt(a * a + b * b) * (from > 0 ? std::exp(mode.growth * from) : 1);
  };
  int last = -1;
  ForEachPassed(row, [&](int index, const Mode& mode, double a, double b) {
    if (matters(mode, amplitude_of(mode, a, b))) last = index;
  });
  // A piece is at least long enough to move `from`.
  if (last >= 0)
    piece.end = std::min(to, from + std::max(kReach / frame_->modes[last].rate, 0x1p-50 * from));
  const double width = piece.end - from;
  p.Restrict(from / span_, width / span_);
  ForEachPassed(row, [&](int, const Mode& mode, double a, double b) {
    if (mode.rate * width > kReach * (1 + 1e-6)) {
      piece.error += amplitude_of(mode, a, b);
      return;
    }
    const int degree = DegreeFor(mode.rate * width);
    p.RaiseDegree(degree);
    const std::complex<double> phasor = PhasorAt(mode, a, b, from);
    double real = phasor.real();
    double imaginary = phasor.imag();
    p.c[0] += real;
    for (int k = 1; k <= degree; ++k) {
      const double x = mode.growth * width * kReciprocals[k];
      const double y = mode.turn * width * kReciprocals[k];
      imaginary = std::exchange(real, real * x - imaginary * y) * y + imaginary * x;
      p.c[k] += real;
    }
  });
}

}  // namespace verge::internal
