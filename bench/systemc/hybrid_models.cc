// Four hybrid models, synchronized the thesis's way. The argument names one; it prints its
// measures.
#define SC_INCLUDE_DYNAMIC_PROCESSES
#include <cstdio>
#include <string>
#include <vector>

#include "verge/bench/systemc/direct_module.h"
#include "verge/examples/synthetic_dynamics.h"
#include "verge/examples/vehicle_dynamics.h"

namespace verge::bench {
namespace {

using namespace sc_core;  // NOLINT(google-build-using-namespace)

std::vector<double> measures;
double Now() { return sc_time_stamp().to_seconds(); }

template <class Body>
void OnChange(const sc_interface& signal, Body body) {
  sc_spawn_options options;
  options.spawn_method();
  options.dont_initialize();
  options.set_sensitivity(&signal.default_event());
  sc_spawn(body, nullptr, &options);
}

struct Ball {
  using State = std::array<double, 2>;
  using Input = bool;  // stopped
  static constexpr State kInitial = {10, 0};
  static constexpr bool kAnswersAtOnce = true;
  static constexpr double kLongestInterval = 15;
  static void Derivatives(bool stopped, const State& x, State& dx, double /*t*/) {
    dx = stopped ? State{} : State{x[1], -9.81};
  }
  static bool IsEvent(const State& x) { return x[0] <= 0 && x[1] < 0; }
  void Update(State& x) { rebound.write(x[1] *= -0.8); }
  sc_signal<double> rebound;
};

void RunBall() {
  DirectModule<Ball> ball("ball");
  measures = {0, 0, 0};
  OnChange(ball.model.rebound, [&] {
    measures[++measures[0] == 1 ? 1 : 2] = Now();
    ball.input.write(ball.model.rebound.read() < 1e-3);
  });
  sc_start(15, SC_SEC);
}

struct SwitchedRc {
  using State = std::array<double, 1>;
  using Input = bool;  // open
  static constexpr State kInitial = {0};
  static constexpr bool kAnswersAtOnce = true;
  static constexpr double kLongestInterval = 100;
  static void Derivatives(bool open, const State& x, State& dx, double /*t*/) {
    dx[0] = open ? -2 * x[0] : 2 - 4 * x[0];
  }
  bool IsEvent(const State& x) const { return charged ? x[0] <= 0.05 : x[0] >= 0.49; }
  void Update(State& /*x*/) { out.write(charged = !charged); }
  bool charged = false;
  sc_signal<bool> out;
};

void RunSwitchedRc() {
  DirectModule<SwitchedRc> rc("rc");
  measures = {0, 0};
  OnChange(rc.model.out, [&] {
    measures = {measures[0] + 1, Now()};
    rc.input.write(rc.model.out.read());
  });
  sc_start(100000, SC_SEC);
}

struct Vehicle {
  using State = std::array<double, 3>;
  using Input = int;  // shifts so far
  static constexpr State kInitial = {1000, 0, 0};
  static constexpr bool kAnswersAtOnce = false;
  static constexpr double kLongestInterval = 20;
  static void Derivatives(int shifts, const State& x, State& dx, double /*t*/) {
    examples::vehicle::Derivatives(shifts + 1, 1500.5, x, dx);
  }
  bool IsEvent(const State& x) const { return x[1] >= examples::vehicle::kShiftUpAbove[passed]; }
  void Update(State& /*x*/) { out.write(++passed); }
  int passed = 0;
  sc_signal<int> out;
};

void RunVehicle() {
  DirectModule<Vehicle> car("car");
  sc_spawn([&] {
    for (;;) {
      wait(car.model.out.value_changed_event());
      wait(80, SC_MS);
      measures.push_back(Now());
      car.input.write(car.model.out.read());
    }
  });
  sc_start(20, SC_SEC);
  const Vehicle::State x = car.StateNow();
  measures.insert(measures.end(), {x[1], x[2]});
}

struct Synthetic {
  using State = std::array<double, 2>;
  using Input = bool;  // biased
  static constexpr State kInitial = {4.0 / 3, 2.0 / 3};
  static constexpr bool kAnswersAtOnce = false;
  static constexpr double kLongestInterval = 300;
  static void Derivatives(bool biased, const State& x, State& dx, double t) {
    examples::synthetic::Derivatives(std::cos(t), std::sin(t), biased ? -2 : 0, x, dx);
  }
  bool IsEvent(const State& x) const { return (x[0] > 0.1) != above; }
  void Update(State& /*x*/) {
    out.write(above = !above);
    measures = {measures[0] + 1, measures[1] + Now()};
  }
  bool above = true;
  sc_signal<bool> out;
};

void RunSynthetic() {
  measures = {0, 0};
  sc_vector<DirectModule<Synthetic>> regions("region", 128);
  for (int k = 0; k < 128; ++k) {
    sc_spawn([&input = regions[k].input, k] {
      for (examples::synthetic::Waits waits(5, 1, k);; input.write(!input.read()))
        wait(static_cast<double>(waits.NextMicroseconds()), SC_US);
    });
  }
  sc_start(300, SC_SEC);
}

}  // namespace
}  // namespace verge::bench

int sc_main(int argc, char** argv) {
  using namespace verge::bench;  // NOLINT(google-build-using-namespace)
  const std::string name = argc == 2 ? argv[1] : "";
  if (name == "ball") RunBall();
  if (name == "switched-rc") RunSwitchedRc();
  if (name == "vehicle") RunVehicle();
  if (name == "synthetic") RunSynthetic();
  for (const double value : measures) std::printf("%.17g\n", value);
  return measures.empty() ? 2 : 0;
}
