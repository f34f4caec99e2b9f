// One stage of parting z' = A z into fast modes and a slower, smaller system.
#pragma once

#include <eigen3/Eigen/Core>
#include <optional>
#include <vector>

#include "verge/solvers/components.h"
#include "verge/solvers/frame.h"

namespace verge::internal {

// Appends the rows of a block whose columns begin at `first_column`.
void AddRows(const Eigen::MatrixXd& block, int first_column, SparseRows& rows);
SparseRows Sparse(const Eigen::MatrixXd& dense);

// z = to (slow, fast), with slow' = slow_matrix slow and fast' = fast_matrix fast.
struct Split {
  Eigen::MatrixXd to, from, slow_matrix, fast_matrix;
  std::vector<Mode> modes;  // of the fast coordinates, by rate
};

// The real Schur form T = U' D^-1 A D U, taken component by component so that zeros stay exact.
class SchurForm {
 public:
  SchurForm(const Eigen::MatrixXd& a, const Components& components);

  // How many diagonal blocks have eigenvalues of at least this size.
  int CountFrom(double cut) const;
  // Parts the fastest `count` blocks from the rest, except those that are too like one of the rest.
  // Nothing if that leaves none, or if the result fails its check.
  std::optional<Split> Part(int count) const;

 private:
  // One real eigenvalue or a complex pair, on T's diagonal.
  struct Block {
    int first, size;
    double real, imaginary, magnitude;
  };
  class Diagonalizer;

  bool AddComponent(int first, int size);
  // Further factors for D, which give each component an input as strong as its own motion.
  Eigen::VectorXd CouplingScale(double least_rate) const;
  Split Reduce(const Eigen::MatrixXd& a, const Eigen::MatrixXd& right,
               const Eigen::MatrixXd& left) const;
  bool Holds(const Eigen::MatrixXd& a, const Split& split) const;

  double rate_;
  std::vector<int> order_;  // the variables, with those that feed others last
  std::vector<int> component_ends_;
  Eigen::VectorXd scale_;
  Eigen::MatrixXd a_, u_, t_;  // in that order and scale
  std::vector<Block> blocks_;  // none if the QR iteration failed
};

}  // namespace verge::internal
