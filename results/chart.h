// Small static charts, as SVG inside an HTML figure.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace verge::internal {

struct Series {
  enum class Style {
    kDots,
    kLine,     // with its dots
    kBars,     // each point is the top left corner of a bar; the last one only ends the row
    kStrokes,  // the points pair up into separate lines
  };
  std::string name;  // for the legend, if not empty
  Style style = Style::kDots;
  std::vector<std::pair<double, double>> points = {};
};

struct Axis {
  std::string label;
  bool logarithmic = false;
};

// Points that are not finite, or not positive on a logarithmic axis, are left out.
std::string HtmlChart(const std::string& title, const Axis& x, const Axis& y,
                      const std::vector<Series>& series);

}  // namespace verge::internal
