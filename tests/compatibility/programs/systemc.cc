#include <systemc.h>

#include "verge/compat_systemc/bridge.h"

int sc_main(int, char**) {
  sc_clock clock("clock", 2, SC_SEC);
  auto& tank = verge::systemc::simulator().AddRegion("tank", {{"level", 0}});
  const auto open = tank.AddInput(verge::systemc::ToNative(clock, "open"));
  tank.SetDerivatives([open](double, auto, auto dx) { dx[0] = *open ? 1 : 0; });
  sc_start(4.5, SC_SEC);
  std::printf("%.3f\n", tank.value(0));
  return 0;
}
