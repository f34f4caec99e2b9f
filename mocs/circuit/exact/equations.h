// Solves a network, with its devices in given positions, for all voltages, currents and derivatives
// in terms of the state. docs/internals/circuits.md has the mathematics.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "verge/mocs/circuit/exact/elimination.h"
#include "verge/mocs/circuit/exact/network.h"
#include "verge/solvers/sparse_rows.h"

namespace verge::circuit::internal {

using verge::internal::SparseRows;

enum class Analysis { kTransient, kOperatingPoint };

// Quantities as linear maps of z, one row each.
struct Maps {
  SparseRows values;
  // Their integrals over the jump from z, if the state may have to jump.
  SparseRows impulses;
  // Their parts that grow without bound as ideal switches become ideal, if there may be a conflict.
  SparseRows surges;

  std::size_t bytes() const { return values.bytes() + impulses.bytes() + surges.bytes(); }
};

// One object serves all positions of a network, one after the other.
class Equations {
 public:
  Equations(const Network& network, Analysis analysis);

  // Throws std::domain_error, naming the parts, if there is no unique solution.
  void Solve(const Positions& positions);

  // Capacitor loops and inductor cut-sets put conditions on the state, which a jump must meet.
  bool has_jumps() const { return has_jumps_; }
  // Ideal switches may short a voltage source or leave a current source open. These rows map z to
  // what must be zero for that to be harmless.
  const SparseRows& conflicts() const { return conflicts_; }
  // The message for a conflict that is not harmless.
  std::string DescribeConflict(const Positions& positions, int conflict);

  // Name all the quantities first, and then map them.
  void Want(RowView quantity) { elimination_.Want(quantity); }
  void BackSubstitute() { elimination_.BackSubstitute(); }
  void Map(RowView quantity, Maps& maps);

  // Lists the storages that the conditions fix, and appends each one's row in terms of the others.
  void MapFollowers(std::vector<int>& followers, Maps& maps);

  const Elimination& elimination() const { return elimination_; }

 private:
  // After z come z again for impulses, z for surges, and each branch's leak.
  int ImpulseColumn(int state) const { return network_.StateColumn(network_.state_size + state); }
  int SurgeColumn(int state) const { return ImpulseColumn(network_.state_size + state); }
  int LeakColumn(int branch) const { return SurgeColumn(network_.state_size) + branch; }

  // Leaves in `leftovers_` the conditions that no jump can meet.
  void Eliminate(const Positions& positions, bool leaky);
  void Add(int preferred);
  void AddBranch(int index, const Positions& positions);
  void AddLine(int index, const Segment& line, double leak_weight);
  void AddAcross(const Branch& branch, Scalar factor);
  void MeetConditions();
  void SettleLeaks(const Positions& positions);
  bool IsOpenEnded(RowView quantity);
  [[noreturn]] void ReportUnsolved() const;

  struct Leak {
    bool is_short = false;
    double weight = 0;
  };

  const Network& network_;
  Analysis analysis_;
  std::vector<Row> currents_out_;  // by node
  Elimination elimination_;
  std::optional<Elimination> in_storages_;
  Row row_;
  std::vector<Row> conditions_, leftovers_;
  bool leaky_ = false;
  std::vector<Leak> leaks_;  // by branch
  bool has_jumps_ = false;
  SparseRows conflicts_;
  std::vector<verge::internal::SparseEntry> entries_;
};

}  // namespace verge::circuit::internal
