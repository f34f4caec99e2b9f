#include "verge/results/chart.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/results/escape.h"

namespace verge::internal {
namespace {

constexpr double kWidth = 480;
constexpr double kHeight = 290;

// Maps values to pixels from `near` to `far`.
class Scale {
 public:
  Scale(bool logarithmic, double near, double far)
      : logarithmic_(logarithmic), near_(near), far_(far) {}

  bool Fits(double value) const { return std::isfinite(Warp(value)); }
  void Include(double value) {
    low_ = std::min(low_, Warp(value));
    high_ = std::max(high_, Warp(value));
  }
  void Pad() {
    if (low_ > high_) low_ = high_ = 0;
    double margin = 0.04 * (high_ - low_);
    if (margin <= 1e-13 * std::abs(low_))
      margin = low_ == 0 || logarithmic_ ? 1 : 0.1 * std::abs(low_);
    low_ -= margin;
    high_ += margin;
  }
  double Pixel(double value) const {
    return near_ + (Warp(value) - low_) / (high_ - low_) * (far_ - near_);
  }

  std::vector<double> Ticks() const {
    const bool decades = logarithmic_ && high_ - low_ > 1.5;
    const double low = logarithmic_ && !decades ? std::pow(10, low_) : low_;
    const double high = logarithmic_ && !decades ? std::pow(10, high_) : high_;
    const double rough = (high - low) / 5;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    double step = decade * (rough > 6 * decade     ? 10
                            : rough > 2.5 * decade ? 5
                            : rough > 1.2 * decade ? 2
                                                   : 1);
    if (decades) step = std::max(step, 1.0);
    std::vector<double> ticks;
    for (int k = 0; k < 12; ++k) {
      const double tick = (std::ceil(low / step) + k) * step;
      if (tick <= high) ticks.push_back(decades ? std::pow(10, tick) : tick + 0.0);
    }
    return ticks;
  }

 private:
  double Warp(double value) const { return logarithmic_ ? std::log10(value) : value; }

  bool logarithmic_;
  double near_, far_;
  double low_ = INFINITY, high_ = -INFINITY;
};

std::string Short(double pixel) { return Cat(std::round(pixel * 10) / 10); }

std::string Draw(const Series& series, const Scale& x, const Scale& y, const std::string& color) {
  std::string path;
  std::string dots;
  for (std::size_t k = 0; k < series.points.size(); ++k) {
    const auto [u, v] = series.points[k];
    if (!x.Fits(u) || !y.Fits(v)) continue;
    const std::string at = Cat(Short(x.Pixel(u)), ' ', Short(y.Pixel(v)));
    if (series.style == Series::Style::kBars) {
      if (k + 1 == series.points.size()) break;
      path += Cat('M', at, 'H', Short(x.Pixel(series.points[k + 1].first) - 0.5), 'V',
                  Short(y.Pixel(0)), 'H', Short(x.Pixel(u)), 'z');
    } else if (series.style == Series::Style::kStrokes) {
      path += Cat(k % 2 == 0 ? 'M' : 'L', at);
    } else {
      dots += Cat('M', at, "h0");
      if (series.style == Series::Style::kLine) path += Cat(path.empty() ? 'M' : 'L', at);
    }
  }
  const bool bars = series.style == Series::Style::kBars;
  const bool crowded = series.points.size() > 200;
  return Cat("<path d=\"", path, "\" style=\"",
             bars ? "fill:" : "fill:none;stroke-width:1.5;stroke:", color, "\"/><path d=\"", dots,
             "\" style=\"stroke-linecap:round;stroke-width:", crowded ? "3;opacity:.6" : "6",
             ";stroke:", color, "\"/>");
}

}  // namespace

std::string HtmlChart(const std::string& title, const Axis& x, const Axis& y,
                      const std::vector<Series>& series) {
  constexpr double kLeft = 72;
  constexpr double kBottom = kHeight - 38;
  Scale across(x.logarithmic, kLeft, kWidth - 14);
  Scale up(y.logarithmic, kBottom, 8);
  for (const Series& one : series) {
    for (const auto& [u, v] : one.points) {
      if (!across.Fits(u) || !up.Fits(v)) continue;
      across.Include(u);
      up.Include(v);
    }
  }
  across.Pad();
  up.Pad();
  std::string svg =
      Cat("<figure><figcaption>", HtmlText(title), "</figcaption><svg role=\"img\" viewBox=\"0 0 ",
          kWidth, ' ', kHeight, "\">");
  const auto text = [&](double u, double v, std::string_view anchor, const std::string& content,
                        std::string_view more = "") {
    svg += Cat("<text x=\"", Short(u), "\" y=\"", Short(v), "\" text-anchor=\"", anchor, '"', more,
               '>', HtmlText(content), "</text>");
  };
  for (const double tick : across.Ticks()) {
    svg += Cat(R"(<path class="rule" d="M)", Short(across.Pixel(tick)), " 8V", kBottom, "\"/>");
    text(across.Pixel(tick), kBottom + 14, "middle", Rounded(tick, 6));
  }
  for (const double tick : up.Ticks()) {
    svg += Cat(R"(<path class="rule" d="M)", kLeft, ' ', Short(up.Pixel(tick)), 'H', kWidth - 14,
               "\"/>");
    text(kLeft - 5, up.Pixel(tick) + 4, "end", Rounded(tick, 6));
  }
  text((kLeft + kWidth) / 2, kHeight - 6, "middle", x.label);
  text(-kBottom / 2, 11, "middle", y.label, " transform=\"rotate(-90)\"");
  std::string legend;
  for (std::size_t k = 0; k < series.size(); ++k) {
    const std::string color = Cat("var(--c", k % 7, ')');
    svg += Draw(series[k], across, up, color);
    if (!series[k].name.empty())
      legend += Cat("<span style=\"color:", color, "\">● ", HtmlText(series[k].name), "</span>");
  }
  return Cat(svg, "</svg><p>", legend, "</p></figure>\n");
}

}  // namespace verge::internal
