// Traces a run into files or callbacks, in constant memory.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "verge/kernel/simulator.h"

namespace verge {

struct TraceOptions {
  std::vector<std::string> probes = {};  // none means all; a name may end in * to match many
  std::optional<Duration> every = {};    // the grid; without one, only events are traced
  bool corners = true;                   // also a row wherever a probe's slope may change
  std::string title = {};
};

namespace internal {
class TraceSink;
}  // namespace internal

// Make it after the model is built and before the run. It must not outlive the simulator.
class Recorder final : private Observer {
 public:
  // This and the three Add functions throw InputError.
  Recorder(Simulator& simulator, TraceOptions options);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder() override;

  const std::vector<Probe>& columns() const { return columns_; }

  // Waveforms, as .csv, .vcd or .html by the extension.
  void AddFile(const std::string& path);
  // The CSV "time,microstep,signal,value", of all signals and ports, whichever are traced.
  void AddEventFile(const std::string& path);
  // At a jump there are two rows with the same time, one for each side.
  void AddCallback(std::function<void(Ticks time, ConstValues values)> on_row);

  // Ends the trace at the present time, after a failed run too. Only now do the files appear, or
  // replace older ones. Throws OutputError.
  void Finish();

 private:
  void OnAdvance(Ticks time) override;
  void OnInstant(Ticks time) override;
  void OnEvent(Stamp stamp, int probe, double value) override;

  void Select(const std::string& pattern);
  Ticks NextCorner(Ticks after, Ticks before) const;
  void Sample(Ticks time, bool after, std::vector<double>& row) const;
  void CloseTime(Ticks time, bool wanted);
  void ReportSwitches(Ticks time);
  void Emit(Ticks time, ConstValues row);

  Simulator& simulator_;
  TraceOptions options_;
  std::vector<int> probes_;
  std::vector<int> column_of_;  // by probe
  std::vector<Probe> columns_;
  std::vector<std::pair<int, double>> switches_;  // probes that no signal reports, and their values
  std::vector<internal::ContinuousPart*> switching_parts_;
  std::vector<std::unique_ptr<internal::TraceSink>> sinks_;
  bool wants_rows_ = false;
  bool has_files_ = false;
  bool writing_ = false;  // stays true if a sink throws
  Ticks every_ = kNever;
  Ticks next_grid_ = 0;
  Ticks done_ = 0;  // all earlier times are written
  bool first_ = true;
  Ticks instant_ = kNever;  // whose earlier side is in before_
  Stamp last_event_;
  bool port_written_ = false;
  std::vector<const internal::ContinuousPart*> traced_parts_;
  std::vector<double> before_, after_;
};

}  // namespace verge
