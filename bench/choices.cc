// The solver auto beside the best one that a user could have picked.
#include <cmath>

#include "verge/bench/comparison.h"
#include "verge/embed/catalog.h"
#include "verge/kernel/text.h"
#include "verge/mocs/blocks/library.h"

namespace verge::bench {
namespace {

using namespace std::chrono_literals;

Options Using(const std::string& solver) {
  Options options;
  options.solver = ParseSolver(solver);
  return options;
}

// An averaged boost converter, whose matrix a 20 kHz controller changes at each sample.
Answer HeldGain(const std::string& solver) {
  Simulator sim(Using(solver));
  auto& off = sim.AddSignal("off", 0.5);
  blocks::AddDiagram(sim, "boost", [&](blocks::Diagram& d) {
    const blocks::Wire current = d.State("i", 0);
    const blocks::Wire voltage = d.State("v", 0);
    const blocks::Wire share = ZeroOrderHold(d, off);
    d.SetDerivative(current,
                    d.Linear({{-1e3, d.Product("a", share, voltage)}, {-100, current}}, 12e3));
    d.SetDerivative(voltage, d.Linear({{2e3, d.Product("b", share, current)}, {-100, voltage}}));
  });
  const auto voltage = sim.Reader("boost.v");
  sim.AddProcess(
         "control",
         [&] { off.Write(off.value() + 2e-5 * (voltage() - 24 - std::sin(10 * sim.seconds()))); })
      .On(sim.AddClock("sample", 50us).rising());
  sim.RunUntil(1s);
  return {voltage()};
}

Answer Lags(const std::string& solver, int count) {
  Simulator sim(Using(solver));
  blocks::AddDiagram(sim, "chain", [&](blocks::Diagram& d) {
    blocks::Wire wire = Constant(d, 1);
    for (int k = 0; k < count; ++k)
      wire =
          TransferFunction(d, std::to_string(k), wire, {1}, {5.0 / count * (1 + 0.1 * (k % 3)), 1});
    d.Probe("y", wire);
  });
  sim.RunUntil(5.5s);
  return {sim.Read("chain.y")};
}

// A slow state and a fast sensor, under a square wave of 1 kHz.
Answer StiffSampled(const std::string& solver, double rate) {
  Simulator sim(Using(solver));
  auto& region = sim.AddRegion("r", {{"x", 0}, {"sensor", 0}});
  region.SetDerivatives(
      [rate, on = region.AddInput(sim.AddClock("input", 2ms))](double, auto x, auto dx) {
        dx[0] = (*on ? 1 : 0) - x[0];
        dx[1] = rate * (x[0] - x[1]);
      });
  sim.RunUntil(1s);
  return {region.value(1)};
}

void Pair(const std::string& title, const std::string& other, double target,
          const std::function<Answer(const std::string&)>& run) {
  for (const std::string& solver : {std::string("auto"), other})
    AddCase(internal::Cat(title, '/', solver), [=] { return run(solver); });
  Compare({title + ": auto / " + other, title + "/auto", title + '/' + other, Comparison::kAtMost,
           target, 1e-4});
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  Pair("held-gain", "dopri5", 1.5, HeldGain);
  for (const int count : {10, 100, 1000})
    Pair(std::to_string(count) + "-lags", "dopri5", 1.5,
         [=](const std::string& solver) { return Lags(solver, count); });
  for (const int digits : {4, 5, 6, 9}) {
    Pair("sampled-1e" + std::to_string(digits), "ida", 2,
         [=](const std::string& solver) { return StiffSampled(solver, std::pow(10, digits)); });
  }
  return RunComparisons(argc, argv);
}
