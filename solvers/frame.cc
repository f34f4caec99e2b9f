#include "verge/solvers/frame.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "verge/solvers/separation.h"

namespace verge::internal {
namespace {

using Eigen::MatrixXd;

// One Schur form gives eigenvalues this far below its norm to twelve digits. Slower ones are left
// to the next stage, which no longer has the fast ones in it.
constexpr double kBand = 1e-4;

Matrix Dense(const SparseRows& rows, int height) {
  Matrix dense(height, rows.rows());
  for (int row = 0; row < rows.rows(); ++row) {
    for (const auto& [column, value] : rows[row]) dense(row, column) = value;
  }
  return dense;
}

Eigen::Map<MatrixXd> View(Matrix& matrix) {
  return {matrix.data(), matrix.rows(), matrix.columns()};
}

Frame PlainFrame(SparseRows a) {
  const Components components(a);
  const int size = a.rows();
  return {std::move(a), size, components.rate, components.depth};
}

}  // namespace

// A system that is left when some modes have been parted from A, and the ways to part more.
struct Separation {
  Separation(MatrixXd matrix, Separation* parent, Split split)
      : a(std::move(matrix)), components(Sparse(a)), parent(parent), split(std::move(split)) {}

  // Null if no mode from `cut` up can be parted.
  Separation* Next(double cut, std::size_t& bytes) {
    if (components.rate < cut) return nullptr;
    if (!schur) {
      // Full balancing would blow up a variable that hardly feeds back, and its rounding with it.
      // Stopping halfway down the band costs two digits at most, either way.
      schur.emplace(a, Components(Sparse(a), std::sqrt(kBand) * components.rate));
      bytes += 4 * a.size() * sizeof(double);
    }
    // A cluster that reaches below the band, or a norm far above the eigenvalues, needs more.
    for (const double from : {std::max(cut, kBand * components.rate), cut}) {
      const int count = schur->CountFrom(from);
      if (count == 0) continue;
      const auto [entry, added] = children.try_emplace(count);
      if (std::optional<Split> parted = added ? schur->Part(count) : std::nullopt) {
        MatrixXd slow = std::move(parted->slow_matrix);
        entry->second = std::make_unique<Separation>(std::move(slow), this, std::move(*parted));
        bytes += 3 * a.size() * sizeof(double);
      }
      if (entry->second) return entry->second.get();
    }
    return nullptr;
  }

  void BuildFrame() {
    SparseRows b = Sparse(a);
    std::vector<Mode> modes;
    MatrixXd to = MatrixXd::Identity(a.rows(), a.rows());
    MatrixXd from = to;
    for (const Separation* stage = this; stage->parent != nullptr; stage = stage->parent) {
      const int slow = b.rows();
      for (Mode mode : stage->split.modes) {
        mode.first += slow;
        mode.rate = std::max(mode.rate, modes.empty() ? components.rate : modes.back().rate);
        modes.push_back(mode);
      }
      AddRows(stage->split.fast_matrix, slow, b);
      const MatrixXd inner_to = std::exchange(to, stage->split.to);
      const MatrixXd inner_from = std::exchange(from, stage->split.from);
      if (stage == this) continue;
      to.leftCols(slow) *= inner_to;
      from.topRows(slow).applyOnTheLeft(inner_from);
    }
    const int depth = Components(b).depth;
    frame.emplace(std::move(b), static_cast<int>(a.rows()), components.rate, depth);
    frame->modes = std::move(modes);
    frame->to_state = frame->from_state = Matrix(frame->size(), frame->size());
    View(frame->to_state) = to;
    View(frame->from_state) = from;
  }

  MatrixXd a;
  Components components;
  Separation* parent;
  Split split;  // of the parent, which left this
  std::optional<SchurForm> schur;
  std::map<int, std::unique_ptr<Separation>> children;  // by the blocks parted; null if that failed
  std::optional<Frame> frame;
};

Frame::Frame(SparseRows rates, int slow_size, double slow_rate, int depth)
    : b(std::move(rates)), moving(size()), slow(slow_size), rate(slow_rate), depth(depth) {
  while (moving > 1 && b[moving - 1].empty()) --moving;
  // For each entry, a dense product takes an eighth of the time of a sparse one while it fits the
  // registers, and a quarter beyond that.
  const std::size_t gain = moving <= 8 * kLanes ? 8 : 4;
  if (size() <= 4 * kLanes || gain * b.entries() > static_cast<std::size_t>(size()) * size())
    dense = Dense(b, Padded(size()));
}

std::size_t Frame::bytes() const {
  return sizeof(Frame) + b.bytes() + modes.size() * sizeof(Mode) +
         (dense.size() + to_state.size() + from_state.size()) * sizeof(double);
}

Frames::Frames(SparseRows a) : plain_(PlainFrame(std::move(a))), bytes_(plain_.bytes()) {}

Frames::~Frames() = default;

const Frame& Frames::WithModesFrom(double cut) {
  if (!root_) {
    Matrix a = Dense(plain_.b, plain_.size());
    root_ = std::make_unique<Separation>(View(a), nullptr, Split());
  }
  Separation* stage = root_.get();
  while (Separation* next = stage->Next(cut, bytes_)) stage = next;
  if (stage == root_.get()) return plain_;
  if (!stage->frame) {
    stage->BuildFrame();
    bytes_ += stage->frame->bytes();
  }
  return *stage->frame;
}

}  // namespace verge::internal
