// Regions against the bare loop, on one and two threads, and under each strategy.
#include "verge/bench/bare_loop.h"
#include "verge/bench/comparison.h"
#include "verge/embed/catalog.h"
#include "verge/examples/models.h"
#include "verge/examples/synthetic_dynamics.h"
#include "verge/examples/vehicle_dynamics.h"
#include "verge/parallel/threads.h"

namespace verge::bench {
namespace {

using namespace std::chrono_literals;
using Goal = Comparison::Goal;
using Parameters = std::map<std::string, double>;

// Read at run time, as the model's own parameters are.
volatile double one = 1;

Answer BareSwitchedRc() {
  BareLoop<1> loop;
  const double rate = one;
  Answer log = {0, 0};
  for (bool closed = true;; closed = !closed) {
    const auto f = [&](double, const auto& x, auto& dx) {
      dx[0] = closed ? 2 * rate - 4 * rate * x[0] : -2 * rate * x[0];
    };
    if (!loop.Run(f, 100000, closed ? 0.49 : 0.05, !closed)) return log;
    ++log[0];
    log[1] = loop.t;
  }
}

Answer BareSynthetic() {
  Answer log = {0, 0};
  for (int region = 0; region < 128; ++region) {
    examples::synthetic::Waits waits(5, 1, region);
    BareLoop<2> loop;
    loop.x = {4.0 / 3, 2.0 / 3};
    bool above = true;
    double bias = 0;
    const auto f = [&](double t, const auto& x, auto& dx) {
      examples::synthetic::Derivatives(std::cos(t), std::sin(t), bias, x, dx);
    };
    for (std::int64_t toggle = 0; loop.t < 300; bias = -2 - bias) {
      toggle += waits.NextMicroseconds();
      for (; loop.Run(f, std::min(static_cast<double>(toggle) * 1e-6, 300.0), 0.1, above);
           above = !above) {
        ++log[0];
        log[1] += loop.t;
      }
    }
  }
  return log;
}

Answer BareBall() {
  BareLoop<2> loop;
  loop.x = {10, 0};
  Answer log = {0, 0, 0};
  const double gravity = 9.81 * one;
  do {
    // Up to the apex first, or a long step would hide the whole flight.
    const auto f = [&](double, const auto& x, auto& dx) { dx = {x[1], -gravity}; };
    loop.Run(f, loop.t + loop.x[1] / gravity, -1, true);
    loop.Run(f, loop.t + 2 * std::sqrt(2 * loop.x[0] / gravity), 0, true);
    loop.x[1] *= -0.8;
    log[++log[0] == 1 ? 1 : 2] = loop.t;
  } while (loop.x[1] >= 1e-3);
  return log;
}

Answer BareVehicle() {
  // The loop watches its first variable, so that is the speed here.
  BareLoop<3> loop;
  loop.x = {0, 1000, 0};
  Answer log;
  int gear = 1;
  const auto f = [&](double, const auto& x, auto& dx) {
    examples::vehicle::Derivatives(gear, 1500.5, std::array{x[1], x[0], x[2]}, dx);
    std::swap(dx[0], dx[1]);
  };
  for (; loop.Run(f, 20, examples::vehicle::kShiftUpAbove[gear - 1], false); ++gear) {
    loop.Run(f, loop.t + 0.08, 1e9, false);
    log.push_back(loop.t);
  }
  log.insert(log.end(), {loop.x[0], loop.x[2]});
  return log;
}

Options With(const char* solver, int threads, const char* strategy = "lookahead") {
  Options options;
  options.solver = ParseSolver(solver);
  options.executor = Threads(threads);
  options.strategy = ParseStrategy(strategy);
  options.notes = [](std::string_view /*note*/) {};
  return options;
}

std::string Add(const std::string& name, const Model& model, const Parameters& values,
                const Options& options, std::optional<Duration> until = {}, double work = 1) {
  AddCase(
      name, [=] { return Simulate(model, values, options, until); }, work);
  return name;
}

void AgainstTheBareLoop() {
  AddCase("bare/synthetic/loop", BareSynthetic);
  AddCase("bare/switched-rc/loop", BareSwitchedRc);
  AddCase("bare/ball/loop", BareBall);
  AddCase("bare/vehicle/loop", BareVehicle);
  const auto compare = [](const Model& model, const char* solver, std::optional<Duration> until,
                          Goal goal, double target) {
    Compare({model.name + ", " + solver + ": Verge / bare loop",
             Add("bare/" + model.name + '/' + solver, model, {}, With(solver, 1), until),
             "bare/" + model.name + "/loop", goal, target, 1e-5});
  };
  compare(examples::Synthetic(), "dopri5", {}, Goal::kAtMost, 1.3);
  compare(examples::SwitchedRc(), "dopri5", 100000s, Goal::kAtMost, 1.5);
  compare(examples::SwitchedRc(), "auto", 100000s, Goal::kNone, 0);
  compare(examples::Ball(), "dopri5", {}, Goal::kNone, 0);
  compare(examples::Vehicle(), "dopri5", {}, Goal::kNone, 0);
}

void OnTwoThreads() {
  const auto compare = [](const std::string& name, const Model& model, const Parameters& values,
                          double target) {
    Compare(
        {name + ": one thread / two", Add("threads/" + name + "/1", model, values, With("auto", 1)),
         Add("threads/" + name + "/2", model, values, With("auto", 2)), Goal::kAtLeast, target});
  };
  compare("synthetic", examples::Synthetic(), {}, 1.75);
  compare("synthetic, rates 1:100", examples::Synthetic(), {{"spread", 100}}, 1.5);
  compare("synthetic, ring", examples::Synthetic(), {{"ring", 1}}, 1.5);
  compare("synthetic, linear", examples::Synthetic(), {{"linear", 1}}, 0.95);
  compare("synthetic, 2 regions", examples::Synthetic(), {{"regions", 2}}, 0.95);
  for (const Model& model : examples::All()) {
    if (model.name != "synthetic") compare(model.name, model, {}, 0.95);
  }
}

void AgainstOtherStrategies() {
  for (const Model& model :
       {examples::Ball(), examples::SwitchedRc(), examples::Vehicle(), examples::Synthetic(),
        examples::Robertson(), examples::VanDerPol(), examples::Buck()}) {
    const std::string ours =
        Add("strategies/" + model.name + "/lookahead", model, {}, With("auto", 1));
    for (const char* other : {"lockstep", "adaptive", "adaptive-next"}) {
      Compare({model.name + ": lookahead / " + other, ours,
               Add("strategies/" + model.name + '/' + other, model, {}, With("auto", 1, other)),
               Goal::kAtMost, 1.05});
    }
  }
}

void AtScale() {
  const auto sized = [](double regions) {
    return Add("scale/" + std::to_string(static_cast<int>(regions)), examples::Synthetic(),
               {{"regions", regions}}, With("dopri5", 1), 15s, regions);
  };
  Compare({"synthetic, time for each region: 12800 regions / 128", sized(12800), sized(128),
           Goal::kAtMost, 2, -1});
}

void TheThesisWays() {
  const auto way = [](bool replay, bool barrier, int threads) {
    Options options = With("dopri5", threads, "adaptive");
    options.replay = replay;
    options.barrier = barrier;
    return Add(std::string("thesis/") + (replay ? "replay" : "interpolate") +
                   (barrier ? "+barrier/" : "/") + std::to_string(threads),
               examples::Synthetic(), {}, options, 30s);
  };
  const std::string sequential = way(true, false, 1);
  for (const auto& [title, name] : {std::pair("replay, barrier, 2 threads", way(true, true, 2)),
                                    {"replay, barrier, 1 thread", way(true, true, 1)},
                                    {"interpolate, barrier, 2 threads", way(false, true, 2)},
                                    {"replay, free, 2 threads", way(true, false, 2)},
                                    {"interpolate, free, 2 threads", way(false, false, 2)}}) {
    Compare({std::string("synthetic: ") + title + " / sequential replay", name, sequential,
             Goal::kNone, 0, 1e-7});
  }
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  verge::bench::AgainstTheBareLoop();
  verge::bench::OnTwoThreads();
  verge::bench::AgainstOtherStrategies();
  verge::bench::AtScale();
  verge::bench::TheThesisWays();
  return verge::bench::RunComparisons(argc, argv);
}
