// A nonlinear formula of a circuit's outputs and of time, as polynomial pieces of known error.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "verge/mocs/circuit/description/expression.h"
#include "verge/solvers/dense_step.h"

namespace verge::circuit::internal {

// Samples alone can miss a narrow feature or alias a fast one, so a piece is accepted only if every
// operation in the formula is seen to be smooth on it: no argument passes a corner, none sweeps
// more than the function's own scale, and each result is itself a polynomial to eight digits.
class Formula {
 public:
  // `output_of` numbers the formula's linear parts. Throws std::invalid_argument.
  Formula(const Expression& expression, const std::function<int(const Expression&)>& output_of);

  double Value(const verge::internal::DenseStep& step, double offset);
  // As DenseStep::Expand. False if the formula has a pole there.
  bool Expand(const verge::internal::DenseStep& step, double from, double to,
              verge::internal::Piece& piece);

 private:
  static constexpr int kSamples = 14;
  using Samples = std::array<double, kSamples>;
  enum class Shape {
    kNumber,
    kTime,
    kOutput,
    kPolynomial,  // of its arguments
    kSmooth,      // with singularities that show from afar
    kQuotient,
    kPeriodic,
    kExponential,  // flat below some argument
    kSaturating,   // flat beyond some argument, both ways
    kKinked,       // where the first argument passes zero or another argument
    kStep,         // constant but for there
    kStairs,       // constant between whole numbers,
    kRounded,      // or between halves
    kLogic,
    kChoice,
  };
  struct Node {
    Shape shape = Shape::kNumber;
    Expression::Function function = nullptr;
    std::vector<int> arguments = {};
    double number = 0;
    int output = 0;
    verge::internal::Piece piece = {};  // of an output
    Samples samples = {};
    double noise = 0;
  };
  struct Fit {
    verge::internal::Polynomial polynomial;
    double tail;
    bool resolved;
  };

  int Add(const Expression& expression, const std::function<int(const Expression&)>& output_of);
  static Shape ShapeOf(const Expression& call);
  static Fit FitTo(const Samples& samples, double noise);

  // These return the share of the piece that may be kept, which is 1 if nothing is wrong with it.
  double Sample(Node& node);
  double CheckArguments(const Node& node);
  static double FirstCorner(const Samples& samples, double noise, Shape shape);

  bool IsResolved(const Node& node) const;
  void Apply(Node& node) const;
  double Call(const Node& node, int sample, int nudged = -1) const;

  std::vector<Node> nodes_;  // arguments first
  // The piece being tried.
  double start_ = 0, from_ = 0, width_ = 0;
  bool shortest_ = false, pole_ = false;
};

}  // namespace verge::circuit::internal
