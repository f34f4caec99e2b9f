#include "verge/parallel/sweep_tally.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/quantity.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

constexpr std::size_t kSampleSize = 20'000;

double Percentile(const std::vector<double>& sorted, double share) {
  if (sorted.empty()) return NAN;
  const double place = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)],
                   place - static_cast<double>(below));
}

}  // namespace

SweepTally::SweepTally(const std::vector<std::string>& parameters,
                       const std::vector<std::string>& measures,
                       const std::vector<std::string>& requirements)
    : values_(parameters.size() + measures.size()) {
  summary_.parameters = parameters;
  for (const std::string& name : measures)
    summary_.measures.push_back({.name = name, .least = INFINITY, .most = -INFINITY});
  for (const std::string& text : requirements) {
    const std::size_t sign = std::min(text.find_first_of("<>"), text.size());
    const bool or_equal = sign + 1 < text.size() && text[sign + 1] == '=';
    const auto limit = ReadQuantity(std::string_view(text).substr(
                                        std::min(sign + (or_equal ? 2 : 1), text.size())))
                           .value;
    if (!limit)
      throw InputError(Cat("--require ", text, ": write MEASURE<LIMIT, with <, <=, > or >="));
    const std::string name = Lower(Trim(std::string_view(text).substr(0, sign)));
    const auto found = std::find_if(measures.begin(), measures.end(),
                                    [&](const std::string& known) { return Lower(known) == name; });
    if (found == measures.end())
      throw InputError(Cat("--require ", text, ": unknown measure '", name, "'; ",
                           SuggestNames(name, measures)));
    requirements_.push_back(
        {parameters.size() + (found - measures.begin()), *limit, text[sign] == '<', or_equal});
    summary_.requirements.emplace_back(text, 0);
  }
}

bool SweepTally::Add(std::string_view row) {
  std::string_view field;
  const auto next = [&] {
    const std::size_t comma = row.find(',');
    field = row.substr(0, comma);
    row.remove_prefix(comma + 1);
    return comma != std::string_view::npos;
  };
  next();
  for (double& value : values_) {
    next();
    value = ParseNumber(field).value_or(NAN);
  }
  if (!next()) return false;
  ++summary_.cases;
  if (field == "ok") {
    AddSuccess();
  } else {
    ++summary_.failed;
    ++summary_.failures[std::string(field)];
  }
  return true;
}

void SweepTally::AddSuccess() {
  // Welford's method; `deviation` holds the sum of squares until the end.
  const double* value = values_.data() + summary_.parameters.size();
  for (SweepSummary::Statistics& measure : summary_.measures) {
    const double x = *value++;
    if (std::isnan(x)) continue;
    const double surprise = x - measure.mean;
    measure.mean += surprise / static_cast<double>(++measure.count);
    measure.deviation += surprise * (x - measure.mean);
    measure.least = std::min(measure.least, x);
    measure.most = std::max(measure.most, x);
  }
  bool all = true;
  for (std::size_t k = 0; k < requirements_.size(); ++k) {
    const auto [column, limit, below, or_equal] = requirements_[k];
    const bool met = (below ? values_[column] < limit : values_[column] > limit) ||
                     (or_equal && values_[column] == limit);
    summary_.requirements[k].second += met ? 1 : 0;
    all = all && met;
  }
  summary_.meeting_all += all ? 1 : 0;
  if (summary_.sample.size() < kSampleSize) {
    summary_.sample.push_back(values_);
  } else if (const std::uint64_t place = random_.Below(summary_.cases - summary_.failed);
             place < kSampleSize) {
    summary_.sample[place] = values_;
  }
}

double SweepTally::LargestMeasure() const {
  double largest = 0;
  for (const SweepSummary::Statistics& measure : summary_.measures)
    largest = std::max({largest, measure.most, -measure.least});
  return largest;
}

SweepSummary SweepTally::Finish() {
  std::size_t column = summary_.parameters.size();
  for (SweepSummary::Statistics& measure : summary_.measures) {
    std::vector<double> sorted;
    for (const auto& row : summary_.sample) {
      if (!std::isnan(row[column])) sorted.push_back(row[column]);
    }
    ++column;
    std::sort(sorted.begin(), sorted.end());
    measure.p5 = Percentile(sorted, 0.05);
    measure.median = Percentile(sorted, 0.5);
    measure.p95 = Percentile(sorted, 0.95);
    measure.deviation = measure.count > 1
                            ? std::sqrt(measure.deviation / static_cast<double>(measure.count - 1))
                            : NAN;
    if (measure.count == 0) measure.mean = measure.least = measure.most = NAN;
  }
  return std::move(summary_);
}

}  // namespace verge::internal
