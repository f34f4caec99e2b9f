#include "verge/results/recorder.h"

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "verge/kernel/access.h"
#include "verge/kernel/text.h"
#include "verge/results/formats.h"

namespace verge {
namespace {

using internal::Cat;

class CallbackSink final : public internal::TraceSink {
 public:
  explicit CallbackSink(std::function<void(Ticks, ConstValues)> on_row)
      : on_row_(std::move(on_row)) {}
  void OnRow(Ticks time, ConstValues values) override { on_row_(time, values); }

 private:
  std::function<void(Ticks, ConstValues)> on_row_;
};

template <class T>
void KeepOneOfEach(std::vector<T>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace

Recorder::Recorder(Simulator& simulator, TraceOptions options)
    : simulator_(simulator),
      options_(std::move(options)),
      column_of_(simulator.probes().size(), -1),
      next_grid_(kNever),
      done_(simulator.now()) {
  if (options_.probes.empty() && !column_of_.empty()) Select("*");
  for (const std::string& pattern : options_.probes) Select(pattern);
  if (options_.every) {
    every_ = simulator.timebase().ToTicks(*options_.every);
    if (every_ == 0) throw InputError("the trace's grid must be at least one tick");
    if (every_ != kNever) next_grid_ = done_ - done_ % every_ + every_;
  }
  for (int probe = 0; probe < std::ssize(column_of_); ++probe) {
    const internal::ProbeSource& source = internal::Access::SourceOf(simulator, probe);
    if (source.part == nullptr) continue;
    if (source.part->switches_alone()) switching_parts_.push_back(source.part);
    if (simulator.probes()[probe].kind == Probe::Kind::kBoolean) switches_.emplace_back(probe, 0);
    if (column_of_[probe] >= 0) traced_parts_.push_back(source.part);
  }
  KeepOneOfEach(switching_parts_);
  KeepOneOfEach(traced_parts_);
  before_.resize(probes_.size());
  after_.resize(probes_.size());
  simulator.AddObserver(*this);
}

Recorder::~Recorder() {
  simulator_.RemoveObserver(*this);
  // An exception on its way says enough, and so does one that Finish has thrown.
  if (sinks_.empty() || writing_ || std::uncaught_exceptions() > 0) return;
  try {
    simulator_.Note(has_files_
                        ? "a Recorder was dropped without Finish(), so its files were not written"
                        : "a Recorder was dropped without Finish(), so its last row is missing");
  } catch (...) {  // NOLINT(bugprone-empty-catch): a destructor has no way to pass it on.
  }
}

void Recorder::Select(const std::string& pattern) {
  const auto add = [&](int probe) {
    if (column_of_[probe] >= 0) return;
    column_of_[probe] = static_cast<int>(probes_.size());
    probes_.push_back(probe);
    columns_.push_back(simulator_.probes()[probe]);
  };
  bool matched = false;
  const std::string prefix = internal::Lower(pattern.substr(0, pattern.size() - 1));
  for (int probe = 0; pattern.ends_with('*') && probe < std::ssize(column_of_); ++probe) {
    if (!internal::Lower(simulator_.probes()[probe].name).starts_with(prefix)) continue;
    matched = true;
    add(probe);
  }
  if (!matched) add(simulator_.FindProbe(pattern));
}

void Recorder::AddFile(const std::string& path) {
  const std::string extension = internal::ExtensionOf(path);
  const internal::TraceSetup setup = {path, options_.title, columns_, simulator_};
  if (extension == ".csv") {
    sinks_.push_back(internal::MakeCsvSink(setup));
  } else if (extension == ".vcd") {
    sinks_.push_back(internal::MakeVcdSink(setup));
  } else if (extension == ".html") {
    sinks_.push_back(internal::MakePlotSink(setup));
  } else {
    throw InputError(Cat(path, ": a waveform file's name must end in .csv, .vcd or .html"));
  }
  wants_rows_ = has_files_ = true;
}

void Recorder::AddEventFile(const std::string& path) {
  sinks_.push_back(internal::MakeEventSink({path, options_.title, columns_, simulator_}));
  has_files_ = true;
}

void Recorder::AddCallback(std::function<void(Ticks, ConstValues)> on_row) {
  sinks_.push_back(std::make_unique<CallbackSink>(std::move(on_row)));
  wants_rows_ = true;
}

void Recorder::OnInstant(Ticks time) {
  instant_ = time;
  if (!first_) Sample(time, false, before_);
}

void Recorder::OnEvent(Stamp stamp, int probe, double value) {
  const Probe& source = simulator_.probes()[probe];
  const int column = probe < std::ssize(column_of_) ? column_of_[probe] : -1;
  last_event_ = stamp;
  port_written_ = port_written_ || (column >= 0 && source.kind == Probe::Kind::kEvent);
  writing_ = true;
  for (const auto& sink : sinks_) sink->OnEvent(stamp, source, column, value);
  writing_ = false;
}

Ticks Recorder::NextCorner(Ticks after, Ticks before) const {
  Ticks corner = kNever;
  for (internal::ContinuousPart* part : switching_parts_)
    corner = std::min(corner, part->FindCorner(after, before));
  return corner;
}

void Recorder::OnAdvance(Ticks time) {
  // The scheduler's own time is still open; later ones only the parts know of.
  Ticks corner = NextCorner(done_ - 1, time);
  const Ticks grid = wants_rows_ ? next_grid_ : kNever;
  for (Ticks at = first_ || instant_ == done_ ? done_ : std::min(corner, grid); at < time;) {
    if (at == corner && at != instant_ && !first_) {
      instant_ = at;
      Sample(at, false, before_);
    }
    const bool restarted =
        std::any_of(traced_parts_.begin(), traced_parts_.end(),
                    [&](const auto* part) { return part->last_instant() == at; });
    CloseTime(
        at, at == next_grid_ || (options_.corners && (at == corner || restarted || port_written_)));
    if (at == next_grid_) next_grid_ = every_ <= kLastTick - at ? at + every_ : kNever;
    if (at == corner) corner = NextCorner(at, time);
    at = std::min(corner, wants_rows_ ? next_grid_ : kNever);
  }
  done_ = time;
}

void Recorder::Sample(Ticks time, bool after, std::vector<double>& row) const {
  for (std::size_t k = 0; wants_rows_ && k < probes_.size(); ++k)
    row[k] = simulator_.ReadAt(probes_[k], time, after);
}

void Recorder::CloseTime(Ticks time, bool wanted) {
  const bool two_sided = instant_ == time && !first_;
  if (two_sided || first_) ReportSwitches(time);
  Sample(time, true, after_);
  // Rounding between two topologies, or across a restart, is no jump.
  const auto same = [](double a, double b) {
    return a == b || std::abs(a - b) <= 1e-11 * std::abs(a);
  };
  const bool jumps = two_sided && !std::equal(before_.begin(), before_.end(), after_.begin(), same);
  if (jumps) Emit(time, before_);
  if (jumps || wanted || first_) Emit(time, after_);
  first_ = port_written_ = false;
}

void Recorder::ReportSwitches(Ticks time) {
  const Stamp stamp = std::max(Stamp{time, 0}, last_event_);
  for (auto& [probe, value] : switches_) {
    const double now = simulator_.ReadAt(probe, time, true);
    if (!std::isnan(now) && std::exchange(value, now) != now) OnEvent(stamp, probe, now);
  }
}

void Recorder::Emit(Ticks time, ConstValues row) {
  writing_ = true;
  for (const auto& sink : sinks_) sink->OnRow(time, row);
  writing_ = false;
}

void Recorder::Finish() {
  simulator_.RemoveObserver(*this);
  // If one file has failed, the others are short as well, and none may pass for whole.
  if (writing_) throw OutputError("the trace is incomplete, and is discarded");
  const Ticks now = simulator_.now();
  if (instant_ != now && NextCorner(now - 1, now + 1) == now) OnInstant(now);
  CloseTime(now, true);
  for (const auto& sink : std::exchange(sinks_, {})) sink->Finish();
}

}  // namespace verge
