// The file formats of a trace.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "verge/kernel/simulator.h"
#include "verge/results/output_file.h"

namespace verge::internal {

class TraceSink {
 public:
  virtual ~TraceSink() = default;
  virtual void OnRow(Ticks /*time*/, ConstValues /*values*/) {}
  // For every signal, port and switch. `column` is its place in the rows, or -1.
  virtual void OnEvent(Stamp /*stamp*/, const Probe& /*probe*/, int /*column*/, double /*value*/) {}
  virtual void Finish() {}
};

// All but the path outlive the sink.
struct TraceSetup {
  const std::string& path;
  const std::string& title;
  const std::vector<Probe>& columns;
  const Simulator& simulator;
};

std::unique_ptr<TraceSink> MakeCsvSink(const TraceSetup& setup);
std::unique_ptr<TraceSink> MakeEventSink(const TraceSetup& setup);
std::unique_ptr<TraceSink> MakeVcdSink(const TraceSetup& setup);
std::unique_ptr<TraceSink> MakePlotSink(const TraceSetup& setup);

}  // namespace verge::internal
