// Computes a circuit's measures on its solution, step by step, in constant memory.
#pragma once

#include <array>
#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "verge/mocs/circuit/analysis/formula.h"
#include "verge/mocs/circuit/description/description.h"
#include "verge/solvers/dense_step.h"

namespace verge::circuit::internal {

// The measures hold no results, so that any number of tallies can be kept, copied and dropped.
class Measures {
 public:
  struct Sighting {
    int side = 0;
    bool arriving = false;  // the last step ended clear of the level, or came to it at speed
    int seen = 0;
    double seconds = NAN;
    double rest = 0;  // of the time, beyond the digits of `seconds`
  };
  struct Tally {
    double sum = 0, seconds = 0;
    double most = -kInfinity, least = kInfinity;
    double found = NAN;
    double rounding = 0;  // of a linear output, where it was first taken
    double pole = NAN;    // the time at which its formula first divided by zero
    std::array<Sighting, 2> sightings;
  };
  using Tallies = std::vector<Tally>;

  // Throws InputError.
  explicit Measures(const Description& description);

  // What the steps must offer, by these numbers.
  const std::vector<Placed<Expression>>& outputs() const { return outputs_; }
  std::size_t size() const { return measures_.size(); }
  const std::string& name(std::size_t index) const { return measures_[index].name; }

  // Adds the first `length` seconds of a step. Times within `window` of each other are one instant.
  // A run that was to stop at some time may stop up to `shortfall` before it.
  void Take(const verge::internal::DenseStep& step, double length, double window, Tallies& tallies,
            double shortfall = 0);
  // As if the run ended at `now`.
  std::vector<double> Results(const Tallies& tallies, double now, double shortfall) const;
  // Whether a result is neither clear of its rounding, nor too small to be meant.
  static bool IsLostInRounding(const Tally& tally, double result);

 private:
  struct Curve {
    int output = 0;
    std::unique_ptr<Formula> formula;  // null if it is that output
  };
  struct Moment {
    Curve difference;
    Guard::Direction direction = Guard::Direction::kBoth;
    int count = 1;
    double delay = 0;
    double at = kInfinity;
  };
  struct Measure {
    std::string name;
    Measurement::Kind kind = Measurement::Kind::kAverage;
    double from = 0, to = kInfinity;
    Curve of;
    std::vector<Moment> moments;
    Expression of_results;
  };
  // The part of a step that a measure takes.
  struct Span {
    const verge::internal::DenseStep& step;
    double from, to;
    Tally& tally;
  };

  Measure Compile(const Placed<Measurement>& measurement,
                  const std::map<std::string, int>& earlier);
  Curve Compile(const Expression& expression, const Placed<Measurement>& owner);

  static void TakeIntegral(const Measure& measure, const Span& span);
  static void TakeExtremes(const Measure& measure, const Span& span);
  static void TakeCrossings(const Measure& measure, std::size_t which, const Span& span);
  static bool Count(const Measure& measure, std::size_t which, const Span& span, double offset,
                    int to_side);
  static void Record(const Measure& measure, Sighting& sighting, const Span& span, double offset);
  template <class Worth, class Use>
  static void Scan(const Curve& curve, const Span& span,
                   verge::internal::DenseStep::Purpose purpose, Worth worth, Use use,
                   bool in_order = true);
  static double Result(const Measure& measure, const Tally& tally, double now, double shortfall);

  std::vector<Measure> measures_;
  std::vector<Placed<Expression>> outputs_;
  std::map<std::string, int> plain_outputs_;  // v(a,b) and i(part), which measures share
};

}  // namespace verge::circuit::internal
