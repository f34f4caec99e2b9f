// Nonlinear measures, against closed forms. The ramp v(x) goes from -1 to 1 in one step of 2 s.
#include <numbers>

#include "verge/tests/mocs/circuit/stated.h"

namespace verge::test {
namespace {

constexpr double kPi = std::numbers::pi;

Results Measured(const std::string& measure) {
  return RunNetlist("t\nV1 x 0 PWL(0 -1 2 1)\nR1 x 0 4\n.tran 2\n.meas tran m " + measure + '\n');
}

TEST(Formulas, IntegrateThroughCornersPeaksAndOscillations) {
  const std::vector<std::pair<std::string, double>> cases = {
      {"abs(v(x)-0.3)", (1.3 * 1.3 + 0.7 * 0.7) / 2},
      {"exp(-(1e5*(v(x)-0.123))**2)", std::sqrt(kPi) / 1e5},
      {"1/(1+(1e6*(v(x)-0.123))**2)", (std::atan(0.877e6) + std::atan(1.123e6)) / 1e6},
      {"1-tanh(1e4*(v(x)-0.4))**2", 2e-4},
      {"sin(4096*3.141592653589793*time)**2", 1},
      {"u(1e-6-abs(v(x)-0.77))", 2e-6},
      {"floor(10*time)", 19},
      {"time%0.3", 6 * 0.045 + 0.02},
      {"limit(v(x),-0.1,0.5)", 0.25 + 0.125 - 0.005 - 0.09},
      {"sqrt(abs(v(x)))", 4.0 / 3},
      {"if(v(x)>0.5,ln(v(x)),0)", std::numbers::ln2 / 2 - 0.5},
      {"min(1/abs(v(x)),10)", 2 + 2 * std::numbers::ln10},
      {"max(v(x),4*i(R1))*v(x)", 2.0 / 3},
      {"sqrt((v(x)-0.999)**2)", (1.999 * 1.999 + 1e-6) / 2},
      {"v(x)**(2+v(x)-4*i(R1))", 2.0 / 3},
      {"10**(-1e8*v(x)**2)", std::sqrt(kPi / std::numbers::ln10) / 1e4},
      {"v(x)/i(R1)", 8}};
  for (const auto& [formula, integral] : cases)
    EXPECT_NEAR(Measured("INTEG par('" + formula + "')")["m"] / integral, 1, 2e-7) << formula;
}

TEST(Formulas, HaveTheirExtremesAndCrossingsFound) {
  EXPECT_NEAR(Measured("MAX par('exp(-(1e6*(v(x)+0.3))**2)')")["m"], 1, 1e-7);
  EXPECT_NEAR(Measured("MIN par('abs(v(x)-0.123)+1')")["m"], 1, 1e-9);
  EXPECT_EQ(Measured("PP par('v(x)>0.2')")["m"], 1);
  EXPECT_NEAR(Measured("WHEN par('abs(v(x))')=1e-7 RISE=1")["m"], 1 + 1e-7, 1e-12);
  EXPECT_NEAR(Measured("WHEN par('cos(1000*time)')=0 CROSS=500")["m"], 499.5 * kPi / 1000, 1e-10);
}

TEST(Formulas, WithAPoleHaveNoValueAndSayWhy) {
  for (const char* measure :
       {"AVG par('1/(v(x)-0.25)')", "MAX par('tan(2*time-0.9292036732051034)')"}) {
    const Results results = Measured(measure);
    EXPECT_TRUE(std::isnan(results["m"])) << measure;
    EXPECT_THAT(results.notes,
                ElementsAre(AllOf(HasSubstr("divides by zero"), HasSubstr("1.25 s"))));
  }
}

}  // namespace
}  // namespace verge::test
