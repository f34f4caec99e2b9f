#include <cmath>
#include <numbers>

#include "verge/solvers/bernstein.h"
#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

Options With(SolverFactory solver, double tolerance = 1e-8) {
  Options options;
  options.solver = std::move(solver);
  options.accuracy = {tolerance, tolerance};
  return options;
}

// One step of length h on x' = x cos t from t = 0.4, whose solution is exp(sin t). Returns the
// error at the share `theta` of it.
double LocalError(const SolverFactory& factory, double h, double theta) {
  Structure structure;
  structure.size = 1;
  const auto f = [](double t, ConstValues x, Values dx) { dx[0] = x[0] * std::cos(t); };
  const internal::ExplicitEquations<1, decltype(f)> equations(structure, f);
  const auto solver = factory(equations, {1e3, 1e3});
  const double start = std::exp(std::sin(0.4));
  solver->Start(0.4, {&start, 1}, h);
  std::vector<double> coefficients(solver->degree() + 1);
  const Step step = solver->Advance(0.4, h, coefficients);
  double value = 0;
  for (int k = step.degree; k >= 0; --k) value = value * theta + coefficients[k];
  return std::abs(value - std::exp(std::sin(0.4 + theta * step.length)));
}

TEST(Order, OfEachExplicitMethodAndItsDenseOutput) {
  struct Method {
    SolverFactory factory;
    int order, dense_order;
    double step;
  };
  for (const auto& [factory, order, dense_order, h] : {Method{Euler(1), 1, 1, 1e-3},
                                                       {Rk4(1), 4, 3, 0.01},
                                                       {Dopri5(), 5, 4, 0.02},
                                                       {Dop853(), 8, 7, 0.2}}) {
    const auto local_order = [&, &factory = factory, h = h](double theta) {
      return std::log2(LocalError(factory, h, theta) / LocalError(factory, h / 2, theta));
    };
    EXPECT_NEAR(local_order(1), order + 1, 0.45) << order;
    EXPECT_NEAR(local_order(0.3), dense_order + 1, 0.45) << order;
  }
}

TEST(Order, IdaReachesTheFifthBetweenItsStepsToo) {
  const auto run = [](double tolerance) {
    Simulator sim(With(Ida(), tolerance));
    auto& region = sim.AddRegion("r", {{"x", 0}, {"v", 1}}, [](double, auto x, auto dx) {
      dx[0] = x[1];
      dx[1] = -x[0];
    });
    double worst = 0;
    for (int k = 1; k <= 5000; ++k) {
      sim.RunUntil(k * 10ms);
      worst = std::max(worst, std::abs(region.value(0) - std::sin(sim.seconds())));
    }
    return std::pair(worst, static_cast<double>(sim.stats().steps));
  };
  const auto [coarse_error, coarse_steps] = run(1e-6);
  const auto [fine_error, fine_steps] = run(1e-12);
  EXPECT_NEAR(std::log(coarse_error / fine_error) / std::log(fine_steps / coarse_steps), 5, 0.6);
}

TEST(Exact, HasNoTruncationErrorAndNoStiffnessLimit) {
  Simulator sim(With(Automatic(), 1e-2));
  auto& region = sim.AddRegion("r", {{"x", 0}, {"v", 1}, {"fast", 0}}, [](double, auto x, auto dx) {
    dx[0] = x[1];
    dx[1] = 2 - x[0];
    dx[2] = 1e12 * (x[0] - x[2]);
  });
  region.DeclareLinear();
  for (int k = 1; k <= 300; ++k) {
    sim.RunUntil(k * 0.37s);
    const double expected = 2 - 2 * std::cos(sim.seconds()) + std::sin(sim.seconds());
    ASSERT_NEAR(region.value(0), expected, 1e-12);
    ASSERT_NEAR(region.value(2), expected, 1e-11);
  }
  EXPECT_LT(sim.stats().steps_by_solver.at("exact"), 200);
}

TEST(Exact, CatchesAFalsePromise) {
  for (const int kind : {0, 1, 2}) {
    Simulator sim;
    sim.AddRegion(
           "r", {{"x", 1}},
           [kind](double t, auto x, auto dx) {
             dx[0] = kind == 0 ? -x[0] * x[0] : kind == 1 ? std::sin(t) - x[0] : -std::sin(x[0]);
           })
        .DeclareLinear();
    EXPECT_THAT(FailureOf(sim, 1s).what(), HasSubstr("declared linear")) << kind;
  }
}

TEST(Interpolation, StaysWithinItsStatedOvershoot) {
  for (int degree = 1; degree <= Solver::kMaxDegree; ++degree) {
    double lebesgue = 0;
    for (int point = 0; point <= 500; ++point) {
      double sum = 0;
      for (int j = 0; j <= degree; ++j) {
        internal::Coefficients unit{};
        unit[j] = 1;
        sum += std::abs(internal::Interpolation::OfDegree(degree).Through(unit).At(point / 500.0));
      }
      lebesgue = std::max(lebesgue, sum);
    }
    EXPECT_LT((lebesgue - 1) / 2, internal::Interpolation::kOvershoot) << degree;
  }
}

std::map<std::string, std::int64_t, std::less<>> WhatRan(double stiffness, double tolerance) {
  Simulator sim(With(Automatic(Ida()), tolerance));
  auto& region = sim.AddRegion("r", {{"x", 1}}, [=](double t, auto x, auto dx) {
    dx[0] = -stiffness * (x[0] - std::cos(t)) - std::sin(t);
  });
  sim.RunUntil(10s);
  EXPECT_NEAR(region.value(0), std::cos(10), 100 * tolerance);
  return sim.stats().steps_by_solver;
}

TEST(Automatic, PicksByToleranceAndStiffness) {
  using ::testing::_;
  using ::testing::Lt;
  using ::testing::Pair;
  EXPECT_THAT(WhatRan(1, 1e-8), ElementsAre(Pair("dopri5", _)));
  EXPECT_THAT(WhatRan(1, 1e-11), ElementsAre(Pair("dop853", _)));
  for (const double stiffness : {1e4, 1e6, 1e9}) {
    EXPECT_THAT(WhatRan(stiffness, 1e-8),
                ElementsAre(Pair("dopri5", Lt(1000)), Pair("ida", Lt(2000))));
    EXPECT_THAT(WhatRan(stiffness, 1e-11),
                ElementsAre(Pair("dop853", Lt(1000)), Pair("ida", Lt(5000))));
  }
}

// Heat in a rod with cold ends, with the flux as algebraic unknowns. Its first mode just decays.
TEST(Ida, DenseSparseAndUserJacobiansAgree) {
  for (const int mode : {0, 1, 2, 3}) {
    const bool sparse = mode >= 2;
    const int cells = sparse ? 2000 : 20;
    const int size = 2 * cells + 1;
    const double scale = cells + 1;
    Simulator sim(With(Ida()));
    std::vector<Variable> variables;
    std::vector<JacobianEntry> pattern;
    for (int i = 0; i < size; ++i) {
      variables.push_back({.name = "u",
                           .initial = i % 2 * std::sin(std::numbers::pi * (i + 1) / 2 / scale),
                           .algebraic = i % 2 == 0});
      for (int j = std::max(i - 1, 0); j <= std::min(i + 1, size - 1); ++j)
        pattern.push_back({i, j});
    }
    auto& rod = sim.AddRegion("rod", variables)
                    .SetResidual([=](double, ConstValues x, ConstValues dx, Values r) {
                      for (int i = 0; i < size; ++i)
                        r[i] = (i % 2 != 0 ? dx[i] : x[i]) -
                               scale * ((i + 1 < size ? x[i + 1] : 0) - (i > 0 ? x[i - 1] : 0));
                    });
    if (sparse) rod.SetPattern(pattern);
    int jacobians = 0;
    if (mode % 2 == 1) {
      rod.SetJacobian([&](double, ConstValues, ConstValues, double shift, Values entries) {
        ++jacobians;
        for (std::size_t k = 0; k < pattern.size(); ++k) {
          const auto [i, j] = pattern[k];
          entries[sparse ? k : i * size + j] = i != j ? scale * (i - j) : i % 2 != 0 ? shift : 1;
        }
      });
    }
    sim.RunUntil(0.1s);
    const double rate = std::pow(2 * scale * std::sin(std::numbers::pi / 2 / scale), 2);
    EXPECT_NEAR(rod.value(cells + 1), variables[cells + 1].initial * std::exp(-0.1 * rate), 1e-6)
        << mode;
    EXPECT_EQ(jacobians > 0, mode % 2 == 1);
  }
}

TEST(Ida, ErrorsNameTheRegion) {
  Simulator sim(With(Ida()));
  sim.AddRegion("impossible", {{"x", 0}, {.name = "z", .initial = 1, .algebraic = true}})
      .SetResidual([](double, ConstValues x, ConstValues dx, Values r) {
        r[0] = dx[0] - 1;
        r[1] = x[1] * x[1] + 1;
      });
  const SimulationError error = FailureOf(sim, 1s);
  EXPECT_EQ(error.kind(), SimulationError::Kind::kSolver);
  EXPECT_THAT(error.what(), AllOf(HasSubstr("in impossible at t = 0 s"),
                                  HasSubstr("IDA found no consistent values")));
}

// Heun's method, as a user would plug it in.
class Heun final : public Solver {
 public:
  explicit Heun(const Equations& equations) : equations_(equations) {}
  std::string_view name() const override { return "heun"; }
  int degree() const override { return 2; }
  std::int64_t derivative_calls() const override { return 0; }
  void Start(double /*t*/, ConstValues x, double /*hint*/) override { x_ = x[0]; }
  Step Advance(double t, double limit, Values out) override {
    const double h = std::min(1e-3, limit);
    double first = 0;
    double second = 0;
    equations_.Derivatives(t, {&x_, 1}, {&first, 1});
    const double trial = x_ + h * first;
    equations_.Derivatives(t + h, {&trial, 1}, {&second, 1});
    std::tie(out[0], out[1], out[2]) = std::tuple(x_, h * first, h * (second - first) / 2);
    x_ += out[1] + out[2];
    return {.length = h, .degree = 2};
  }

 private:
  const Equations& equations_;
  double x_ = 0;
};

TEST(UserSolver, GetsEventsLikeAnyOther) {
  Simulator sim(With([](const Equations& equations, const Accuracy&) {
    return std::make_unique<Heun>(equations);
  }));
  double half_life = 0;
  sim.AddRegion("r", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = -x[0]; })
      .When(Falls(0, 0.5), [&](Values) { half_life = sim.seconds(); });
  sim.RunUntil(1s);
  EXPECT_NEAR(half_life, std::numbers::ln2, 1e-6);
  EXPECT_TRUE(sim.stats().steps_by_solver.contains("heun"));
}

}  // namespace
}  // namespace verge::test
