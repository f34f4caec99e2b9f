#include <cstdio>

#include "verge/kernel/simulator.h"
#include "verge/mocs/circuit/netlist.h"

int main() {
  verge::Simulator sim;
  auto& supply = sim.AddSignal("supply", 0.0);
  auto& charged = sim.AddSignal("charged", false);
  const char* text = "RC\nV1 in 0 0\nR1 in out 1k\nC1 out 0 1u\n.tran 1u 5m uic\n";
  verge::circuit::Circuit rc = verge::circuit::Netlist::Parse(text, "rc.cir").MakeCircuit();
  rc.Drive("V1", supply).Detector("half", {.quantity = "v(out)", .level = 5}, charged).AddTo(sim);
  sim.AddProcess("power", [&] { supply.Write(10); }).WakeAfter(verge::Seconds(1e-3));
  sim.AddProcess("report", [&] { std::printf("%.4f ms\n", 1e3 * sim.seconds()); }).On(charged);
  sim.RunUntil(verge::Seconds(5e-3));  // 5 V at 1 ms + RC ln 2
}
