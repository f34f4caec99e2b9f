#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/parallel/sweep.h"
#include "verge/results/chart.h"
#include "verge/results/page.h"

namespace verge {
namespace {

using internal::Cat;
using internal::Series;

std::string Histogram(const SweepSummary& summary, const SweepSummary::Statistics& measure,
                      std::size_t column) {
  int bins = std::clamp(static_cast<int>(std::sqrt(summary.sample.size())), 1, 50);
  const double range = measure.most - measure.least;
  double width = (range > 0 ? range : std::max(std::abs(measure.least), 1.0) / 10) / bins;
  double start = measure.least;
  // Each bar of a count takes equally many whole numbers, or the bars would show false gaps.
  if (range > 0 && range < 1e9 && std::ranges::none_of(summary.sample, [&](const auto& row) {
        return row[column] > std::floor(row[column]);
      })) {
    width = std::ceil(width);
    bins = static_cast<int>(range / width) + 1;
    start -= 0.5;
  }
  Series bars = {"", Series::Style::kBars};
  for (int k = 0; k <= bins; ++k) bars.points.emplace_back(start + k * width, 0);
  for (const auto& row : summary.sample) {
    if (std::isfinite(row[column]))
      ++bars.points[std::min(static_cast<int>((row[column] - start) / width), bins - 1)].second;
  }
  return internal::HtmlChart("Spread of " + measure.name, {measure.name}, {"cases"}, {bars});
}

std::string Scatter(const SweepSummary& summary, std::size_t parameter, const std::string& measure,
                    std::size_t column) {
  const std::size_t charts = summary.parameters.size() * summary.measures.size();
  const std::size_t count =
      std::min(summary.sample.size(), std::clamp<std::size_t>(100'000 / charts, 100, 2000));
  Series dots;
  double least = INFINITY;
  double most = 0;
  for (std::size_t k = 0; k < count; ++k) {
    // A prime stride visits distinct rows, and does not fall into step with a grid.
    const auto& row = summary.sample[k * 1'000'003 % summary.sample.size()];
    dots.points.emplace_back(row[parameter], row[column]);
    least = std::min(least, row[parameter]);
    most = std::max(most, row[parameter]);
  }
  const std::string& name = summary.parameters[parameter];
  return internal::HtmlChart(Cat(measure, " against ", name),
                             {name, least > 0 && most >= 100 * least}, {measure}, {dots});
}

}  // namespace

std::vector<std::vector<std::string>> internal::SweepTable(const SweepSummary& summary) {
  std::vector<std::vector<std::string>> table = {
      {"measure", "mean", "deviation", "least", "5 %", "median", "95 %", "most"}};
  for (const auto& m : summary.measures) {
    table.push_back({m.name});
    for (const double value : {m.mean, m.deviation, m.least, m.p5, m.median, m.p95, m.most}) {
      table.back().push_back(std::isnan(value) ? "-" : internal::Rounded(value, 6));
    }
  }
  return table;
}

std::string SweepHtml(const std::string& model, const SweepSummary& summary) {
  const auto share = [&](std::int64_t count) {
    return Cat(internal::Rounded(100.0 * static_cast<double>(count) /
                                     static_cast<double>(std::max<std::int64_t>(summary.cases, 1)),
                                 4),
               " %");
  };
  std::vector<std::pair<std::string, std::string>> figures = {{"cases", Cat(summary.cases)}};
  for (const auto& [status, count] : summary.failures)
    figures.emplace_back("failed: " + status, Cat(count));
  for (const auto& [text, count] : summary.requirements) figures.emplace_back(text, share(count));
  if (!summary.requirements.empty()) figures.emplace_back("yield", share(summary.meeting_all));
  const bool sampled = std::ssize(summary.sample) < summary.cases - summary.failed;
  std::string html =
      Cat(internal::PageStart("Sweep of " + model,
                              sampled ? Cat("Percentiles and charts come from a random ",
                                            summary.sample.size(), " of the cases that succeeded.")
                                      : "The statistics cover the cases that succeeded."),
          internal::HtmlFigures(figures), internal::HtmlTable(internal::SweepTable(summary)),
          "<div class=\"charts\">");
  std::size_t column = summary.parameters.size();
  for (const auto& measure : summary.measures) {
    if (measure.count > 0) html += Histogram(summary, measure, column);
    for (std::size_t k = 0; k < summary.parameters.size() && measure.count > 0; ++k)
      html += Scatter(summary, k, measure.name, column);
    ++column;
  }
  return Cat(html, "</div>", internal::kPageEnd);
}

}  // namespace verge
