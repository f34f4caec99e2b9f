#include "verge/mocs/blocks/diagram.h"

#include <algorithm>
#include <cmath>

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
  if (node.kind == Kind::kState && !writable_.empty()) {
    writable_[node.slot] = value;
  } else if (node.kind != Kind::kHeld) {
    throw std::invalid_argument("only a held wire can be set, or a state from a handler");
  } else if (std::exchange(sheet_.values[node.slot], value) != value) {
    if (std::isnan(value)) throw std::domain_error("a held value is set to NaN");
    sheet_.changed = true;
  }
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
  return {sheet_, sheet_->Add({Kind::kFeedback, Cat(prefix_, name)})};
}

void Diagram::Connect(Wire from, Wire feedback) {
  Node& node = sheet_->nodes[NodeOf(feedback)];
  if (node.kind != Kind::kFeedback)
    throw InputError(
        Cat(scope_.FullName(node.name), ": only an open Feedback wire can be connected to"));
  node.kind = Kind::kLinear;
  node.inputs = {NodeOf(from)};
  node.factors = {1};
}

std::function<double()> Diagram::Probe(std::string_view name, Wire wire, std::string_view unit) {
  const std::size_t place = sheet_->probes.size();
  sheet_->probes.emplace_back(
      verge::Probe{.name = name.empty() ? "" : scope_.FullName(name), .unit = std::string(unit)},
      NodeOf(wire));
  return [sheet = sheet_, place] {
    return sheet->region->Read(sheet->probes[place].first.index, sheet->scope.now(), false);
  };
}

Wire Diagram::Time() { return {sheet_, sheet_->Add({Kind::kTime})}; }

Wire Diagram::Sine(double amplitude, double radians_per_second, double phase) {
  return {sheet_,
          sheet_->Add({.kind = Kind::kSine, .factors = {amplitude, radians_per_second, phase}})};
}

Wire Diagram::Linear(const std::vector<std::pair<double, Wire>>& terms, double constant) {
  Node node = {.kind = Kind::kLinear, .constant = constant};
  for (const auto& [factor, wire] : terms) {
    node.factors.push_back(factor);
    node.inputs.push_back(NodeOf(wire));
  }
  return {sheet_, sheet_->Add(std::move(node))};
}

Wire Diagram::Product(std::string_view name, Wire a, Wire b) {
  return {sheet_, sheet_->Add({Kind::kProduct, Cat(prefix_, name), NodesOf({a, b})})};
}

Wire Diagram::Function(std::string_view name, Wire input, double (*function)(double)) {
  return {sheet_, sheet_->Add({.kind = Kind::kUnary,
                               .name = Cat(prefix_, name),
                               .inputs = {NodeOf(input)},
                               .unary = function})};
}

Wire Diagram::Function(std::string_view name, const Bus& inputs,
                       std::function<double(ConstValues)> function, Shape shape) {
  return {sheet_, sheet_->Add({.kind = Kind::kGeneral,
                               .name = Cat(prefix_, name),
                               .inputs = NodesOf(inputs),
                               .general = std::move(function),
                               .shape = shape})};
}

Wire Diagram::State(std::string_view name, double initial) {
  return {sheet_,
          sheet_->Add({.kind = Kind::kState, .name = Cat(prefix_, name), .constant = initial})};
}

void Diagram::SetDerivative(Wire state, Wire derivative) {
  Node& node = sheet_->nodes[NodeOf(state)];
  if (node.kind != Kind::kState || node.derivative >= 0)
    throw InputError(Cat(node.name, ": only a state has a derivative, and only one"));
  node.derivative = NodeOf(derivative);
}

Wire Diagram::Held(double initial) {
  return {sheet_, sheet_->Add({.kind = Kind::kHeld, .constant = initial})};
}

Wire Diagram::Piece(std::string_view name, Wire input, std::vector<double> corners) {
  if (std::adjacent_find(corners.begin(), corners.end(), std::not_fn(std::less())) !=
      corners.end()) {
    throw InputError(Cat(scope_.FullName(name), ": its corners must rise strictly"));
  }
  const auto& shared = scope_.Make<std::vector<double>>(std::move(corners));
  const Wire piece = Held(0);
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
  When(name,
       Function(
           name, {input, piece},
           [&shared](ConstValues u) {
             const auto k = static_cast<std::size_t>(u[1]);
             return k > 0 ? u[0] - shared[k - 1] + 1e-300 : 1;
           },
           Shape::kAffine),
       Guard::Direction::kFalling, stop);
  Maintain([&shared, input, piece](Instant& instant) {
    instant.Set(piece, static_cast<double>(
                           std::upper_bound(shared.begin(), shared.end(), instant.Read(input)) -
                           shared.begin()));
  });
  return piece;
}

void Diagram::When(std::string_view name, Wire guard, Guard::Direction direction,
                   std::function<void(Instant&, bool)> handler) {
  sheet_->watches.push_back({Cat(prefix_, name), NodeOf(guard), direction, std::move(handler)});
}

void Diagram::On(Event& event, std::function<void(Instant&)> handler) {
  sheet_->listeners.emplace_back(&event, std::move(handler));
}

void Diagram::At(Duration time, std::function<void(Instant&)> handler, Duration period) {
  sheet_->timed.push_back({time, period, std::move(handler)});
}

void Diagram::Maintain(std::function<void(Instant&)> rule) {
  sheet_->rules.push_back(std::move(rule));
}

}  // namespace verge::blocks
