// A barrel filling line: the controller is a timed automaton, and the plant a DEVS model.
#include "verge/examples/filling.h"

#include <array>

#include "verge/examples/models.h"

namespace verge::examples {
namespace {

using namespace std::chrono_literals;

enum class Phase {
  kInit,
  kAdvancing,
  kInPosition,
  kOverPosition,
  kStopped,
  kFilling,
  kFull,
  kOverFill
};

class Plant : public devs::Atomic<Plant, Phase> {
 public:
  explicit Plant(const Settings& settings)
      : times_{settings["si1"], settings["si2"], settings["si3"], settings["si4"]} {}

  Duration Lifetime(Phase phase) const {
    switch (phase) {
      case Phase::kAdvancing:
        return Seconds(times_[0]);
      case Phase::kInPosition:
        return Seconds(times_[1]);
      case Phase::kFilling:
        return Seconds(times_[2]);
      case Phase::kFull:
        return Seconds(times_[3]);
      default:
        return kForever;
    }
  }
  void Output(Phase phase, devs::Outbox& outbox) const {
    if (phase == Phase::kAdvancing) outbox.Send(good, true);
    if (phase == Phase::kFilling) outbox.Send(full, true);
  }
  // Left alone, each timed phase runs into the next one.
  static Phase Internal(Phase phase) { return static_cast<Phase>(static_cast<int>(phase) + 1); }
  Phase External(Phase phase, Ticks /*elapsed*/) const {
    if (phase == Phase::kInit && !start.empty()) return Phase::kAdvancing;
    if ((phase == Phase::kAdvancing || phase == Phase::kInPosition) && !stop.empty())
      return Phase::kStopped;
    if (phase == Phase::kStopped && !open.empty()) return Phase::kFilling;
    return (phase == Phase::kFilling || phase == Phase::kFull) && !close.empty() ? Phase::kInit
                                                                                 : phase;
  }

  devs::In<bool> start{this}, stop{this}, open{this}, close{this};
  devs::Out<bool> good, full;

 private:
  std::array<double, 4> times_;
};

automata::System Controller() {
  automata::System system = {
      .declarations =
          "const double sig1 = 1, sig2 = 3, sig3 = 1, sig4 = 2, sig5 = 3, sig6 = 3;"
          "chan Mot_Start, Mot_Stop, Val_Open, Val_Close, Bp_Good, Bl_Full;"};
  system.AddAutomaton("Control", "clock c;")
      .AddLocation("Init", "c <= sig1")
      .AddLocation("Adcon0", "c <= sig2")
      .AddLocation("Adcon1", "c <= sig3")
      .AddLocation("Stop", "c <= sig4")
      .AddLocation("Filling0", "c <= sig5")
      .AddLocation("Filling1", "c <= sig6")
      .AddLocation("Error")
      .AddEdge("Init", "Adcon0", "c == sig1", "Mot_Start!", "c = 0")
      .AddEdge("Adcon0", "Adcon1", "", "Bp_Good?", "c = 0")
      .AddEdge("Adcon1", "Stop", "c == sig3", "Mot_Stop!", "c = 0")
      .AddEdge("Stop", "Filling0", "c == sig4", "Val_Open!", "c = 0")
      .AddEdge("Filling0", "Filling1", "", "Bl_Full?", "c = 0")
      .AddEdge("Filling1", "Init", "c == sig6", "Val_Close!", "c = 0")
      .AddEdge("Adcon0", "Error", "c == sig2", "Mot_Stop!")
      .AddEdge("Filling0", "Error", "c == sig5", "Val_Close!");
  return system;
}

RunPlan Build(Scope& scope, const Settings& settings, const automata::System& system) {
  automata::Choices choices;
  for (const char* name : {"sig1", "sig2", "sig3", "sig4", "sig5", "sig6"})
    choices.constants[name] = settings[name];
  devs::Coupled& line = devs::AddNetwork(scope, "line");
  automata::Ports& controller = system.AddTo(line, "controller", choices);
  Plant& plant = line.Add<Plant>("plant", settings);
  const auto wire = [&](const char* name, devs::Out<bool>& from, devs::In<bool>& to) {
    line.Connect(from, to).Connect(from, scope.AddPort<bool>(name));
  };
  wire("Mot.Start", controller.output("Mot_Start"), plant.start);
  wire("Mot.Stop", controller.output("Mot_Stop"), plant.stop);
  wire("Val.Open", controller.output("Val_Open"), plant.open);
  wire("Val.Close", controller.output("Val_Close"), plant.close);
  wire("Bp.Good", plant.good, controller.input("Bp_Good"));
  wire("Bl.Full", plant.full, controller.input("Bl_Full"));

  double& starts = scope.Make<double>(0);
  double& error_time = scope.Make<double>(kNeverHappened);
  controller.OnEntry([&, scope](const std::string& /*automaton*/, const std::string& location) {
    if (location == "Init") ++starts;
    if (location == "Error") error_time = scope.seconds();
  });
  scope.AddMeasure("barrels", [&starts] { return starts - 1; });
  scope.AddMeasure("error_time", [&error_time] { return error_time; });
  return {.until = 100s};
}

}  // namespace

Model Filling(const automata::System& controller) {
  return {"filling",
          "A barrel filling line under a timed automaton",
          {{"sig1", 1, "the pause before the conveyor starts, in s", 0},
           {"sig2", 3, "the longest wait for a barrel", 0},
           {"sig3", 1, "from a barrel in position to the stop", 0},
           {"sig4", 2, "from the stop to the opening", 0},
           {"sig5", 3, "the longest wait for a full barrel", 0},
           {"sig6", 3, "from a full barrel to the closing", 0},
           {"si1", 2, "the plant's time to bring a barrel", 0},
           {"si2", 3, "until it has gone too far", 0},
           {"si3", 2, "to fill it", 0},
           {"si4", 4, "until it overflows", 0}},
          [controller](Scope& scope, const Settings& settings) {
            return Build(scope, settings, controller);
          }};
}

Model Filling() { return Filling(Controller()); }

}  // namespace verge::examples
