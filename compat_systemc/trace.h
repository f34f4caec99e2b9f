// sc_trace, into VCD files.
#pragma once

#include <functional>
#include <string>

#include "verge/compat_systemc/signal.h"
#include "verge/compat_systemc/vectors.h"

namespace sc_core {

// Values are written at the end of each time step.
class sc_trace_file {
 public:
  virtual ~sc_trace_file() = default;
  virtual void set_time_unit(double amount, sc_time_unit unit) = 0;
  virtual void write_comment(const std::string& /*comment*/) {}
  virtual void delta_cycles(bool /*wanted*/) {}
  // A width of 0 means a real number; `text` gives the bits, or that number.
  virtual void Add(const std::string& name, int width, std::function<std::string()> text) = 0;
};

sc_trace_file* sc_create_vcd_trace_file(const char* name);
void sc_close_vcd_trace_file(sc_trace_file* file);
inline void sc_write_comment(sc_trace_file* /*file*/, const std::string& /*comment*/) {}
inline void sc_trace_delta_cycles(sc_trace_file* /*file*/, bool /*wanted*/ = true) {}

void sc_trace(sc_trace_file* file, const double& value, const std::string& name);
void sc_trace(sc_trace_file* file, const float& value, const std::string& name);

template <class T>
  requires std::is_integral_v<T> || std::is_enum_v<T> || std::is_same_v<T, sc_dt::sc_logic> ||
           sc_dt::verge_detail::Bitty<T>
void sc_trace(sc_trace_file* file, const T& value, const std::string& name, int width = 0) {
  const auto bits = [&value] { return sc_dt::verge_detail::PatternOf(value).bits; };
  if (width == 0)
    width = std::is_same_v<T, bool> ? 1
            : std::is_class_v<T>    ? static_cast<int>(bits().size())
                                    : static_cast<int>(8 * sizeof(T));
  if (file == nullptr) return;
  file->Add(name, width, [bits, width] {
    const std::string low = bits().substr(0, width);
    return std::string(low.rbegin(), low.rend());
  });
}

template <class T>
void sc_trace(sc_trace_file* file, const sc_signal_in_if<T>& signal, const std::string& name) {
  sc_trace(file, signal.read(), name);
}

template <class T, class IF>
void sc_trace(sc_trace_file* file, const verge::systemc::internal::SignalPort<T, IF>& port,
              const std::string& name) {
  port.WhenBound(
      [file, &port, name](sc_interface& /*channel*/) { sc_trace(file, port.read(), name); });
}

}  // namespace sc_core
