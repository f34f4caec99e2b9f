// A diagram as a graph of scalar nodes, and the flat programs that evaluate parts of it.
#pragma once

#include <array>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "verge/mocs/blocks/diagram.h"

namespace verge::blocks::internal {

struct Node {
  enum class Kind {
    kHeld,
    kState,
    kUnknown,
    kTime,
    kSine,
    kLinear,
    kProduct,
    kUnary,
    kGeneral,
    kFeedback
  };
  Kind kind;
  std::string name = {};
  std::vector<int> inputs = {};
  std::vector<double> factors = {};  // of the inputs; for a sine, its three parameters
  double constant = 0;               // or the initial value
  double (*unary)(double) = nullptr;
  std::function<double(ConstValues)> general = {};
  Shape shape = Shape::kNonlinear;
  int derivative = -1;  // of a state; for an unknown, what it must equal
  double nominal = 0;   // of a state
  int slot = -1;        // of its value; the variables of the region come first
};

// Works out some nodes from the time, the region's variables and the held values. Sums and gains
// are folded into whatever reads them, so that few steps are left.
class Program {
 public:
  Program(Sheet& sheet, const std::vector<int>& wanted);

  void Run(double t, ConstValues x, Values results) const;
  double Run(double t, ConstValues x) const {
    double result = 0;
    Run(t, x, {&result, 1});
    return result;
  }

 private:
  struct Form {
    std::vector<std::pair<int, double>> terms;  // slot and factor
    double constant = 0;
  };
  // target = function(constant + the three weighted slots), or a product, or a general function.
  struct Step {
    std::array<const double*, 3> sources;
    std::array<double, 3> factors;
    double constant;
    double* target;
    double (*unary)(double);
    int special;
  };
  struct Call {
    const Node* node;
    std::vector<const double*> arguments;
  };
  static constexpr int kPlain = -1;
  static constexpr int kMultiply = -2;

  const Form& Compile(int node, std::vector<std::optional<Form>>& forms);
  Step& Store(const Form& form, double* target);
  const double* Materialize(const Form& form);

  Sheet& sheet_;
  std::vector<int> variables_;  // that it reads
  std::vector<Step> steps_;
  std::vector<Call> calls_;
  std::deque<double> temporaries_;
  std::vector<const double*> sources_;  // by slot
  mutable std::vector<double> arguments_;
  std::vector<double> results_;
};

// One thread has a region at a time, so its programs can share `values`.
struct Sheet {
  struct Watch {
    std::string name;
    int node;
    Guard::Direction direction;
    std::function<void(Instant&, bool)> handler;
    bool corner = false;  // see AsCorner
  };
  struct Timed {
    Duration time, period;
    std::function<void(Instant&)> handler;
  };

  struct Rule {
    int held;
    std::vector<int> inputs;
    std::function<double(double, ConstValues)> next;
    bool remembers = true;  // a passing value of its inputs could leave a mark
  };
  struct Tap {
    verge::Probe probe;
    int node;
    verge::internal::ProbeSource source = {};
  };

  explicit Sheet(Scope scope) : scope(std::move(scope)) {}

  int Add(Node node) {
    nodes.push_back(std::move(node));
    return static_cast<int>(nodes.size()) - 1;
  }
  const Program& ProgramFor(int node);
  // True if that changes it.
  bool Hold(const Node& node, double value);

  Scope scope;
  std::deque<Node> nodes;
  std::vector<Watch> watches;
  std::vector<std::pair<Event*, std::function<void(Instant&)>>> listeners;
  std::vector<Timed> timed;
  std::vector<Rule> rules;
  std::deque<Tap> probes;

  // From the lowering on.
  bool lowered = false;
  std::vector<double> values;  // the variables, the time, and the held values
  int time_slot = 0;
  std::vector<std::unique_ptr<Program>> programs;  // by node
};

// What the library's blocks may do to a diagram, and users need not.
struct Drawing {
  static void MarkLastGuardAsCorner(Diagram& d) { d.sheet().watches.back().corner = true; }
  static void SetNominal(Diagram& d, Wire state, double size) {
    d.sheet().nodes[d.NodeOf(state)].nominal = size;
  }
};

// Has the region apply the sheet's rules after its handlers.
void AddRules(Sheet& sheet, Region& region, bool is_dae);

}  // namespace verge::blocks::internal
