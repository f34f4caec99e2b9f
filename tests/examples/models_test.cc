#include "verge/examples/models.h"

#include <cmath>
#include <numbers>

#include "verge/embed/catalog.h"
#include "verge/parallel/threads.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

Options Using(const std::string& solver, int threads = 1) {
  Options options;
  options.solver = ParseSolver(solver);
  options.executor = Threads(threads);
  return options;
}

class EachSolver : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, EachSolver, ::testing::Values("auto", "dopri5", "dop853", "ida"),
                         [](const auto& info) { return info.param; });

TEST_P(EachSolver, Ball) {
  const Results standard = RunModel(examples::Ball(), {}, Using(GetParam()));
  EXPECT_EQ(standard["impacts"], 43);
  EXPECT_NEAR(standard["first_impact"], 1.427843122927, 1e-8);
  EXPECT_NEAR(standard["rest_time"], 12.849616366669, 1e-8);

  for (const auto& [height, restitution, gravity] :
       {std::tuple(3.0, 0.5, 1.62), {0.02, 0.95, 24.8}, {100.0, 0.0, 9.81}}) {
    const Results r = RunModel(
        examples::Ball(), {{"height", height}, {"restitution", restitution}, {"gravity", gravity}},
        Using(GetParam()));
    double time = std::sqrt(2 * height / gravity);
    int impacts = 1;
    for (double rebound = restitution * gravity * time; rebound >= 1e-3;
         rebound *= restitution, ++impacts)
      time += 2 * rebound / gravity;
    EXPECT_EQ(r["impacts"], impacts);
    EXPECT_NEAR(r["rest_time"], time, 1e-8);
  }
}

TEST_P(EachSolver, BallWithoutARestIsZeno) {
  try {
    RunModel(examples::Ball(), {{"rest_speed", 0}}, Using(GetParam()));
    ADD_FAILURE();
  } catch (const SimulationError& error) {
    EXPECT_EQ(error.kind(), SimulationError::Kind::kZeno);
    EXPECT_NEAR(error.seconds(), 9 * std::sqrt(20 / 9.81), 1e-7);
  }
}

TEST_P(EachSolver, SwitchedRc) {
  const double tolerance = GetParam() == "auto" ? 2e-9 : GetParam() == "ida" ? 1e-4 : 1e-5;
  const Results standard = RunModel(examples::SwitchedRc(), {}, Using(GetParam()));
  EXPECT_EQ(standard["switchings"], 95);
  EXPECT_NEAR(standard["last_switching"], 99.342276070, tolerance);

  const Results r = RunModel(examples::SwitchedRc(),
                             {{"high", 0.4}, {"low", 0.1}, {"capacitance", 3}}, Using(GetParam()));
  const double cycle = 1.5 * std::log(4) + 0.75 * std::log(4);
  EXPECT_EQ(r["switchings"], 64);
  EXPECT_NEAR(r["last_switching"], 0.75 * std::log(5) + 31 * cycle + 1.5 * std::log(4), tolerance);
}

TEST_P(EachSolver, Vehicle) {
  const Results r = RunModel(examples::Vehicle(), {}, Using(GetParam()));
  const std::map<std::string, double> expected = {{"shift_1", 2.686906},
                                                  {"shift_2", 5.145381},
                                                  {"shift_3", 9.146255},
                                                  {"speed", 49.198324},
                                                  {"distance", 640.23736}};
  for (const auto& [name, value] : expected) EXPECT_NEAR(r[name] / value, 1, 1e-5) << name;
}

TEST(SwitchedRc, DoesNotDriftInALongRun) {
  for (const char* solver : {"auto", "dopri5"}) {
    const Results r = RunModel(examples::SwitchedRc(), {}, Using(solver), 100000s);
    EXPECT_EQ(r["switchings"], 95563);
    EXPECT_NEAR(r["last_switching"], 99999.769497, solver[0] == 'a' ? 2e-6 : 1e-2);
  }
}

TEST(Vehicle, AFixedStepOfOneSecondOvershootsAsPublished) {
  Options options = Using("dopri5");
  options.strategy = FixedStep(1s);
  const Results r = RunModel(examples::Vehicle(), {}, options);
  EXPECT_GT(std::abs(r["distance"] - 640.237), 2);
  EXPECT_NEAR(r["shift_1"], 3.08, 1e-9);
}

TEST(Synthetic, HasOneAnswerOnAnyThreads) {
  const Results one = RunModel(examples::Synthetic(), {}, Using("auto"));
  EXPECT_EQ(one["crossings"], 7796);
  EXPECT_NEAR(one["crossing_time_sum"], 1155894.2265, 1e-3);
  EXPECT_LT(one.stats.wasted_steps, one.stats.steps / 20);
  for (const int threads : {2, 8}) {
    const Results many = RunModel(examples::Synthetic(), {}, Using("auto", threads));
    EXPECT_EQ(many.measures, one.measures);
    EXPECT_EQ(many.finals, one.finals);
  }
  EXPECT_EQ(RunModel(examples::Synthetic(), {{"regions", 8}})["crossings"], 496);
  EXPECT_NEAR(RunModel(examples::Synthetic(), {{"regions", 1}}, {}, 14s)["crossing_time_sum"],
              1.368351146 + 11.302151049 + 13.157619808, 1e-7);
}

TEST(Synthetic, UnrelatedEventsCostARegionNothing) {
  const Stats quiet = RunModel(examples::Synthetic(), {{"regions", 2}}).stats;
  const Stats busy = RunModel(examples::Synthetic(), {{"regions", 2}, {"unrelated", 1e6}}).stats;
  EXPECT_EQ(std::tie(busy.steps, busy.wasted_steps, busy.sync_points),
            std::tie(quiet.steps, quiet.wasted_steps, quiet.sync_points));
}

TEST(Synthetic, TheThesisWaysAgreeWithinTheTolerance) {
  for (const char* strategy : {"lockstep", "adaptive", "optimistic:7", "lookahead"}) {
    for (const bool barrier : {false, true}) {
      Options options = Using("dopri5", 2);
      options.strategy = ParseStrategy(strategy);
      options.replay = true;
      options.barrier = barrier;
      const Results r = RunModel(examples::Synthetic(), {{"regions", 8}}, options);
      EXPECT_EQ(r["crossings"], 496) << strategy << barrier;
      EXPECT_NEAR(r["crossing_time_sum"],
                  RunModel(examples::Synthetic(), {{"regions", 8}})["crossing_time_sum"], 1e-5);
      EXPECT_EQ(RunModel(examples::Ball(), {}, options)["impacts"], 43);
    }
  }
}

TEST(Stiff, RobertsonAndVanDerPol) {
  const Results kinetics = RunModel(examples::Robertson(), {}, Using("auto"));
  EXPECT_NEAR(kinetics["a"], 0.7158271, 1e-7);
  EXPECT_NEAR(kinetics["b"], 9.185535e-6, 1e-11);
  // Dorodnitsyn's expansion of the period.
  const double period =
      (3 - 2 * std::numbers::ln2) * 1000 + 7.014321 / 10 - (2 * std::log(1000) / 3 + 1.3233) / 1000;
  EXPECT_NEAR(RunModel(examples::VanDerPol(), {}, Using("auto"))["period"], period, 5e-3);
}

TEST(Buck, HoldsItsTargetThroughTheLoadStep) {
  const Results r = RunModel(examples::Buck());
  EXPECT_NEAR(r["vout_before"], 5, 0.01);
  EXPECT_NEAR(r["vout_after"], 5, 0.01);
  EXPECT_NEAR(r["il_after"], 5 / 5.0 + 5 / 2.5, 0.01);
  // The dip is below the step in current times the filter's impedance.
  EXPECT_THAT(5 - r["vout_dip"],
              AllOf(::testing::Gt(0.3), ::testing::Lt(2 * std::sqrt(47.0 / 220))));
}

}  // namespace
}  // namespace verge::test
