// The waveform page.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "verge/kernel/text.h"
#include "verge/results/envelope.h"
#include "verge/results/escape.h"
#include "verge/results/formats.h"
#include "verge/results/page.h"

namespace verge::internal {
namespace {

// About 6 MB of page, which opens at once.
constexpr std::size_t kPointsInAll = 400'000;
constexpr std::size_t kLeastPointsInALane = 2000;

template <class Number, class Pick>
std::string Base64(const std::vector<Envelope::Point>& points, Pick pick) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::size_t size = points.size() * sizeof(Number);
  std::vector<unsigned char> bytes(size + 1);
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto number = static_cast<Number>(pick(points[k]));
    std::memcpy(&bytes[k * sizeof(Number)], &number, sizeof(Number));
  }
  std::string text = "\"";
  for (std::size_t bit = 0; bit < 8 * size; bit += 6) {
    text += kDigits[(bytes[bit / 8] << 8 | bytes[bit / 8 + 1]) >> (10 - bit % 8) & 63];
  }
  return text + '"';
}

class PlotSink final : public TraceSink {
 public:
  explicit PlotSink(const TraceSetup& setup)
      : file_(setup.path),
        title_(setup.title),
        columns_(setup.columns),
        simulator_(setup.simulator),
        lanes_(
            columns_.size() + 1,
            Lane{Envelope(std::max(kPointsInAll / (columns_.size() + 1), kLeastPointsInALane))}) {}

  void OnRow(Ticks time, ConstValues values) override {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (columns_[k].kind != Probe::Kind::kEvent) lanes_[k].envelope.Add(time, values[k]);
    }
  }

  void OnEvent(Stamp stamp, const Probe& probe, int column, double /*value*/) override {
    Mark(lanes_.back(), stamp.time);
    if (column >= 0 && probe.kind == Probe::Kind::kEvent) Mark(lanes_[column], stamp.time);
  }

  void Finish() override {
    constexpr std::string_view kScript =
#include "verge/results/plot.js.inc"
        ;
    std::vector<std::pair<std::string, std::string>> figures;
    for (const auto& [name, value] : simulator_.measures())
      figures.emplace_back(name, std::isnan(value) ? "no value" : Rounded(value, 7));
    std::string& out = file_.text();
    out = Cat(
        PageStart(title_.empty() ? "Verge" : title_, Subtitle()), HtmlFigures(figures),
        R"(<main id="lanes"></main><footer><canvas id="axis" style="height:22px"></canvas><div><span>)"
        R"(<button value="+" aria-label="Zoom in">+</button> <button value="-" aria-label="Zoom out">−</button> )"
        R"(<button value="ArrowLeft" aria-label="Earlier">←</button> <button value="ArrowRight" aria-label="Later">→</button> )"
        R"(<button value="0">All</button></span><span>Drag or Ctrl-scroll to zoom; double-click for all.</span>)"
        R"(<output id="time"></output></div></footer>)",
        "\n<script>const trace = {end: ", simulator_.seconds(), ", lanes: [\n");
    constexpr std::array kKinds = {"continuous", "discrete", "boolean", "event"};
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      WriteLane(lanes_[k], columns_[k], kKinds[static_cast<int>(columns_[k].kind)]);
    }
    if (lanes_.back().marks > 0)
      WriteLane(lanes_.back(), {.name = "all events", .unit = "", .kind = Probe::Kind::kEvent},
                "all");
    out += Cat("]};</script><script>", kScript, "</script>", kPageEnd);
    file_.Commit();
  }

 private:
  struct Lane {
    Envelope envelope;
    std::int64_t marks = 0;
  };

  // The running count makes the envelope keep the first and the last mark of each bucket.
  static void Mark(Lane& lane, Ticks time) {
    lane.envelope.Add(time, static_cast<double>(++lane.marks));
  }

  std::string Subtitle() const {
    Ticks bucket = 0;
    for (const Lane& lane : lanes_) bucket = std::max(bucket, lane.envelope.bucket());
    std::string span = Cat(WithUnit(simulator_.seconds(), "s", 7), " simulated by Verge.");
    if (bucket == 0) return span;
    return Cat(span, " Dense waveforms show their least and greatest value in each ",
               WithUnit(simulator_.timebase().ToSeconds(bucket), "s", 2),
               "; write a CSV file for every point.");
  }

  void WriteLane(const Lane& lane, const Probe& probe, std::string_view kind) {
    const std::vector<Envelope::Point> points = lane.envelope.Points();
    std::string& out = file_.text();
    out +=
        Cat("{name: ", JsonString(probe.name), ", unit: ", JsonString(probe.unit), ", kind: \"",
            kind, "\", count: ", lane.marks, ", times: ", Base64<double>(points, [&](auto point) {
              return simulator_.timebase().ToSeconds(point.time);
            }));
    if (probe.kind != Probe::Kind::kEvent)
      out += ", values: " + Base64<float>(points, [](auto point) { return point.value; });
    out += "},\n";
    file_.Drain();
  }

  OutputFile file_;
  const std::string& title_;
  const std::vector<Probe>& columns_;
  const Simulator& simulator_;
  std::vector<Lane> lanes_;  // the last has every event
};

}  // namespace

std::unique_ptr<TraceSink> MakePlotSink(const TraceSetup& setup) {
  return std::make_unique<PlotSink>(setup);
}

}  // namespace verge::internal
