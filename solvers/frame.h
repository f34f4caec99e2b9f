// Coordinates for z' = A z in which its fast modes stand apart from the rest.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "verge/solvers/matrix.h"
#include "verge/solvers/sparse_rows.h"

namespace verge::internal {

// Coordinates that move by themselves.
struct Mode {
  enum class Kind {
    kDecay,    // w' = growth w
    kRinging,  // (u, v)' = (growth u + turn v, growth v - turn u)
    kCluster,  // decaying eigenvalues that are too alike to be parted
    kLasting,  // any that grow, and clusters that do not decay
  };
  Kind kind = Kind::kDecay;
  int first = 0, size = 1;
  double growth = 0, turn = 0;
  double rate = 0;  // bounds its speed, and that of all before it

  bool closed_form() const { return kind == Kind::kDecay || kind == Kind::kRinging; }
};

// w' = B w with z = V w. B is block diagonal: first the slow coordinates, then the modes by their
// rates. The plain frame has no modes, and its w is z.
struct Frame {
  // Dense columns are padded to whole groups of so many.
  static constexpr int kLanes = 4;
  static constexpr int Padded(int size) { return (size + kLanes - 1) / kLanes * kLanes; }

  Frame(SparseRows rates, int slow_size, double slow_rate, int depth);

  int size() const { return b.rows(); }
  bool plain() const { return modes.empty(); }
  std::size_t bytes() const;
  // How many coordinates, and how fast, the slow ones and the first `followed` modes are.
  int SizeWith(int followed) const {
    return followed > 0 ? modes[followed - 1].first + modes[followed - 1].size : slow;
  }
  double RateWith(int followed) const { return followed > 0 ? modes[followed - 1].rate : rate; }

  SparseRows b;
  Matrix dense;  // B again, if it is small or mostly filled
  int moving;    // the coordinates from this one on are constant
  int slow;
  double rate;  // of the slow coordinates, and
  int depth;    // of all, both as in Components
  std::vector<Mode> modes;
  Matrix to_state, from_state;  // V and its inverse; empty in the plain frame
};

struct Separation;

// The frames of one matrix. Each is built on first use, and depends only on the matrix and the cut.
class Frames {
 public:
  explicit Frames(SparseRows a);
  Frames(const Frames&) = delete;
  Frames& operator=(const Frames&) = delete;
  ~Frames();

  const Frame& plain() const { return plain_; }
  // The frame whose modes have the eigenvalues of at least `cut` in size, as far as they can be
  // parted safely. That may be the plain one.
  const Frame& WithModesFrom(double cut);
  std::size_t bytes() const { return bytes_; }

 private:
  Frame plain_;
  std::unique_ptr<Separation> root_;
  std::size_t bytes_;
};

}  // namespace verge::internal
