// Turns a drawn diagram into a region.
#include <algorithm>
#include <cmath>

#include "verge/kernel/access.h"
#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/blocks/sheet.h"
#include "verge/solvers/ida.h"

namespace verge::blocks {
namespace {

using internal::Node;
using internal::Program;
using internal::Sheet;
using verge::internal::Cat;
using verge::internal::ListNames;
using Kind = Node::Kind;

// Gaussian elimination. Returns a column without a pivot, or -1.
int SingularColumn(std::vector<std::vector<double>> rows) {
  for (int k = 0; k < std::ssize(rows); ++k) {
    std::swap(rows[k], *std::max_element(rows.begin() + k, rows.end(), [k](auto& a, auto& b) {
                return std::abs(a[k]) < std::abs(b[k]);
              }));
    if (std::abs(rows[k][k]) < 1e-9) return k;
    for (std::size_t i = k + 1; i < rows.size(); ++i) {
      for (std::size_t j = rows.size(); std::cmp_greater(j--, k);)
        rows[i][j] -= rows[i][k] / rows[k][k] * rows[k][j];
    }
  }
  return -1;
}

class Lowering {
 public:
  Lowering(Sheet& sheet, Scope& scope, std::string_view name)
      : sheet_(sheet), nodes_(sheet.nodes), scope_(scope), name_(name) {}

  Region& Run() {
    sheet_.lowered = true;
    for (const Node& node : nodes_) {
      if (node.kind == Kind::kFeedback)
        throw InputError(
            Cat(scope_.FullName(name_), ": nothing is connected to the feedback wire ", node.name));
    }
    marks_.resize(nodes_.size());
    for (int node = 0, drawn = static_cast<int>(nodes_.size()); node < drawn; ++node)
      TearLoops(node);
    const bool linear = loops_.empty() && IsLinear();
    ExpandSources(linear);
    auto& region = scope_.AddRegion(name_, NumberSlots());
    SetEquations(region);
    if (linear) region.DeclareLinear();
    AddHandlers(region);
    AddRules(sheet_, region, !loops_.empty());
    AddProbes(region);
    return region;
  }

 private:
  enum Mark : char { kNew, kOpen, kDone };
  enum Degree : char { kUnseen, kConstant, kAffine, kCurved };

  // Each loop passes a feedback wire. One of them becomes an unknown that must equal its source.
  void TearLoops(int index) {
    if (marks_[index] == kDone) return;
    if (marks_[index] == kOpen) {
      const auto first = std::find(path_.begin(), path_.end(), index);
      const int torn = *std::find_if(first, path_.end(), [&](int node) {
        return nodes_[node].kind == Kind::kLinear && !nodes_[node].name.empty();
      });
      std::vector<std::string> names;
      for (auto node = first; node != path_.end(); ++node) {
        if (!nodes_[*node].name.empty()) names.push_back(nodes_[*node].name);
      }
      loops_.emplace_back(torn, ListNames(names));
      nodes_[torn].kind = Kind::kUnknown;
      nodes_[torn].derivative = std::exchange(nodes_[torn].inputs, {})[0];
      // What lies beyond it was only partly searched, by way of this path.
      again_ = true;
      return;
    }
    do {
      if (path_.empty()) again_ = false;
      marks_[index] = kOpen;
      path_.push_back(index);
      for (std::size_t k = 0; k < nodes_[index].inputs.size() && !again_; ++k)
        TearLoops(nodes_[index].inputs[k]);
      path_.pop_back();
      marks_[index] = again_ ? kNew : kDone;
    } while (again_ && path_.empty());
  }

  Degree DegreeOf(int index, std::vector<Degree>& known) const {
    if (known[index] != kUnseen) return known[index];
    const Node& node = nodes_[index];
    Degree degree =
        node.kind == Kind::kState || node.kind == Kind::kTime || node.kind == Kind::kSine
            ? kAffine
            : kConstant;
    int varying = 0;
    for (const int input : node.inputs) {
      degree = std::max(degree, DegreeOf(input, known));
      varying += known[input] != kConstant ? 1 : 0;
    }
    const bool keeps = node.kind == Kind::kLinear || node.shape == Shape::kAffine ||
                       varying <= (node.kind == Kind::kProduct ? 1 : 0);
    return known[index] = keeps ? degree : kCurved;
  }

  bool IsLinear() const {
    std::vector<Degree> known(nodes_.size(), kUnseen);
    return std::none_of(nodes_.begin(), nodes_.end(), [&](const Node& node) {
      return node.derivative >= 0 && DegreeOf(node.derivative, known) == kCurved;
    });
  }

  // In a linear diagram the time and the sines become states, which keeps it linear.
  void ExpandSources(bool linear) {
    const auto scaled = [&](int input, double factor, double constant = 0) {
      return Node{
          .kind = Kind::kLinear, .inputs = {input}, .factors = {factor}, .constant = constant};
    };
    int time = -1;
    for (int index = 0, drawn = static_cast<int>(nodes_.size()); index < drawn; ++index) {
      Node& node = nodes_[index];
      if (time < 0 && (node.kind == Kind::kTime || (node.kind == Kind::kSine && !linear))) {
        time = sheet_.Add({.kind = linear ? Kind::kState : Kind::kTime,
                           .name = "(time)",
                           .constant = scope_.seconds()});
        if (linear) nodes_[time].derivative = sheet_.Add({.kind = Kind::kLinear, .constant = 1});
      }
      if (node.kind == Kind::kTime) node = scaled(time, 1);
      if (node.kind != Kind::kSine) continue;
      const double amplitude = node.factors[0];
      const double omega = node.factors[1];
      const double phase = node.factors[2];
      if (linear) {
        const double angle = phase + omega * scope_.seconds();
        const int sine = sheet_.Add(
            {.kind = Kind::kState, .name = Cat("(sine ", index, ')'), .constant = std::sin(angle)});
        const int cosine = sheet_.Add({.kind = Kind::kState,
                                       .name = Cat("(cosine ", index, ')'),
                                       .constant = std::cos(angle)});
        nodes_[sine].derivative = sheet_.Add(scaled(cosine, omega));
        nodes_[cosine].derivative = sheet_.Add(scaled(sine, -omega));
        node = scaled(sine, amplitude);
      } else {
        node = scaled(sheet_.Add({.kind = Kind::kUnary,
                                  .inputs = {sheet_.Add(scaled(time, omega, phase))},
                                  .unary = [](double x) { return std::sin(x); }}),
                      amplitude);
      }
    }
  }

  std::vector<Variable> NumberSlots() {
    if (std::none_of(nodes_.begin(), nodes_.end(),
                     [](const Node& node) { return node.kind == Kind::kState; })) {
      sheet_.Add({.kind = Kind::kState, .name = "(rest)"});
    }
    const int zero = sheet_.Add({.kind = Kind::kLinear});
    std::vector<Variable> variables;
    for (Node& node : nodes_) {
      if (node.kind != Kind::kState && node.kind != Kind::kUnknown) continue;
      node.slot = static_cast<int>(variables.size());
      variables.push_back(
          {node.name, node.constant, "", node.kind == Kind::kUnknown, node.nominal});
      sheet_.values.push_back(node.constant);
      right_sides_.push_back(node.derivative >= 0 ? node.derivative : zero);
    }
    for (const Sheet::Tap& tap : sheet_.probes) {
      if (const int slot = NamesakeOf(tap.node, tap.probe.name); slot >= 0)
        variables[slot].unit = tap.probe.unit;
    }
    sheet_.time_slot = static_cast<int>(variables.size());
    sheet_.values.push_back(0);
    for (Node& node : nodes_) {
      if (node.kind == Kind::kTime) node.slot = sheet_.time_slot;
      if (node.kind != Kind::kHeld) continue;
      node.slot = static_cast<int>(sheet_.values.size());
      sheet_.values.push_back(node.constant);
    }
    return variables;
  }

  void SetEquations(SizedRegion<>& region) {
    const Program& program = scope_.Make<Program>(sheet_, right_sides_);
    if (loops_.empty()) {
      region.SetDerivatives(
          [&program](double t, ConstValues x, Values dx) { program.Run(t, x, dx); });
      return;
    }
    RequireRegular(program);
    region.SetResidual([&program, &variables = region.variables()](
                           double t, ConstValues x, ConstValues dx, Values residual) {
      program.Run(t, x, residual);
      for (std::size_t i = 0; i < x.size(); ++i)
        residual[i] = (variables[i].algebraic ? x[i] : dx[i]) - residual[i];
    });
    if (!scope_.options().solver) region.SetSolver(Ida());
  }

  // A nonlinear loop may be singular at one point by chance, so it takes two to refuse it.
  void RequireRegular(const Program& program) const {
    const std::size_t size = right_sides_.size();
    const std::vector<double> start(sheet_.values.begin(),
                                    sheet_.values.begin() + sheet_.time_slot);
    int culprit = -1;
    for (const double shift : {0.0, 0.37}) {
      std::vector<std::vector<double>> jacobian(loops_.size());
      for (const auto& [torn, names] : loops_) {
        constexpr double kNudge = 0x1p-12;
        std::vector<double> x = start;
        std::vector<double> above(size);
        std::vector<double> below(size);
        for (double& value : x) value += shift;
        x[nodes_[torn].slot] += kNudge;
        program.Run(shift, x, above);
        x[nodes_[torn].slot] -= 2 * kNudge;
        program.Run(shift, x, below);
        for (std::size_t row = 0; row < loops_.size(); ++row) {
          const int slot = nodes_[loops_[row].first].slot;
          jacobian[row].push_back((loops_[row].first == torn ? 1 : 0) -
                                  (above[slot] - below[slot]) / (2 * kNudge));
        }
      }
      culprit = SingularColumn(std::move(jacobian));
      if (culprit < 0) return;
    }
    throw InputError(
        Cat(scope_.FullName(name_), ": the algebraic loop through ", loops_[culprit].second,
            " is singular, as its gain is 1; change the gain, or put an integrator in the loop"));
  }

  void AddHandlers(Region& region) {
    Sheet& sheet = sheet_;
    const auto adapt = [&sheet](const std::function<void(Instant&)>& handler) {
      return [&sheet, &handler](Values x) {
        Instant instant(sheet, x);
        handler(instant);
      };
    };
    for (const Sheet::Watch& watch : sheet.watches) {
      Guard guard(watch.direction, [&program = sheet.ProgramFor(watch.node)](
                                       double t, ConstValues x) { return program.Run(t, x); });
      region.When(watch.name,
                  watch.corner ? verge::internal::AsCorner(std::move(guard)) : std::move(guard),
                  [&sheet, &watch](Values x, bool rising) {
                    Instant instant(sheet, x);
                    watch.handler(instant, rising);
                  });
    }
    for (const auto& [event, handler] : sheet.listeners) region.On(*event, adapt(handler));
    for (const Sheet::Timed& timed : sheet.timed)
      region.At(timed.time, adapt(timed.handler)).Repeat(timed.period);
  }

  void AddProbes(Region& region) {
    using verge::internal::Access;
    for (auto& [probe, node, source] : sheet_.probes) {
      source =
          Access::AddReading(region, [&program = sheet_.ProgramFor(node)](double t, ConstValues x) {
            return program.Run(t, x);
          });
      if (!probe.name.empty() && NamesakeOf(node, probe.name) < 0)
        Access::AddProbe(scope_, probe, source);
    }
  }

  // The wire's variable, if it is just that and the probe would have that variable's name; else -1.
  int NamesakeOf(int index, const std::string& probe) const {
    const Node& node = nodes_[index];
    if (node.kind == Kind::kLinear && node.factors == std::vector{1.0} && node.constant == 0)
      return NamesakeOf(node.inputs[0], probe);
    const auto is_namesake = [&](const Node& other) {
      return (other.kind == Kind::kState || other.kind == Kind::kUnknown) &&
             other.name == node.name;
    };
    const bool alone = is_namesake(node) && scope_.FullName(Cat(name_, '.', node.name)) == probe &&
                       std::count_if(nodes_.begin(), nodes_.end(), is_namesake) == 1;
    return alone ? node.slot : -1;
  }

  Sheet& sheet_;
  std::deque<Node>& nodes_;
  Scope& scope_;
  std::string_view name_;
  std::vector<Mark> marks_;
  std::vector<int> path_;
  bool again_ = false;
  std::vector<std::pair<int, std::string>> loops_;  // the torn wire, and the blocks around it
  std::vector<int> right_sides_;
};

}  // namespace

Region& AddDiagram(Scope scope, std::string_view name, const std::function<void(Diagram&)>& draw) {
  Sheet& sheet = scope.Make<Sheet>(scope);
  Diagram diagram(sheet, scope.AddScope(name), "");
  draw(diagram);
  return Lowering(sheet, scope, name).Run();
}

}  // namespace verge::blocks
