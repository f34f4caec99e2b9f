// Wires SystemC signals to those of native regions and circuits. Each crossing takes a delta cycle.
#pragma once

#include <string>

#include "verge/compat_systemc/spawn.h"

namespace verge::systemc {

// A native signal that follows `source`.
template <class T>
Signal<T>& ToNative(const sc_core::sc_signal_in_if<T>& source, const std::string& name) {
  Signal<T>& native = simulator().AddSignal<T>(name, source.read());
  sc_core::sc_spawn_options options;
  options.spawn_method();
  options.set_sensitivity(&source.value_changed_event());
  sc_core::sc_spawn([&] { native.Write(source.read()); }, sc_core::sc_gen_unique_name("to_native"),
                    &options);
  return native;
}

// Makes `target` follow a native signal.
template <class T>
void FromNative(Signal<T>& source, sc_core::sc_signal_inout_if<T>& target) {
  target.write(source.value());
  simulator()
      .AddProcess(source.name() + sc_core::sc_gen_unique_name(".to_systemc"),
                  [&] { target.write(source.value()); })
      .On(source);
}

}  // namespace verge::systemc
