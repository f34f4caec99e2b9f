#include "verge/kernel/text.h"
#include "verge/results/escape.h"
#include "verge/results/formats.h"

namespace verge::internal {
namespace {

class CsvSink final : public TraceSink {
 public:
  explicit CsvSink(const TraceSetup& setup)
      : file_(setup.path), timebase_(setup.simulator.timebase()) {
    file_.text() = "time";
    for (const Probe& column : setup.columns) file_.text() += ',' + CsvField(column.name);
    file_.text() += '\n';
  }

  void OnRow(Ticks time, ConstValues values) override {
    std::string& out = file_.text();
    AppendTime(out, time, timebase_);
    for (const double value : values) AppendNumber(out += ',', value);
    out += '\n';
    file_.Drain();
  }
  void Finish() override { file_.Commit(); }

 private:
  OutputFile file_;
  Timebase timebase_;
};

class EventSink final : public TraceSink {
 public:
  explicit EventSink(const TraceSetup& setup)
      : file_(setup.path), timebase_(setup.simulator.timebase()) {
    file_.text() = "time,microstep,signal,value\n";
  }

  void OnEvent(Stamp stamp, const Probe& probe, int /*column*/, double value) override {
    AppendTime(file_.text(), stamp.time, timebase_);
    file_.text() += Cat(',', stamp.microstep, ',', CsvField(probe.name), ',', value, '\n');
    file_.Drain();
  }
  void Finish() override { file_.Commit(); }

 private:
  OutputFile file_;
  Timebase timebase_;
};

}  // namespace

std::unique_ptr<TraceSink> MakeCsvSink(const TraceSetup& setup) {
  return std::make_unique<CsvSink>(setup);
}

std::unique_ptr<TraceSink> MakeEventSink(const TraceSetup& setup) {
  return std::make_unique<EventSink>(setup);
}

}  // namespace verge::internal
