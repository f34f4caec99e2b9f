// The contract between a set of equations and the method that integrates it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace verge {

using ConstValues = std::span<const double>;
using Values = std::span<double>;

// Each step keeps its error in x below absolute + relative * |x|.
struct Accuracy {
  double relative = 1e-8;
  double absolute = 1e-8;
  double max_step = std::numeric_limits<double>::infinity();  // seconds
};

// An entry of the Jacobian that may be non-zero.
struct JacobianEntry {
  int equation;
  int variable;
};

// Writes dF/dx + shift * dF/dx', for the residual F (x' - f for an ODE). The entries follow the
// declared pattern, or go row by row when there is none.
using Jacobian =
    std::function<void(double t, ConstValues x, ConstValues dx, double shift, Values entries)>;

// What a solver may assume about the equations.
struct Structure {
  enum class Form {
    kExplicit,  // x' = f(t, x)
    kLinear,    // x' = A x + b, with A and b constant from one Start to the next
    kImplicit,  // F(t, x, x') = 0, of index 1
  };
  Form form = Form::kExplicit;
  std::size_t size = 0;
  std::vector<int> algebraic;          // variables whose derivative does not occur in F
  std::vector<JacobianEntry> pattern;  // empty means dense
  Jacobian jacobian;                   // empty means finite differences
  // By variable, in place of Accuracy::absolute, unless it is empty. It may change between steps.
  std::vector<double> absolute = {};
  std::vector<std::string> names = {};  // of a DAE's variables, for messages; it may be empty
};

class Solver;

class Equations {
 public:
  virtual ~Equations() = default;
  virtual const Structure& structure() const = 0;
  // Not for the implicit form.
  virtual void Derivatives(double t, ConstValues x, Values dx) const = 0;
  virtual void Residual(double t, ConstValues x, ConstValues dx, Values residual) const = 0;
  // Dormand-Prince 5(4) with these derivatives compiled into it. Not for the implicit form.
  virtual std::unique_ptr<Solver> MakeDopri5(const Accuracy& accuracy) const = 0;
};

// One accepted step. Its solution is the polynomial
//   x_i(start + theta * length) = sum over k <= degree of coefficients[k * size + i] * theta^k.
struct Step {
  double length = 0;
  double hint = 0;  // a good first step for a restart from inside this one; 0 if unknown
  int degree = 0;
  bool stiff = false;        // stability, not accuracy, has been holding the steps back
  bool fallback = false;     // taken by the solver's second method
  std::uint64_t memory = 0;  // what the solver has learnt up to here; see Solver::Remember
};

// Integrates one region. Whatever follows Start must depend only on the arguments of Start and
// Remember, never on earlier steps: those may have been speculative. Failure is an exception.
class Solver {
 public:
  static constexpr int kMaxDegree = 10;

  virtual ~Solver() = default;
  virtual std::string_view name() const = 0;
  virtual std::string_view fallback_name() const { return {}; }
  // The highest degree of any step; at most kMaxDegree.
  virtual int degree() const = 0;
  // How many tolerances its polynomials may be off by; 0 if it has nothing to do with them.
  virtual double tolerance_share() const { return 1; }
  // For the implicit form: corrects the algebraic variables in x, and finds dx.
  virtual void MakeConsistent(double /*t*/, Values /*x*/, Values /*dx*/) {}
  // Comes before each Start, with the memory of the step that the new start lies in; at first 0.
  virtual void Remember(std::uint64_t /*memory*/) {}
  virtual void Start(double t, ConstValues x, double hint) = 0;
  // Steps on from the previous step's end, which is at t. The equations hold for `limit` more
  // seconds. A step of that length or more is the last before the next Start.
  virtual Step Advance(double t, double limit, Values coefficients) = 0;
  virtual std::int64_t derivative_calls() const = 0;
};

// The equations outlive the solver. Throws std::invalid_argument if the method does not apply.
using SolverFactory = std::function<std::unique_ptr<Solver>(const Equations&, const Accuracy&)>;

}  // namespace verge
