#include "verge/mocs/blocks/diagram.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/blocks/sheet.h"

namespace verge::blocks {

using internal::Node;
using verge::internal::Cat;
using Kind = Node::Kind;

namespace {

void RequireSame(const internal::Sheet* owner, const internal::Sheet& sheet) {
  if (owner != &sheet) throw std::invalid_argument("a handler uses a wire of another diagram");
}

}  // namespace

double Instant::seconds() const { return sheet_.scope.seconds(); }

double Instant::Read(Wire wire) const {
  RequireSame(wire.sheet_, sheet_);
  return sheet_.ProgramFor(wire.node_).Run(seconds(), x_);
}

void Instant::Set(Wire wire, double value) {
  RequireSame(wire.sheet_, sheet_);
  const Node& node = sheet_.nodes[wire.node_];
  if (node.kind == Kind::kState) {
    x_[node.slot] = value;
  } else if (node.kind == Kind::kHeld) {
    sheet_.Hold(node, value);
  } else {
    throw std::invalid_argument("only a held wire or a state can be set");
  }
}

internal::Sheet& Diagram::sheet() const {
  if (sheet_->lowered)
    throw InputError(Cat(scope_.FullName(""), ": a diagram cannot be changed after AddDiagram"));
  return *sheet_;
}

int Diagram::NodeOf(Wire wire) const {
  if (wire.sheet_ != sheet_)
    throw InputError(
        Cat(prefix_,
            ": a wire comes from another diagram; pass it through a Sampler and a ZeroOrderHold"));
  return wire.node_;
}

std::vector<int> Diagram::NodesOf(const Bus& wires) const {
  std::vector<int> nodes;
  nodes.reserve(wires.size());
  for (const Wire wire : wires) nodes.push_back(NodeOf(wire));
  return nodes;
}

Wire Diagram::Feedback(std::string_view name) {
  return {sheet_, sheet().Add({Kind::kFeedback, Cat(prefix_, name)})};
}

void Diagram::Connect(Wire from, Wire feedback) {
  Node& node = sheet().nodes[NodeOf(feedback)];
  if (node.kind != Kind::kFeedback)
    throw InputError(
        Cat(scope_.FullName(node.name), ": only an open Feedback wire can be connected to"));
  node.kind = Kind::kLinear;
  node.inputs = {NodeOf(from)};
  node.factors = {1};
}

std::function<double()> Diagram::Probe(std::string_view name, Wire wire, std::string_view unit) {
  const auto& probe = sheet().probes.emplace_back(internal::Sheet::Tap{
      {name.empty() ? "" : scope_.FullName(name), std::string(unit)}, NodeOf(wire)});
  return [&probe, &scope = sheet_->scope] {
    if (probe.source.part == nullptr)
      throw InputError(Cat(probe.probe.name, ": a wire cannot be read while it is being drawn"));
    return probe.source.part->Read(probe.source.index, scope.now(), false);
  };
}

Wire Diagram::Time() { return {sheet_, sheet().Add({Kind::kTime})}; }

Wire Diagram::Sine(double amplitude, double hertz, double phase_degrees) {
  using std::numbers::pi;
  return {sheet_, sheet().Add({.kind = Kind::kSine,
                               .factors = {amplitude, 2 * pi * hertz, phase_degrees / 180 * pi}})};
}

Wire Diagram::Linear(const std::vector<std::pair<double, Wire>>& terms, double constant) {
  Node node = {.kind = Kind::kLinear, .constant = constant};
  for (const auto& [factor, wire] : terms) {
    node.factors.push_back(factor);
    node.inputs.push_back(NodeOf(wire));
  }
  return {sheet_, sheet().Add(std::move(node))};
}

Wire Diagram::Product(std::string_view name, Wire a, Wire b) {
  return {sheet_, sheet().Add({Kind::kProduct, Cat(prefix_, name), NodesOf({a, b})})};
}

Wire Diagram::Function(std::string_view name, Wire input, double (*function)(double)) {
  return {sheet_, sheet().Add({.kind = Kind::kUnary,
                               .name = Cat(prefix_, name),
                               .inputs = {NodeOf(input)},
                               .unary = function})};
}

Wire Diagram::Function(std::string_view name, const Bus& inputs,
                       std::function<double(ConstValues)> function, Shape shape) {
  return {sheet_, sheet().Add({.kind = Kind::kGeneral,
                               .name = Cat(prefix_, name),
                               .inputs = NodesOf(inputs),
                               .general = std::move(function),
                               .shape = shape})};
}

Wire Diagram::State(std::string_view name, double initial) {
  return {sheet_,
          sheet().Add({.kind = Kind::kState, .name = Cat(prefix_, name), .constant = initial})};
}

void Diagram::SetDerivative(Wire state, Wire derivative) {
  Node& node = sheet().nodes[NodeOf(state)];
  if (node.kind != Kind::kState || node.derivative >= 0)
    throw InputError(Cat(node.name, ": only a state has a derivative, and only one"));
  node.derivative = NodeOf(derivative);
}

Wire Diagram::Held(double initial) {
  return {sheet_, sheet().Add({.kind = Kind::kHeld, .constant = initial})};
}

Wire Diagram::Piece(std::string_view name, Wire input, std::vector<double> corners) {
  if (std::adjacent_find(corners.begin(), corners.end(), std::not_fn(std::less())) !=
      corners.end()) {
    throw InputError(Cat(scope_.FullName(name), ": its corners must rise strictly"));
  }
  const auto& shared = scope_.Make<std::vector<double>>(std::move(corners));
  const Wire piece = Latch(0, {input}, [&shared](double /*held*/, ConstValues u) {
    return static_cast<double>(std::upper_bound(shared.begin(), shared.end(), u[0]) -
                               shared.begin());
  });
  sheet_->rules.back().remembers = false;
  // The guards only stop the region. A corner itself belongs to the piece above it.
  const auto stop = [](Instant& /*instant*/, bool /*rising*/) {};
  When(name,
       Function(
           name, {input, piece},
           [&shared](ConstValues u) {
             const auto k = static_cast<std::size_t>(u[1]);
             return k < shared.size() ? u[0] - shared[k] : -1;
           },
           Shape::kAffine),
       Guard::Direction::kRising, stop);
  internal::Drawing::MarkLastGuardAsCorner(*this);
  When(name,
       Function(
           name, {input, piece},
           [&shared](ConstValues u) {
             const auto k = static_cast<std::size_t>(u[1]);
             return k > 0 ? u[0] - shared[k - 1] + 1e-300 : 1;
           },
           Shape::kAffine),
       Guard::Direction::kFalling, stop);
  internal::Drawing::MarkLastGuardAsCorner(*this);
  return piece;
}

Wire Diagram::Latch(double initial, const Bus& inputs,
                    std::function<double(double, ConstValues)> rule) {
  const Wire held = Held(initial);
  sheet_->rules.push_back({NodeOf(held), NodesOf(inputs), std::move(rule)});
  return held;
}

void Diagram::When(std::string_view name, Wire guard, Guard::Direction direction,
                   std::function<void(Instant&, bool)> handler) {
  sheet().watches.push_back({Cat(prefix_, name), NodeOf(guard), direction, std::move(handler)});
}

void Diagram::On(Event& event, std::function<void(Instant&)> handler) {
  sheet().listeners.emplace_back(&event, std::move(handler));
}

void Diagram::At(Duration time, std::function<void(Instant&)> handler, Duration period) {
  sheet().timed.push_back({time, period, std::move(handler)});
}

}  // namespace verge::blocks
