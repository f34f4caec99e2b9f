#include "verge/solvers/separation.h"

#include <algorithm>
#include <cmath>
#include <eigen3/Eigen/Eigenvalues>
#include <eigen3/Eigen/LU>
#include <functional>
#include <numeric>

#include "verge/solvers/invariant.h"

namespace verge::internal {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Parting two modes through a factor this large costs four of the sixteen digits.
constexpr double kMostCoupling = 1e4;
// The share of the norm that the QR iteration leaves as error, with room for its growth with size.
constexpr double kSchurError = 0x1p-45;

double PowerOfTwoNear(double value) { return std::ldexp(1.0, std::ilogb(value)); }

// X with A X - X B = C, for blocks of one or two rows.
Eigen::Matrix2d Sylvester(const Eigen::Ref<const MatrixXd>& a, const Eigen::Ref<const MatrixXd>& b,
                          const Eigen::Matrix2d& c) {
  Eigen::Matrix2d x = Eigen::Matrix2d::Zero();
  if (a.rows() == 1 && b.rows() == 1) {
    x(0, 0) = c(0, 0) / (a(0, 0) - b(0, 0));
    return x;
  }
  // By the Kronecker product, with the unused entries of X held at zero.
  Eigen::Matrix4d system = Eigen::Matrix4d::Identity();
  for (int j = 0; j < b.rows(); ++j) {
    for (int i = 0; i < a.rows(); ++i) {
      system(2 * j + i, 2 * j + i) = 0;
      for (int k = 0; k < a.rows(); ++k) system(2 * j + i, 2 * j + k) += a(i, k);
      for (int k = 0; k < b.rows(); ++k) system(2 * j + i, 2 * k + i) -= b(k, j);
    }
  }
  x.reshaped() = system.partialPivLu().solve(c.reshaped());
  return x;
}

// The variables that take most part in the modes: diagonal pivots of their projector. What each
// pivot leaves is a projector again, so its trace promises a next one.
std::vector<int> FastVariables(const MatrixXd& right, const MatrixXd& left) {
  MatrixXd projector = right * left;
  std::vector<int> chosen(right.cols());
  for (int& pivot : chosen) {
    projector.diagonal().cwiseAbs().maxCoeff(&pivot);
    const VectorXd column = projector.col(pivot) / projector(pivot, pivot);
    const Eigen::RowVectorXd row = projector.row(pivot);
    projector.noalias() -= column * row;
  }
  return chosen;
}

}  // namespace

void AddRows(const MatrixXd& block, int first_column, SparseRows& rows) {
  rows.Reserve(rows.rows() + static_cast<int>(block.rows()),
               rows.entries() + (block.array() != 0).count());
  for (int row = 0; row < block.rows(); ++row) {
    for (int column = 0; column < block.cols(); ++column) {
      if (block(row, column) != 0) rows.Add(first_column + column, block(row, column));
    }
    rows.EndRow();
  }
}

SparseRows Sparse(const MatrixXd& dense) {
  SparseRows rows;
  AddRows(dense, 0, rows);
  return rows;
}

// Bavely and Stewart's method without the reordering: T X = X B, where X is unit upper triangular
// and B couples only blocks of one cluster. Blocks that would need a large X join their clusters.
class SchurForm::Diagonalizer {
 public:
  static constexpr int kSlow = -1;

  Diagonalizer(const std::vector<Block>& blocks, MatrixXd t, double cut, double rate)
      : cluster(blocks.size()), blocks_(blocks), t_(std::move(t)), noise_(kSchurError * rate) {
    for (int k = 0; k < std::ssize(blocks); ++k) cluster[k] = blocks[k].magnitude < cut ? kSlow : k;
    do {
      joined_ = false;
      x.setIdentity(t_.rows(), t_.cols());
      b.setZero(t_.rows(), t_.cols());
      for (int j = 0; j < std::ssize(blocks); ++j) SolveColumn(j);
    } while (joined_);
  }

  MatrixXd x, b;
  std::vector<int> cluster;  // by block

 private:
  void SolveColumn(int j) {
    const Block& right = blocks_[j];
    const auto own = t_.block(right.first, right.first, right.size, right.size);
    b.block(right.first, right.first, right.size, right.size) = own;
    // What T X - X B holds above the diagonal, from the entries found so far.
    MatrixXd rest = t_.block(0, right.first, right.first, right.size);
    for (int i = j; i-- > 0;) {
      const Block& left = blocks_[i];
      Eigen::Matrix2d coupling = Eigen::Matrix2d::Zero();
      coupling.topLeftCorner(left.size, right.size) = rest.middleRows(left.first, left.size);
      const double strength = coupling.cwiseAbs().maxCoeff();
      if (strength == 0) continue;
      Eigen::Matrix2d factor = coupling;
      if (cluster[i] != cluster[j]) {
        const double gap = std::hypot(left.real - right.real, left.imaginary - right.imaginary);
        // Equal eigenvalues with their own eigenvectors are coupled by rounding alone.
        if (strength <= noise_ && gap <= strength) continue;
        factor = Sylvester(t_.block(left.first, left.first, left.size, left.size), own, -coupling);
        // Between distant eigenvalues a large factor is a matter of units, and nothing cancels.
        const bool near = gap <= std::max(left.magnitude, right.magnitude) / 2;
        if (near && !(factor.cwiseAbs().sum() <= kMostCoupling)) {
          Join(i, j);
          factor = coupling;
        }
      }
      const auto entry = factor.topLeftCorner(left.size, right.size);
      const bool within = cluster[i] == cluster[j];
      (within ? b : x).block(left.first, right.first, left.size, right.size) = entry;
      for (int column = 0; column < right.size; ++column) {
        for (int k = 0; k < left.size; ++k) {
          rest.col(column).head(left.first) +=
              (within ? -entry(k, column) : entry(k, column)) *
              (within ? x : t_).col(left.first + k).head(left.first);
        }
      }
    }
  }

  void Join(int i, int j) {
    const int kept = std::min(cluster[i], cluster[j]);
    std::replace(cluster.begin(), cluster.end(), int{std::max(cluster[i], cluster[j])}, kept);
    joined_ = true;
  }

  const std::vector<Block>& blocks_;
  MatrixXd t_;
  double noise_;
  bool joined_ = false;
};

SchurForm::SchurForm(const MatrixXd& a, const Components& components)
    : rate_(components.rate), order_(a.rows()), scale_(a.rows()) {
  const int size = static_cast<int>(a.rows());
  std::iota(order_.begin(), order_.end(), 0);
  const std::vector<int>& component = components.component;
  std::stable_sort(order_.begin(), order_.end(),
                   [&](int i, int j) { return component[i] > component[j]; });
  for (int k = 0; k < size; ++k) scale_[k] = components.scale[order_[k]];
  t_ = a_ = scale_.cwiseInverse().asDiagonal() * a(order_, order_) * scale_.asDiagonal();
  u_.setIdentity(size, size);
  for (int first = 0, end = 1; first < size; ++end) {
    if (end < size && component[order_[end]] == component[order_[first]]) continue;
    if (!AddComponent(first, end - first)) {
      blocks_.clear();
      return;
    }
    component_ends_.push_back(first = end);
  }
}

bool SchurForm::AddComponent(int first, int size) {
  const int end = first + size;
  if (size > 1) {
    const Eigen::RealSchur<MatrixXd> schur(a_.block(first, first, size, size));
    if (schur.info() != Eigen::Success) return false;
    const MatrixXd& u = u_.block(first, first, size, size).operator=(schur.matrixU());
    t_.block(first, first, size, size) = schur.matrixT();
    t_.block(0, first, first, size) *= u;
    t_.block(first, end, size, t_.cols() - end).applyOnTheLeft(u.transpose());
  }
  for (int k = first; k < end; k += blocks_.back().size) {
    if (k + 1 == end || t_(k + 1, k) == 0) {
      blocks_.push_back({k, 1, t_(k, k), 0, std::abs(t_(k, k))});
      continue;
    }
    // A rotation makes the diagonal equal, and the two other entries then have opposite signs.
    const double angle = std::atan2(t_(k + 1, k + 1) - t_(k, k), t_(k, k + 1) + t_(k + 1, k)) / 2;
    const Eigen::JacobiRotation<double> rotation(std::cos(angle), -std::sin(angle));
    t_.applyOnTheLeft(k, k + 1, rotation.transpose());
    t_.applyOnTheRight(k, k + 1, rotation);
    u_.applyOnTheRight(k, k + 1, rotation);
    const double real = t_(k, k) = t_(k + 1, k + 1) = (t_(k, k) + t_(k + 1, k + 1)) / 2;
    const bool upper_is_larger = std::abs(t_(k, k + 1)) >= std::abs(t_(k + 1, k));
    const double larger = upper_is_larger ? t_(k, k + 1) : t_(k + 1, k);
    double& smaller = upper_is_larger ? t_(k + 1, k) : t_(k, k + 1);
    smaller = -std::copysign(std::max(std::abs(smaller), 0x1p-56 * std::abs(larger)), larger);
    const double imaginary = std::sqrt(std::abs(larger)) * std::sqrt(std::abs(smaller));
    blocks_.push_back({k, 2, real, imaginary, std::hypot(real, imaginary)});
  }
  return true;
}

int SchurForm::CountFrom(double cut) const {
  return static_cast<int>(std::count_if(
      blocks_.begin(), blocks_.end(), [&](const Block& block) { return block.magnitude >= cut; }));
}

VectorXd SchurForm::CouplingScale(double least_rate) const {
  const Eigen::Index size = t_.rows();
  VectorXd scale = VectorXd::Ones(size);
  for (std::size_t c = component_ends_.size(); c-- > 0;) {
    const int first = c > 0 ? component_ends_[c - 1] : 0;
    const int end = component_ends_[c];
    const auto rows = t_.middleRows(first, end - first);
    const double input =
        (rows.rightCols(size - end).cwiseAbs() * scale.tail(size - end)).maxCoeff();
    const double own = rows.middleCols(first, end - first).cwiseAbs().maxCoeff();
    if (input > 0)
      scale.segment(first, end - first).fill(PowerOfTwoNear(input / std::max(own, least_rate)));
  }
  return scale;
}

std::optional<Split> SchurForm::Part(int count) const {
  Invariant(count > 0 && count <= std::ssize(blocks_), "there are as many modes as are asked for");
  std::vector<double> magnitudes;
  magnitudes.reserve(blocks_.size());
  for (const Block& block : blocks_) magnitudes.push_back(block.magnitude);
  std::sort(magnitudes.begin(), magnitudes.end(), std::greater());
  const double cut = magnitudes[count - 1];
  const VectorXd scale = CouplingScale(cut);
  const auto scaled = [&](const MatrixXd& matrix) -> MatrixXd {
    return scale.cwiseInverse().asDiagonal() * matrix * scale.asDiagonal();
  };
  Diagonalizer diagonal(blocks_, scaled(t_), cut, rate_);

  struct Found {
    Mode mode;
    std::vector<int> columns;
  };
  std::vector<Found> found;
  // Scaling the two coordinates of a lone pair makes its motion a circle.
  VectorXd roundness = VectorXd::Ones(t_.rows());
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    if (diagonal.cluster[k] != k) continue;
    auto& [mode, columns] = found.emplace_back();
    const Block& block = blocks_[k];
    mode.growth = block.real;
    for (int other = k; other < std::ssize(blocks_); ++other) {
      if (diagonal.cluster[other] != k) continue;
      for (int i = 0; i < blocks_[other].size; ++i) columns.push_back(blocks_[other].first + i);
      mode.growth = std::max(mode.growth, blocks_[other].real);
    }
    mode.size = static_cast<int>(columns.size());
    // A lossless ring must neither grow nor fade by rounding.
    if (std::abs(mode.growth) <= kSchurError * block.magnitude ||
        (mode.growth > 0 && mode.growth <= kSchurError * rate_))
      mode.growth = 0;
    if (mode.size > block.size) {
      mode.kind = mode.growth < 0 ? Mode::Kind::kCluster : Mode::Kind::kLasting;
      mode.rate = Components(Sparse(diagonal.b(columns, columns))).rate;
      continue;
    }
    mode.kind = mode.growth > 0   ? Mode::Kind::kLasting
                : block.size == 2 ? Mode::Kind::kRinging
                                  : Mode::Kind::kDecay;
    mode.rate = block.magnitude;
    if (block.size == 1) continue;
    auto pair = diagonal.b.block<2, 2>(block.first, block.first);
    roundness[block.first] = std::sqrt(std::abs(pair(0, 1) / pair(1, 0)));
    mode.turn = std::copysign(block.imaginary, pair(0, 1));
    pair << mode.growth, mode.turn, -mode.turn, mode.growth;
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const Found& a, const Found& b) { return a.mode.rate < b.mode.rate; });
  std::vector<int> fast;
  for (auto& [mode, columns] : found) {
    mode.first = static_cast<int>(fast.size());
    fast.insert(fast.end(), columns.begin(), columns.end());
  }
  if (fast.empty()) return std::nullopt;

  const MatrixXd a = scaled(a_);
  MatrixXd left = u_.transpose();
  diagonal.x.triangularView<Eigen::UnitUpper>().solveInPlace(left);
  Split split = Reduce(a, u_ * diagonal.x(Eigen::all, fast), left(fast, Eigen::all));
  const auto modes = static_cast<Eigen::Index>(fast.size());
  split.to.rightCols(modes) *= roundness(fast).asDiagonal();
  split.from.bottomRows(modes).applyOnTheLeft(
      MatrixXd(roundness(fast).cwiseInverse().asDiagonal()));
  split.fast_matrix = diagonal.b(fast, fast);
  for (const Found& each : found) split.modes.push_back(each.mode);
  if (!Holds(a, split)) return std::nullopt;

  const VectorXd whole_scale = scale_.cwiseProduct(scale);
  split.to(order_, Eigen::all) = MatrixXd(whole_scale.asDiagonal() * split.to);
  split.from(Eigen::all, order_) = MatrixXd(split.from * whole_scale.cwiseInverse().asDiagonal());
  return split;
}

// Chang's transformation. Schur vectors are exact only to rounding times the fastest rate, which
// would swamp the slow motion. So the slow system keeps variables of its own, s, and the others
// follow them as p = L s once the modes are gone. L is refined until that holds entry by entry.
Split SchurForm::Reduce(const MatrixXd& a, const MatrixXd& right, const MatrixXd& left) const {
  // Each round gains the ratio of the slow rates to the fast ones, which is small where it matters.
  constexpr int kRefinements = 2;
  const std::vector<int> p = FastVariables(right, left);
  std::vector<int> s;
  for (int k = 0; k < a.rows(); ++k) {
    if (std::find(p.begin(), p.end(), k) == p.end()) s.push_back(k);
  }
  const auto slow = std::ssize(s);
  const auto fast = std::ssize(p);
  Split split;
  split.to.setZero(a.rows(), a.rows());
  split.from.setZero(a.rows(), a.rows());
  if (slow + fast != a.rows()) return split;  // It will fail its check.

  const MatrixXd m = left(Eigen::all, p);
  const MatrixXd m_inverse = m.partialPivLu().inverse();
  const MatrixXd a_ss = a(s, s);
  const MatrixXd a_sp = a(s, p);
  const MatrixXd a_ps = a(p, s);
  const MatrixXd a_pp = a(p, p);
  MatrixXd l = -m_inverse * MatrixXd(left(Eigen::all, s));
  const Eigen::PartialPivLU<MatrixXd> departure(a_pp - l * a_sp);
  split.slow_matrix = a_ss + a_sp * l;
  for (int round = 0; round < kRefinements; ++round) {
    l -= departure.solve(a_ps + a_pp * l - l * split.slow_matrix);
    split.slow_matrix = a_ss + a_sp * l;
  }

  const MatrixXd share = right(s, Eigen::all);  // of the modes in the slow variables
  const auto slow_part = Eigen::seqN(0, slow);
  const auto fast_part = Eigen::seqN(slow, fast);
  split.to(s, slow_part) = MatrixXd::Identity(slow, slow);
  split.to(p, slow_part) = l;
  split.to(s, fast_part) = share;
  split.to(p, fast_part) = MatrixXd(m_inverse + l * share);
  split.from(fast_part, p) = m;
  split.from(fast_part, s) = MatrixXd(-m * l);
  split.from(slow_part, s) = MatrixXd::Identity(slow, slow);
  split.from.topRows(slow) -= share * split.from.bottomRows(fast);
  return split;
}

// Takes a vector with no pattern through the new coordinates, and compares with A itself.
bool SchurForm::Holds(const MatrixXd& a, const Split& split) const {
  // What kMostCoupling allows, twice over, times rounding.
  constexpr double kTolerance = 1e-8;
  const Eigen::Index slow = split.slow_matrix.rows();
  const Eigen::Index fast = split.fast_matrix.rows();
  if (slow + fast != a.rows()) return false;
  const VectorXd z = VectorXd::LinSpaced(a.rows(), 1, static_cast<double>(a.rows())).array().sin();
  const VectorXd w = split.from * z;
  VectorXd motion(a.rows());
  motion << split.slow_matrix * w.head(slow), split.fast_matrix * w.tail(fast);
  const double norm = std::max(rate_, a.cwiseAbs().maxCoeff());
  return (split.to * w - z).cwiseAbs().sum() <= kTolerance * z.cwiseAbs().sum() &&
         (split.to * motion - a * z).cwiseAbs().sum() <= kTolerance * norm * z.cwiseAbs().sum();
}

}  // namespace verge::internal
