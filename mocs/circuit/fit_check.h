// Finds the measures that hang on the fine shape of a diode's curve.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "verge/mocs/circuit/description/description.h"
#include "verge/solvers/double_double.h"

namespace verge::circuit::internal {

// A diode's voltage is within the tolerance, but a current that a voltage sets is not: 2 mV are 8
// %. Nothing short of a second run, with other pieces, shows which measures feel that.
class FitCheck {
 public:
  // Whether there are measures, and a junction that is not meant as an ideal diode.
  static bool IsNeeded(const Description& description);

  // The circuit must have no inputs.
  explicit FitCheck(Description description);
  ~FitCheck();

  void StartAt(verge::internal::Time start) { start_ = start; }
  // The names of the measures in doubt, each with a sentence. The first run has come to `now` in
  // `steps` steps, with these results.
  std::vector<std::pair<std::string, std::string>> Warnings(verge::internal::Time now,
                                                            double shortfall, std::int64_t steps,
                                                            const std::vector<double>& results);

 private:
  class Rerun;

  Description description_;
  double tolerance_;
  verge::internal::Time start_;
  std::unique_ptr<Rerun> rerun_;
  bool failed_ = false;
};

}  // namespace verge::circuit::internal
