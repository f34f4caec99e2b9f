// The seam between an engine and whatever reads its solution.
#pragma once

#include "verge/solvers/double_double.h"
#include "verge/solvers/polynomial.h"

namespace verge::internal {

// An output over [from, end] of a step, with that interval stretched to [0, 1].
struct Piece {
  Polynomial polynomial;
  double end = 0;
  double error = 0;  // a bound, rounding included
};

// Some numbered outputs over one step, in which they are smooth. `from`, `to` and `offset` are
// seconds into the step, from 0 to its length.
class DenseStep {
 public:
  // Brief or fast motion that is too small to change an integral may be left out for one.
  enum class Purpose { kValues, kIntegral };

  Time start;
  double length = 0;

  virtual double Value(int output, double offset) const = 0;
  virtual double Integral(int output, double from, double to) const = 0;
  // Holds every value. It is cheaper than the pieces.
  virtual Range Enclosure(int output, double from, double to) const = 0;
  // The piece that begins at `from`. It ends at `to`, or as far on as one polynomial reaches.
  virtual void Expand(int output, double from, double to, Purpose purpose, Piece& piece) const = 0;
  // What one rounding of each term would make of the output at the start.
  virtual double Rounding(int output) const = 0;
  // The output's integral over the jump that came just before the step, if there was one.
  virtual double Impulse(int output) const = 0;

 protected:
  DenseStep() = default;
  DenseStep(const DenseStep&) = default;
  DenseStep& operator=(const DenseStep&) = default;
  ~DenseStep() = default;
};

}  // namespace verge::internal
