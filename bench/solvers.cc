// Work against precision for each solver, beside Boost.Odeint and plain IDA. With --chart=FILE it
// also draws the curves.
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <numbers>

#include "verge/bench/comparison.h"
#include "verge/results/chart.h"
#include "verge/results/page.h"
#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"

namespace verge::bench {
namespace {

using State = std::array<double, 4>;
using internal::Series;

// Kepler's problem at an eccentricity of 0.5. After whole orbits it is back at the start.
constexpr double kOrbits = 20 * 2 * std::numbers::pi;
constexpr State kStart = {0.5, 0, 0, std::numbers::sqrt3};
constexpr auto kKepler = [](double, const auto& x, auto&& dx) {
  const double square = x[0] * x[0] + x[1] * x[1];
  const double pull = -1 / (square * std::sqrt(square));
  dx[0] = x[2];
  dx[1] = x[3];
  dx[2] = pull * x[0];
  dx[3] = pull * x[1];
};

State ByVerge(const SolverFactory& solver, double tolerance) {
  Options options;
  options.solver = solver;
  options.accuracy = {tolerance, tolerance};
  Simulator sim(options);
  auto& orbit = sim.AddRegion(
      "orbit", {{"x", kStart[0]}, {"y", kStart[1]}, {"u", kStart[2]}, {"v", kStart[3]}}, kKepler);
  sim.RunUntil(Seconds(kOrbits));
  return {orbit.value(0), orbit.value(1), orbit.value(2), orbit.value(3)};
}

State ByOdeint(double tolerance) {
  namespace odeint = boost::numeric::odeint;
  State x = kStart;
  odeint::integrate_adaptive(
      odeint::make_controlled(tolerance, tolerance, odeint::runge_kutta_dopri5<State>()),
      [](const State& y, State& dy, double t) { kKepler(t, y, dy); }, x, 0.0, kOrbits, 1e-3);
  return x;
}

State ByPlainIda(double tolerance) {
  SUNContext context = nullptr;
  SUNContext_Create(nullptr, &context);
  State x = kStart;
  State dx{};
  kKepler(0, x, dx);
  N_Vector y = N_VMake_Serial(4, x.data(), context);
  N_Vector dy = N_VMake_Serial(4, dx.data(), context);
  SUNMatrix matrix = SUNDenseMatrix(4, 4, context);
  SUNLinearSolver lu = SUNLinSol_Dense(y, matrix, context);
  void* ida = IDACreate(context);
  IDAInit(
      ida,
      [](double t, N_Vector at, N_Vector slope, N_Vector residual, void*) {
        kKepler(t, NV_DATA_S(at), NV_DATA_S(residual));
        for (int i = 0; i < 4; ++i)
          NV_Ith_S(residual, i) = NV_Ith_S(slope, i) - NV_Ith_S(residual, i);
        return 0;
      },
      0, y, dy);
  IDASStolerances(ida, tolerance, tolerance);
  IDASetLinearSolver(ida, lu, matrix);
  IDASetMaxNumSteps(ida, -1);
  double reached = 0;
  IDASolve(ida, kOrbits, &reached, y, dy, IDA_NORMAL);
  IDAFree(&ida);
  SUNLinSolFree(lu);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  N_VDestroy(dy);
  SUNContext_Free(&context);
  return x;
}

struct Method {
  std::string name;
  std::function<State(double)> solve;
  double coarsest, finest;  // tolerances, or steps
};

// Points of error and seconds. The methods take turns, and each point is the best of its rounds.
std::vector<Series> MeasureCurves(const std::vector<Method>& methods) {
  constexpr int kPoints = 9;
  std::vector<Series> curves;
  curves.reserve(methods.size());
  for (const Method& method : methods)
    curves.push_back({method.name, Series::Style::kLine, {kPoints, {0, INFINITY}}});
  for (int run = 0; run < 9 * kPoints; ++run) {
    for (std::size_t m = 0; m < methods.size(); ++m) {
      const Method& method = methods[m];
      const auto start = std::chrono::steady_clock::now();
      const State x = method.solve(method.coarsest * std::pow(method.finest / method.coarsest,
                                                              run % kPoints / (kPoints - 1.0)));
      auto& [error, seconds] = curves[m].points[run % kPoints];
      seconds = std::min(
          seconds, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      error = std::hypot(x[0] - kStart[0], x[1] - kStart[1]);
    }
  }
  return curves;
}

// From the least-squares line through the curve's logarithms.
double SecondsAt(const Series& curve, double error) {
  const auto count = static_cast<double>(curve.points.size());
  std::array<double, 4> sums{};
  for (const auto& [e, seconds] : curve.points) {
    const double u = std::log(e / error);
    const double v = std::log(seconds);
    sums = {sums[0] + u, sums[1] + v, sums[2] + u * u, sums[3] + u * v};
  }
  return std::exp((sums[1] * sums[2] - sums[0] * sums[3]) / (count * sums[2] - sums[0] * sums[0]));
}

void WorkAgainstPrecision(const std::string& chart) {
  const auto adaptive = [](const SolverFactory& solver) {
    return [=](double tolerance) { return ByVerge(solver, tolerance); };
  };
  const std::vector<Series> curves =
      MeasureCurves({{"dopri5", adaptive(Dopri5()), 1e-8, 1e-12},
                     {"Boost.Odeint dopri5", ByOdeint, 1e-8, 1e-12},
                     {"ida", adaptive(Ida()), 1e-8, 1e-12},
                     {"plain IDA", ByPlainIda, 1e-8, 1e-12},
                     {"dop853", adaptive(Dop853()), 1e-7, 1e-12},
                     {"rk4", [](double step) { return ByVerge(Rk4(step), 1); }, 2e-2, 1e-3},
                     {"euler", [](double step) { return ByVerge(Euler(step), 1); }, 2e-4, 5e-5}});
  for (const int ours : {0, 2}) {
    const double verge = SecondsAt(curves[ours], 1e-5);
    const double peer = SecondsAt(curves[ours + 1], 1e-5);
    PrintRatio({"Kepler at an error of 1e-5: " + curves[ours].name + " / " + curves[ours + 1].name,
                "", "", Comparison::kAtMost, 1.1},
               verge, peer);
  }
  if (chart.empty()) return;
  std::ofstream(chart) << internal::PageStart("Work against precision",
                                              "Twenty orbits of Kepler's problem.")
                       << "<div class=\"charts\">"
                       << internal::HtmlChart("Time against error", {"error in position", true},
                                              {"wall time (s)", true}, curves)
                       << "</div>" << internal::kPageEnd;
}

// Heat in a rod, with the fluxes as algebraic unknowns. The answer is the first mode's decay.
Answer Rod(int size) {
  const double scale = (size + 1) / 2.0;
  std::vector<Variable> variables;
  std::vector<JacobianEntry> pattern;
  for (int i = 0; i < size; ++i) {
    variables.push_back({.name = "u",
                         .initial = i % 2 * std::sin(std::numbers::pi * (i + 1) / 2 / scale),
                         .algebraic = i % 2 == 0});
    for (int j = std::max(i - 1, 0); j <= std::min(i + 1, size - 1); ++j) pattern.push_back({i, j});
  }
  Simulator sim;
  auto& rod = sim.AddRegion("rod", variables)
                  .SetResidual([=](double, ConstValues x, ConstValues dx, Values r) {
                    for (int i = 0; i < size; ++i)
                      r[i] = (i % 2 != 0 ? dx[i] : x[i]) -
                             scale * ((i + 1 < size ? x[i + 1] : 0) - (i > 0 ? x[i - 1] : 0));
                  });
  rod.SetPattern(pattern).SetSolver(Ida());
  sim.RunUntil(Seconds(0.1));
  return {rod.value(size / 2 + 1)};
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  const std::string first = argc > 1 ? argv[1] : "";
  WorkAgainstPrecision(first.starts_with("--chart=") ? first.substr(8) : "");
  AddCase("rod/1001", [] { return Rod(1001); });
  AddCase("rod/10001", [] { return Rod(10001); });
  Compare({"a sparse DAE: 10,000 unknowns / 1,000", "rod/10001", "rod/1001", Comparison::kAtMost,
           15, 1e-4});
  return RunComparisons(argc, argv);
}
