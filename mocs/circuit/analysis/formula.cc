#include "verge/mocs/circuit/analysis/formula.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "verge/mocs/circuit/description/description.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::DenseStep;
using verge::internal::Piece;
using verge::internal::Polynomial;
using verge::internal::Range;

constexpr int kTerms = 14;
constexpr int kMiddle = kTerms / 2;
constexpr double kRounding = 0x1p-50;
// For the last two Chebyshev coefficients. The first that is left out is a hundredth of them.
constexpr double kTolerance = 1e-8;
// Fourteen samples cannot alias a sine over so few radians, nor step over a knee of exp or tanh.
constexpr double kWidestSweep = 6;
// Beyond these, exp is zero, and tanh or atan is a constant to all digits.
constexpr double kExponentialFloor = -750;
constexpr double kSaturation = 20;

// Interpolation at the roots of a Chebyshev polynomial. None is at an end, where a corner may be.
struct Chebyshev {
  Chebyshev() {
    for (int j = 0; j < kTerms; ++j) {
      const double angle = std::numbers::pi * (kTerms - j - 0.5) / kTerms;
      nodes[j] = (1 + std::cos(angle)) / 2;
      for (int k = 0; k < kTerms; ++k)
        weights[j][k] = (k > 0 ? 2 : 1) * std::cos(k * angle) / kTerms;
    }
    powers[0][0] = 1;
    powers[1] = {-1, 2};
    for (int k = 2; k < kTerms; ++k) {
      for (int j = 0; j <= k; ++j)
        powers[k][j] =
            (j > 0 ? 4 * powers[k - 1][j - 1] : 0) - 2 * powers[k - 1][j] - powers[k - 2][j];
    }
  }
  static const Chebyshev& Table() {
    static const Chebyshev table;
    return table;
  }

  std::array<double, kTerms> nodes{};
  std::array<std::array<double, kTerms>, kTerms> weights{};  // of sample j in coefficient k
  std::array<std::array<double, kTerms>, kTerms> powers{};   // of T_k(2 x - 1)
};

bool IsAmong(const std::string& name, std::string_view spaced_list) {
  return spaced_list.find(' ' + name + ' ') != std::string::npos;
}

bool IsPower(const Expression& call) { return IsAmong(call.name, " ** ^ pow "); }

// Functions whose trouble is that of simpler ones.
Expression Simplified(const Expression& call) {
  const std::vector<Expression>& a = call.arguments;
  const auto of = [](const char* name, const auto&... arguments) {
    return Expression::Call(name, {arguments...});
  };
  if (call.name == "tan") return of("/", of("sin", a[0]), of("cos", a[0]));
  if (call.name == "%") return of("-", a[0], of("*", a[1], of("int", of("/", a[0], a[1]))));
  if (call.name == "pwr") return Simplified(of("pow", of("abs", a[0]), a[1]));
  if (!IsPower(call) || !IsConstant(a[1])) return call;
  const double power = a[1].Evaluate({});
  return power < 0 ? of("/", Expression::Number(1), of("pow", a[0], Expression::Number(-power)))
                   : call;
}

}  // namespace

Formula::Formula(const Expression& expression,
                 const std::function<int(const Expression&)>& output_of) {
  static_assert(kSamples == kTerms);
  Add(expression, output_of);
}

int Formula::Add(const Expression& expression,
                 const std::function<int(const Expression&)>& output_of) {
  // Simplifying copies arguments, and nested calls would multiply them.
  constexpr std::size_t kMostNodes = 20'000;
  Require(nodes_.size() < kMostNodes, "its formula is too large");
  Node node;
  if (IsConstant(expression)) {
    node.number = expression.Evaluate({});
  } else if (IsLinear(expression)) {
    node.shape = Shape::kOutput;
    node.output = output_of(expression);
  } else if (expression.kind == Expression::Kind::kName) {
    node.shape = Shape::kTime;
  } else {
    const Expression call = Simplified(expression);
    node.shape = ShapeOf(call);
    node.function = call.function;
    for (const Expression& argument : call.arguments)
      node.arguments.push_back(Add(argument, output_of));
    // A varying power is an exponential, whose argument goes along for the check alone.
    if (IsPower(call) && !IsConstant(call.arguments[1])) {
      const Expression size =
          Expression::Call("ln", {Expression::Call("abs", {call.arguments[0]})});
      node.shape = Shape::kExponential;
      node.arguments.push_back(Add(Expression::Call("*", {call.arguments[1], size}), output_of));
    }
  }
  nodes_.push_back(std::move(node));
  return static_cast<int>(nodes_.size()) - 1;
}

Formula::Shape Formula::ShapeOf(const Expression& call) {
  constexpr std::pair<std::string_view, Shape> kShapes[] = {
      {" + - * ", Shape::kPolynomial},     {" / ", Shape::kQuotient},
      {" sin cos ", Shape::kPeriodic},     {" exp ", Shape::kExponential},
      {" tanh atan ", Shape::kSaturating}, {" abs uramp min max limit ", Shape::kKinked},
      {" < > <= >= sgn u ", Shape::kStep}, {" floor ceil int ", Shape::kStairs},
      {" round nint ", Shape::kRounded},   {" && || ! == != ", Shape::kLogic},
      {" if ternary_fcn ", Shape::kChoice}};
  for (const auto& [names, shape] : kShapes) {
    if (IsAmong(call.name, names)) return shape;
  }
  return Shape::kSmooth;
}

double Formula::Value(const DenseStep& step, double offset) {
  for (Node& node : nodes_) {
    node.samples[0] = node.shape == Shape::kNumber   ? node.number
                      : node.shape == Shape::kTime   ? (step.start + offset).high
                      : node.shape == Shape::kOutput ? step.Value(node.output, offset)
                                                     : Call(node, 0);
  }
  return nodes_.back().samples[0];
}

bool Formula::Expand(const DenseStep& step, double from, double to, Piece& piece) {
  for (Node& node : nodes_) {
    if (node.shape != Shape::kOutput) continue;
    step.Expand(node.output, from, to, DenseStep::Purpose::kValues, node.piece);
    to = node.piece.end;
  }
  // Any shorter, and the samples would fall on the same few times.
  const double shortest = 0x1p-46 * to;
  start_ = (step.start + from).high;
  from_ = from;
  Node& root = nodes_.back();
  for (width_ = to - from;;) {
    shortest_ = width_ <= shortest;
    pole_ = false;
    double share = Sample(root);
    if (share == 1) {
      const Fit fit = FitTo(root.samples, root.noise);
      if (fit.resolved || shortest_) {
        piece = {fit.polynomial, width_ == to - from ? to : from + width_, root.noise + fit.tail};
        if (!fit.resolved) piece.polynomial = {0, {root.samples[kMiddle]}};
        // A pole that the rest of the formula clips does no harm.
        return !pole_ || piece.error <= 1e-6 * std::abs(root.samples[kMiddle]);
      }
      share = 0.5;
    }
    width_ = std::max(share * width_, shortest);
  }
}

Formula::Fit Formula::FitTo(const Samples& samples, double noise) {
  const Chebyshev& table = Chebyshev::Table();
  Fit fit = {.polynomial = {0, {}}, .tail = 0, .resolved = true};
  const auto finite =
      std::count_if(samples.begin(), samples.end(), [](double x) { return std::isfinite(x); });
  if (finite < kTerms) {
    fit.polynomial.c[0] = std::isfinite(samples[0]) ? NAN : samples[0];
    fit.resolved = finite == 0;
    return fit;
  }
  // Working on the changes keeps a constant exactly constant.
  Samples series{};
  double size = 0;
  for (int j = 0; j < kTerms; ++j) {
    size = std::max(size, std::abs(samples[j]));
    const double change = samples[j] - samples[kMiddle];
    for (int k = 0; k < kTerms; ++k) series[k] += table.weights[j][k] * change;
  }
  series[0] += samples[kMiddle];
  fit.tail = std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2]);
  fit.resolved = fit.tail <= kTolerance * size + 2 * noise;
  int& degree = fit.polynomial.degree = kTerms - 1;
  while (degree > 0 && std::abs(series[degree]) <= noise / kTerms) --degree;
  for (int k = 0; k <= degree; ++k) {
    for (int j = 0; j < kTerms; ++j) fit.polynomial.c[j] += series[k] * table.powers[k][j];
  }
  return fit;
}

double Formula::Sample(Node& node) {
  const Samples& places = Chebyshev::Table().nodes;
  if (node.shape == Shape::kNumber) {
    node.samples.fill(node.number);
  } else if (node.shape == Shape::kTime) {
    for (int j = 0; j < kTerms; ++j) node.samples[j] = start_ + places[j] * width_;
    node.noise = kRounding * (start_ + width_);
  } else if (node.shape == Shape::kOutput) {
    const double scale = width_ / (node.piece.end - from_);
    const Polynomial& p = node.piece.polynomial;
    Samples values{};
    for (int k = p.degree; k >= 0; --k) {
#pragma GCC unroll 14
      for (int j = 0; j < kTerms; ++j) values[j] = values[j] * (places[j] * scale) + p.c[k];
    }
    node.samples = values;
    node.noise = node.piece.error + kRounding * std::abs(node.samples[kMiddle]);
  } else if (node.shape == Shape::kChoice) {
    // The branch that is not taken may be anything.
    Node& condition = nodes_[node.arguments[0]];
    if (const double share = Sample(condition); share < 1) return share;
    Node& branch = nodes_[node.arguments[condition.samples[kMiddle] != 0 ? 1 : 2]];
    const double share = Sample(branch);
    node.samples = branch.samples;
    node.noise = branch.noise;
    return share;
  } else {
    for (const int argument : node.arguments) {
      if (const double share = Sample(nodes_[argument]); share < 1) return share;
    }
    if (const double share = CheckArguments(node); share < 1 && !shortest_) return share;
    Apply(node);
    const bool may_bend = node.shape >= Shape::kSmooth && node.shape <= Shape::kSaturating;
    if (may_bend && !shortest_ && !IsResolved(node)) return 0.5;
  }
  return 1;
}

double Formula::CheckArguments(const Node& node) {
  const Node& first = nodes_[node.arguments[0]];
  const auto range_of = [](const Node& argument) {
    const auto [least, most] =
        std::minmax_element(argument.samples.begin(), argument.samples.end());
    // The samples stop short of the ends by less than a hundredth.
    const double margin = (*most - *least) / 64 + argument.noise;
    return Range{*least - margin, *most + margin};
  };
  const auto holds_zero = [](Range range) { return range.least <= 0 && range.most >= 0; };
  switch (node.shape) {
    case Shape::kQuotient: {
      const Node& divisor = nodes_[node.arguments[1]];
      pole_ = pole_ || (holds_zero(range_of(divisor)) && !holds_zero(range_of(first)));
      return 1;
    }
    case Shape::kPeriodic:
    case Shape::kExponential:
    case Shape::kSaturating: {
      const Node& argument = nodes_[node.arguments.back()];
      if (!FitTo(argument.samples, argument.noise).resolved) return 0.5;
      const Range range = range_of(argument);
      const double sweep = range.most - range.least - 2 * argument.noise;
      const bool flat = node.shape == Shape::kExponential
                            ? range.most < kExponentialFloor
                            : node.shape == Shape::kSaturating &&
                                  (range.least > kSaturation || range.most < -kSaturation);
      return flat || !(sweep > kWidestSweep) ? 1 : 0.5;
    }
    case Shape::kKinked:
    case Shape::kStep: {
      if (node.arguments.size() == 1) return FirstCorner(first.samples, first.noise, node.shape);
      double share = 1;
      for (std::size_t k = 0; k < (node.arguments.size() == 2 ? 1 : 3); ++k) {
        const Node& a = nodes_[node.arguments[k]];
        const Node& b = nodes_[node.arguments[(k + 1) % node.arguments.size()]];
        Samples difference;
        for (int j = 0; j < kTerms; ++j) difference[j] = a.samples[j] - b.samples[j];
        share = std::min(share, FirstCorner(difference, a.noise + b.noise, node.shape));
      }
      return share;
    }
    case Shape::kStairs:
    case Shape::kRounded:
      return FirstCorner(first.samples, first.noise, node.shape);
    default:
      return 1;
  }
}

double Formula::FirstCorner(const Samples& samples, double noise, Shape shape) {
  // A piece that was cut at a corner finds it again at its very end.
  constexpr double kAtTheEnd = 1 - 1e-10;
  const Fit fit = FitTo(samples, noise);
  if (!fit.resolved) return 0.5;
  const double start = fit.polynomial.c[0];
  Range cell = start < 0 ? Range{-kInfinity, 0} : Range{0, kInfinity};
  if (shape == Shape::kStairs || shape == Shape::kRounded) {
    const double shift = shape == Shape::kRounded ? 0.5 : 0;
    cell.least = std::floor(start + shift) - shift;
    cell.most = cell.least + 1;
  }
  double share = Polynomial::kNoRoot;
  for (const double sign : {1, -1}) {
    const double end = sign > 0 ? cell.least : cell.most;
    if (!std::isfinite(end)) continue;
    Polynomial room = fit.polynomial;
    room.Map(sign, noise + fit.tail - sign * end);
    share = std::min(share, room.FirstNegative());
  }
  return share < kAtTheEnd ? share : 1;
}

// A kink such as that of sqrt(x * x) may lie beyond the outermost samples, so the ends count too.
bool Formula::IsResolved(const Node& node) const {
  const Fit fit = FitTo(node.samples, node.noise);
  if (!fit.resolved || node.shape != Shape::kSmooth) return fit.resolved;
  std::array<Polynomial, 2> arguments = {Polynomial{0, {}}, Polynomial{0, {}}};
  for (std::size_t k = 0; k < node.arguments.size(); ++k)
    arguments[k] = FitTo(nodes_[node.arguments[k]].samples, 0).polynomial;
  const double size = std::max(std::abs(node.samples.front()), std::abs(node.samples.back()));
  const auto meets = [&](double x) {
    const double misfit =
        node.function(arguments[0].At(x), arguments[1].At(x), 0) - fit.polynomial.At(x);
    // The root of the argument's rounding is as much as this.
    return !(std::abs(misfit) > 1e-6 * size + 8 * node.noise);
  };
  return meets(0) && meets(1);
}

double Formula::Call(const Node& node, int sample, int nudged) const {
  std::array<double, 3> values{};
  for (int k = 0; k < std::ssize(node.arguments); ++k) {
    const Node& argument = nodes_[node.arguments[k]];
    values[k] = argument.samples[sample] + (k == nudged ? argument.noise : 0);
  }
  return node.function(values[0], values[1], values[2]);
}

void Formula::Apply(Node& node) const {
  node.noise = 0;
  if (node.shape >= Shape::kStep) {
    // Two of these three are clear of a corner that is touched at one place.
    std::array<double, 3> votes = {Call(node, kMiddle - 2), Call(node, kMiddle),
                                   Call(node, kMiddle + 2)};
    node.samples.fill(votes[0] == votes[2] ? votes[0] : votes[1]);
    return;
  }
  for (int j = 0; j < kTerms; ++j) node.samples[j] = Call(node, j);
  for (const int j : {0, kMiddle, kTerms - 1}) {
    double noise = kRounding * std::abs(node.samples[j]) + 1e-300;
    for (int k = 0; k < std::ssize(node.arguments); ++k)
      noise += std::abs(Call(node, j, k) - node.samples[j]);
    if (std::isfinite(noise)) node.noise = std::max(node.noise, noise);
  }
}

}  // namespace verge::circuit::internal
