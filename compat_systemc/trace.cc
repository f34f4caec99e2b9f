#include "verge/compat_systemc/trace.h"

#include "verge/kernel/text.h"
#include "verge/results/vcd.h"

namespace sc_core {
namespace {

using verge::Ticks;
using verge::systemc::internal::Context;

class VcdFile final : public sc_trace_file, private verge::Observer {
 public:
  explicit VcdFile(const std::string& path)
      : simulator_(verge::systemc::simulator()), writer_(path) {
    simulator_.AddObserver(*this);
  }
  // What is traced may be gone by now, so the last time step is written only by Close.
  ~VcdFile() override {
    simulator_.RemoveObserver(*this);
    try {
      Declare();
      writer_.Commit();
    } catch (const verge::OutputError& error) {
      std::cerr << error.what() << '\n';
    }
  }

  void set_time_unit(double amount, sc_time_unit unit) override {
    unit_ = std::max<Ticks>(static_cast<Ticks>(sc_time(amount, unit).value()), 1);
  }
  void Add(const std::string& name, int width, std::function<std::string()> text) override {
    if (declared_)
      return SC_REPORT_ERROR("traces cannot be added once the file has begun", name.c_str());
    variables_.push_back({name, width});
    readers_.push_back(std::move(text));
  }
  void Close() { OnAdvance(0); }

 private:
  void Declare() {
    if (std::exchange(declared_, true)) return;
    writer_.Declare(variables_,
                    verge::Timebase(verge::Seconds(simulator_.timebase().ToSeconds(unit_))),
                    "SystemC");
    last_.resize(variables_.size());
  }

  void OnAdvance(Ticks /*time*/) override {
    Declare();
    for (std::size_t k = 0; k < readers_.size(); ++k) {
      const std::string text = verge::internal::Lower(readers_[k]());
      if (std::exchange(last_[k], text) == text) continue;
      writer_.SetTime(simulator_.now() / unit_);
      variables_[k].bits == 0
          ? writer_.WriteReal(k, verge::internal::ParseNumber(text).value_or(NAN))
          : writer_.WriteBits(k, text);
    }
  }

  verge::Simulator& simulator_;
  verge::internal::VcdWriter writer_;
  Ticks unit_ = 1;
  bool declared_ = false;
  std::vector<verge::internal::VcdVariable> variables_;
  std::vector<std::function<std::string()>> readers_;
  std::vector<std::string> last_;
};

}  // namespace

sc_trace_file* sc_create_vcd_trace_file(const char* name) {
  auto file = std::make_shared<VcdFile>(name + std::string(".vcd"));
  Context::Current().trace_files.push_back(file);
  return file.get();
}

void sc_close_vcd_trace_file(sc_trace_file* file) {
  auto* vcd = static_cast<VcdFile*>(file);
  std::erase_if(Context::Current().trace_files,
                [&](const auto& held) { return held.get() == vcd && (vcd->Close(), true); });
}

void sc_trace(sc_trace_file* file, const double& value, const std::string& name) {
  if (file != nullptr) file->Add(name, 0, [&value] { return verge::internal::Cat(value); });
}

void sc_trace(sc_trace_file* file, const float& value, const std::string& name) {
  if (file != nullptr) file->Add(name, 0, [&value] { return verge::internal::Cat(value); });
}

}  // namespace sc_core
