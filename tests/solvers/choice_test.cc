// What auto and exact choose, by the derivative calls that it costs.
#include <cmath>
#include <numbers>

#include "verge/tests/kernel/each_solver.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

class Choice : public ::testing::Test, protected Noting {
 protected:
  // A slow state that a 1 kHz square wave drives, and a sensor with the rate `rate(t)`.
  Stats Sampled(const std::string& solver, const std::function<double(double)>& rate) {
    Simulator sim(With(solver));
    double input = 1;
    double now_rate = rate(0);
    auto& region = sim.AddRegion("r", {{"x", 1}, {"sensor", 1}}, [&](double, auto x, auto dx) {
      dx[0] = 1e-3 * input - x[0];
      dx[1] = now_rate * (x[0] - x[1]);
    });
    region.At(1ms, [&](Values) { input = -input, now_rate = rate(sim.seconds()); }).Repeat(1ms);
    sim.RunUntil(500ms);
    EXPECT_NEAR(region.value(0), std::exp(-0.5), 1e-5);
    return sim.stats();
  }
};

TEST_F(Choice, StiffnessIsRememberedAcrossRestarts) {
  for (const double rate : {1e3, 1e4, 3e4, 1e5, 1e6, 1e9}) {
    const auto constant = [=](double) { return rate; };
    EXPECT_LT(Sampled("auto", constant).derivative_calls,
              2 * Sampled("ida", constant).derivative_calls)
        << rate;
  }
}

TEST_F(Choice, AndForgottenWhenItIsGone) {
  const auto steps_of_ida = [&](double until) {
    return Sampled("auto", [=](double t) { return t < until ? 1e8 : 10; }).steps_by_solver["ida"];
  };
  EXPECT_LT(4 * steps_of_ida(0.1), steps_of_ida(1));
}

// Equal lags in a row answer a step with Erlang's distribution.
TEST_F(Choice, ALargeLinearSystemCostsNoMoreCallsThanWithDopri5) {
  static constexpr int kLags = 200;
  double erlang = 1;
  double term = std::exp(-kLags);
  for (int k = 0; k < kLags; term *= kLags / (k + 1.0), ++k) erlang -= term;
  const auto calls = [&](const char* solver, double tolerance) {
    Simulator sim(With(solver));
    auto& chain = sim.AddRegion("chain", std::vector<Variable>(kLags, {"x"}));
    chain.SetDerivatives([](double, auto x, auto dx) {
      for (int i = 0; i < kLags; ++i) dx[i] = kLags * ((i > 0 ? x[i - 1] : 1) - x[i]);
    });
    chain.DeclareLinear();
    sim.RunUntil(1s);
    EXPECT_NEAR(chain.value(kLags - 1), erlang, tolerance);
    return static_cast<double>(sim.stats().derivative_calls);
  };
  EXPECT_LT(calls("auto", 1e-10), 1.5 * calls("dopri5", 1e-6));
}

TEST_F(Choice, ForcingInStepWithTheStepsBreaksThePromiseOfLinearity) {
  for (const double hertz : {1.0, 50.0, 60.0, 1024.0}) {
    for (const double rate : {1.0, 1e9}) {
      Simulator sim;
      sim.AddRegion("r", {{"x", 1}},
                    [=](double t, auto x, auto dx) {
                      dx[0] = rate * (1 - x[0] + std::sin(2 * std::numbers::pi * hertz * t));
                    })
          .DeclareLinear();
      EXPECT_THAT(FailureOf(sim, 10s).what(), HasSubstr("declared linear")) << hertz;
    }
  }
}

TEST_F(Choice, ACornerBreaksThePromiseOnlyWhereItIsMet) {
  Simulator away;
  auto& decay =
      away.AddRegion("r", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = -std::abs(x[0]); })
          .DeclareLinear();
  away.RunUntil(1s);
  EXPECT_NEAR(decay.value(0), std::exp(-1), 1e-11);
  Simulator band;
  band.AddRegion("r", {{"x", 0}},
                 [](double, auto x, auto dx) { dx[0] = std::abs(x[0] - 3.5) < 0.5 ? 0.5 : 1; })
      .DeclareLinear();
  EXPECT_THAT(FailureOf(band, 10s).what(), HasSubstr("declared linear"));
}

}  // namespace
}  // namespace verge::test
