// Solves a network, with its valves in given positions, for all voltages, currents and derivatives
// in terms of the state.
#pragma once

#include <string>
#include <vector>

#include "verge/mocs/circuit/elimination.h"
#include "verge/mocs/circuit/network.h"
#include "verge/solvers/matrix.h"

namespace verge::circuit::internal {

using verge::internal::Matrix;

// One byte for each valve: 1 if it is on.
using Positions = std::string;

enum class Analysis { kTransient, kOperatingPoint };

// Capacitor loops and inductor cut-sets appear as conditions on the state. Each is replaced by its
// derivative; the same equations, integrated over an instant, then give the jump that meets the
// conditions and the impulses that come with it. What ideal switches leave open, such as the
// voltage of an isolated section, is settled as the limit of equal tiny leaks.
class Equations {
 public:
  // Throws std::domain_error, naming the parts, if there is no unique solution.
  Equations(const Network& network, const Positions& positions, Analysis analysis);

  bool has_jumps() const { return has_jumps_; }
  // Each row of the result maps z to one of the quantities; Impulses gives their integrals over the
  // jump from z.
  Matrix Values(const std::vector<Quantity>& quantities) { return Map(quantities, 0); }
  Matrix Impulses(const std::vector<Quantity>& quantities) {
    return Map(quantities, network_.state_size);
  }

  // Ideal switches may short a voltage source or leave a current source open. Then these rows map z
  // to what must be zero for that to be harmless, and the culprits have been given a tiny
  // resistance or conductance, which shows which way the currents would go.
  const Matrix& conflict() const { return conflict_; }
  const std::string& conflict_text() const { return conflict_text_; }
  std::size_t bytes() const { return elimination_.bytes(); }

 private:
  // An ideal short or open circuit, and its weight in the limit.
  struct Leak {
    int branch;
    bool is_short;
    double weight;
  };

  // Returns the conditions on the sources alone.
  std::vector<Row> Solve();
  Row BranchEquation(int index);
  Row Resistance(int index, double ohms, double leak_weight);
  Row Differentiate(const Row& condition) const;
  Row LeakQuantity(const Leak& leak) const;
  bool IsOpenEnded(const Quantity& quantity);
  void SoftenConflict(std::vector<Row> conditions);
  void SettleLeaks();
  void RequireSolved();
  Matrix Map(const std::vector<Quantity>& quantities, int offset);

  const Network& network_;
  const Positions& positions_;
  Analysis analysis_;
  Elimination elimination_;
  std::vector<Leak> leaks_;
  std::vector<bool> softened_;
  bool has_jumps_ = false;
  Matrix conflict_;
  std::string conflict_text_;
};

}  // namespace verge::circuit::internal
