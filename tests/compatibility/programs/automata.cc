#include <cstdio>

#include "verge/mocs/automata/system.h"

int main() {
  verge::automata::System rules = {.declarations = "const int hold = 3; chan press, dark;"};
  rules.AddAutomaton("Lamp", "clock x;")
      .AddLocation("Off")
      .AddLocation("On", "x <= hold")
      .AddEdge("Off", "On", "", "press?", "x = 0")  // from, to, guard, action, update
      .AddEdge("On", "Off", "x == hold", "dark!");

  verge::Simulator sim;
  auto& button = sim.AddPort<bool>("button");
  sim.AddProcess("finger", [&] { button.Write(true); }).WakeAfter(verge::Seconds(1));
  verge::devs::Coupled& top = verge::devs::AddNetwork(sim, "top");
  verge::automata::Ports& lamp = rules.AddTo(top, "lamp");
  top.Connect(button, lamp.input("press"));
  lamp.OnEntry([&](const std::string& /*automaton*/, const std::string& location) {
    std::printf("%s at %.0f s\n", location.c_str(), sim.seconds());
  });
  sim.Run();
}
