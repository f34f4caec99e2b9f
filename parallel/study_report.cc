#include <algorithm>
#include <array>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/parallel/study.h"
#include "verge/results/chart.h"
#include "verge/results/escape.h"
#include "verge/results/page.h"

namespace verge {
namespace {

using internal::Cat;
using internal::Series;

std::array<std::pair<const char*, double>, 10> Figures(const StudyRow& row) {
  const Stats& stats = row.stats;
  return {{{"threads", row.threads},
           {"median_seconds", row.median_seconds},
           {"spread", row.spread},
           {"error", row.error},
           {"interval", row.interval},
           {"steps", stats.steps},
           {"wasted_steps", stats.wasted_steps},
           {"derivative_calls", stats.derivative_calls},
           {"rollbacks", stats.rollbacks},
           {"sync_points", stats.sync_points}}};
}

// One line for each family of strategies, at one thread count.
template <class Point>
std::vector<Series> ByFamily(const std::vector<StudyRow>& rows, int threads, Point point) {
  std::vector<Series> all;
  for (const StudyRow& row : rows) {
    if (row.threads != threads) continue;
    const std::string family = row.strategy.substr(0, row.strategy.find(':'));
    const auto known = std::find_if(all.begin(), all.end(),
                                    [&](const Series& series) { return series.name == family; });
    (known != all.end() ? *known : all.emplace_back(Series{family, Series::Style::kLine}))
        .points.push_back(point(row));
  }
  return all;
}

std::string Timeline(const StudyRow& row) {
  std::vector<Series> series = {{"ran ahead", Series::Style::kStrokes},
                                {"rolled back", Series::Style::kStrokes}};
  double number = 0;
  for (const StudyRow::Move& move : row.timeline) {
    auto& points = series[move.kind == SyncAction::Kind::kRollback ? 1 : 0].points;
    points.emplace_back(move.now, ++number);
    points.emplace_back(move.reach, number);
  }
  return internal::HtmlChart(row.strategy, {"simulated time (s)"}, {"move"}, series);
}

}  // namespace

std::vector<std::vector<std::string>> internal::StudyTable(const std::vector<StudyRow>& rows) {
  std::vector<std::vector<std::string>> table = {{"strategy", "threads", "median", "spread",
                                                  "error", "steps", "wasted", "calls", "rollbacks",
                                                  "sync points"}};
  for (const StudyRow& row : rows) {
    const Stats& stats = row.stats;
    if (!row.failure.empty()) {
      table.push_back({row.strategy, Cat(row.threads), "failed"});
      continue;
    }
    table.push_back({row.strategy, Cat(row.threads), internal::WithUnit(row.median_seconds, "s", 3),
                     Cat(std::round(100 * row.spread), " %"), internal::Rounded(row.error, 2),
                     Cat(stats.steps), Cat(stats.wasted_steps), Cat(stats.derivative_calls),
                     Cat(stats.rollbacks), Cat(stats.sync_points)});
  }
  return table;
}

std::string StudyCsv(const std::vector<StudyRow>& rows) {
  std::string csv = "strategy";
  for (const auto& [name, value] : Figures({})) csv += Cat(',', name);
  csv += ",failure\n";
  for (const StudyRow& row : rows) {
    csv += internal::CsvField(row.strategy);
    for (const auto& [name, value] : Figures(row)) csv += std::isnan(value) ? "," : Cat(',', value);
    csv += Cat(',', internal::CsvField(row.failure), '\n');
  }
  return csv;
}

std::string StudyJson(const std::string& model, const std::vector<StudyRow>& rows) {
  std::string json = Cat("{\"model\": ", internal::JsonString(model), ", \"runs\": [");
  for (const StudyRow& row : rows) {
    json += Cat(&row == rows.data() ? "" : ",",
                "\n  {\"strategy\": ", internal::JsonString(row.strategy));
    for (const auto& [name, value] : Figures(row))
      json += Cat(", \"", name, "\": ", internal::JsonNumber(value));
    json +=
        row.failure.empty() ? "}" : Cat(", \"failure\": ", internal::JsonString(row.failure), '}');
  }
  return json + "\n]}\n";
}

std::string StudyHtml(const std::string& model, const std::vector<StudyRow>& rows) {
  // A logarithmic axis has no place for an error of zero.
  constexpr double kLeastError = 1e-16;
  std::string html = internal::PageStart("Synchronization study of " + model,
                                         "Times are medians. The error is against a run at a far "
                                         "finer tolerance; none is drawn as 1e-16.");
  html += "<div class=\"charts\">";
  std::vector<int> counts;
  for (const StudyRow& row : rows) {
    if (std::find(counts.begin(), counts.end(), row.threads) != counts.end()) continue;
    const std::string suffix =
        Cat(", ", counts.emplace_back(row.threads), row.threads == 1 ? " thread" : " threads");
    html +=
        internal::HtmlChart("Error against time" + suffix, {"wall time (s)", true}, {"error", true},
                            ByFamily(rows, row.threads, [&](const StudyRow& r) {
                              return std::pair(r.median_seconds, std::max(r.error, kLeastError));
                            }));
    html += internal::HtmlChart(
        "Time against interval size" + suffix, {"mean interval between sync points (s)", true},
        {"wall time (s)", true}, ByFamily(rows, row.threads, [](const StudyRow& r) {
          return std::pair(r.interval, r.median_seconds);
        }));
  }
  html += Cat("</div>", internal::HtmlTable(internal::StudyTable(rows)),
              "<h2>Speculation and rollback</h2><p class=\"quiet\">The first region's first moves. "
              "Each line reaches from the "
              "scheduler's time to as far as the region was solved.</p><div class=\"charts\">");
  for (const StudyRow& row : rows) {
    if (row.threads == rows[0].threads && !row.timeline.empty()) html += Timeline(row);
  }
  return Cat(html, "</div>", internal::kPageEnd);
}

}  // namespace verge
