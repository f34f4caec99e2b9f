#include "verge/mocs/circuit/fit_check.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/analysis/measures.h"
#include "verge/mocs/circuit/devices/junction_diode.h"
#include "verge/mocs/circuit/exact/stepper.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;

// Pieces shrink with the root of the tolerance. A short run, in steps times parts, is done again
// with pieces a sixth as long, and the difference is its error. A longer one is done with pieces
// three times as long, at a third of its cost; that errs at least three times as much.
constexpr std::int64_t kShortRun = 10'000;
constexpr double kFiner = 1.0 / 36;
constexpr double kCoarser = 9;
constexpr double kErrorRatio = 3;
constexpr double kWorthAWarning = 0.005;

}  // namespace

class FitCheck::Rerun {
 public:
  Rerun(const Description& description, Time start)
      : tolerance(description.diode_tolerance),
        measures(description),
        network_(description, measures.outputs()),
        stepper_(network_, description.cache_bytes / 4),
        storage_(2 * Step::StorageFor(network_)),
        step_(network_, storage_.data()),
        next_(network_, &storage_[Step::StorageFor(network_)]),
        tallies_(measures.size()) {
    Arrival arrival = stepper_.Start(start);
    if (description.from_operating_point) stepper_.FindOperatingPoint(arrival);
    stepper_.Enter(arrival, /*catch_up=*/false, step_);
    stepper_.Advance(step_, next_);
  }

  // Throws std::domain_error, also after `most_steps`.
  Measures::Tallies TalliesAt(Time now, double shortfall, std::int64_t most_steps) {
    const double window = stepper_.timetable().Window(now.high);
    while (Between(next_.start, now) > window) {
      if (step_.history.steps > most_steps) throw std::domain_error("it takes too long");
      measures.Take(step_, step_.length, stepper_.timetable().Window(next_.start.high), tallies_);
      std::swap(step_, next_);
      if (stepper_.cache().crowded()) stepper_.cache().Trim({step_.topology});
      stepper_.Advance(step_, next_);
    }
    Measures::Tallies tallies = tallies_;
    measures.Take(step_, std::min(Between(step_.start, now), step_.length), window, tallies,
                  shortfall);
    return tallies;
  }

  const double tolerance;
  Measures measures;

 private:
  Network network_;
  Stepper stepper_;
  std::vector<double> storage_;
  Step step_, next_;
  Measures::Tallies tallies_;
};

bool FitCheck::IsNeeded(const Description& description) {
  return !description.measures.empty() &&
         std::any_of(description.elements.begin(), description.elements.end(),
                     [&](const Element& part) {
                       return part.junction &&
                              (part.junction->breakdown_voltage < kInfinity ||
                               !IsNearlyIdeal(*part.junction, description.diode_tolerance));
                     });
}

FitCheck::FitCheck(Description description)
    : description_(std::move(description)), tolerance_(description_.diode_tolerance) {}

FitCheck::~FitCheck() = default;

std::vector<std::pair<std::string, std::string>> FitCheck::Warnings(
    Time now, double shortfall, std::int64_t steps, const std::vector<double>& results) {
  if (failed_ ||
      std::all_of(results.begin(), results.end(), [](double x) { return std::isnan(x); }))
    return {};
  const bool finer = steps * std::ssize(description_.elements) <= kShortRun;
  description_.diode_tolerance = tolerance_ * (finer ? kFiner : kCoarser);
  Measures::Tallies tallies;
  try {
    if (!rerun_ || rerun_->tolerance != description_.diode_tolerance)
      rerun_ = std::make_unique<Rerun>(description_, start_);
    tallies = rerun_->TalliesAt(now, shortfall, 20 * (steps + kShortRun));
  } catch (const std::domain_error& error) {
    failed_ = true;
    return {{"", Cat("the measures could not be checked with another fit of the diodes' curves: ",
                     error.what())}};
  }
  const std::vector<double> others = rerun_->measures.Results(tallies, now.high, shortfall);
  std::vector<std::pair<std::string, std::string>> warnings;
  for (std::size_t k = 0; k < results.size(); ++k) {
    // No netlist means a value this small, whatever its unit.
    constexpr double kNothing = 1e-15;
    const double error = std::abs(others[k] - results[k]) / (finer ? 1 : kErrorRatio);
    if (std::isnan(results[k]) || error <= kWorthAWarning * std::abs(results[k]) + kNothing)
      continue;
    const std::string& name = rerun_->measures.name(k);
    warnings.emplace_back(
        name,
        Cat("the measure ", name, " hangs on the fine shape of a diode's curve, and up to t = ",
            verge::internal::WithUnit(now.high, "s"), " it ",
            std::isnan(error) ? "has no value with other pieces"
                              : "may be off by " + verge::internal::Rounded(error, 2),
            "; lower the diode tolerance (--diode-tolerance) until it settles"));
  }
  return warnings;
}

}  // namespace verge::circuit::internal
