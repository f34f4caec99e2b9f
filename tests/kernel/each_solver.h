// A simulator whose notes are kept, with the solver that the test's parameter names.
#pragma once

#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"
#include "verge/tests/support/testing.h"

namespace verge::test {

using Kind = SimulationError::Kind;

inline SolverFactory SolverNamed(const std::string& name) {
  const std::map<std::string, SolverFactory> solvers = {{"dopri5", Dopri5()},
                                                        {"dop853", Dop853()},
                                                        {"ida", Ida()},
                                                        {"auto", Automatic(Ida())},
                                                        {"rk4", Rk4(1e-3)}};
  return solvers.at(name);
}

class Noting {
 protected:
  Options With(const std::string& solver) {
    Options options;
    options.solver = SolverNamed(solver);
    options.notes = [this](std::string_view note) { notes.emplace_back(note); };
    return options;
  }

  std::vector<std::string> notes;
};

class EachSolver : public ::testing::TestWithParam<std::string>, protected Noting {
 protected:
  Options options() { return With(GetParam()); }
  auto Log(const Simulator& simulator) {
    return [this, &simulator](Values) { times.push_back(simulator.seconds()); };
  }

  Simulator sim{options()};
  std::vector<double> times;
};

inline const auto kAdaptiveSolvers = ::testing::Values("dopri5", "dop853", "ida", "auto");
inline const auto kAllSolvers = ::testing::Values("dopri5", "dop853", "ida", "auto", "rk4");
inline const auto kSolverName = [](const auto& info) { return info.param; };

inline constexpr double kGravity = 9.81;
inline constexpr auto kFreeFall = [](double, ConstValues x, Values dx) {
  dx[0] = x[1];
  dx[1] = -kGravity;
};

}  // namespace verge::test
