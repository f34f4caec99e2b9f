// Sums up a sweep's rows in constant memory.
#pragma once

#include "verge/kernel/random.h"
#include "verge/parallel/sweep.h"

namespace verge::internal {

// It reads the rows' text, so rows from a file, a thread or another machine all count alike.
class SweepTally {
 public:
  // Throws InputError for a requirement that it cannot read.
  SweepTally(const std::vector<std::string>& parameters, const std::vector<std::string>& measures,
             const std::vector<std::string>& requirements);

  std::int64_t rows() const { return summary_.cases; }
  // False if the row has too few fields.
  bool Add(std::string_view row);
  // The greatest magnitude of any measure so far.
  double LargestMeasure() const;
  SweepSummary Finish();

 private:
  struct Requirement {
    std::size_t column;
    double limit;
    bool below, or_equal;
  };
  void AddSuccess();

  SweepSummary summary_;
  std::vector<Requirement> requirements_;
  std::vector<double> values_;
  SplitMix64 random_{1};
};

}  // namespace verge::internal
