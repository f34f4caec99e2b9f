#include "verge/mocs/circuit/devices/ideal_diode.h"
#include "verge/mocs/circuit/devices/junction_diode.h"
#include "verge/mocs/circuit/exact/scalar.h"
#include "verge/tests/mocs/circuit/stated.h"

namespace verge::test {
namespace {

using circuit::internal::Curve;
using circuit::internal::Junction;
using circuit::internal::JunctionCurve;
using circuit::internal::Scalar;

constexpr double kThermalVoltage = 0.025864926;

double VoltsAt(const Curve& curve, double amperes) {
  for (const auto& segment : curve.segments) {
    if (!segment.flat() && amperes >= segment.low && amperes <= segment.high)
      return segment.volts + segment.ohms * (amperes - segment.amperes);
  }
  return NAN;
}

TEST(Junction, KeepsItsToleranceFromNanoamperesToKiloamperes) {
  for (const Junction junction : {Junction{1e-14, 1, 0},
                                  {2.5e-9, 1.75, 0.57},
                                  {3e-5, 1.37, 0.05},
                                  {1e-9, 0.01, 1e-3},
                                  {1e-14, 0.05, 0},
                                  {1e-18, 2, 5},
                                  {1e-30, 3, 1},
                                  {6e-11, 1, 0}}) {
    for (const double tolerance : {0.1, 0.02, 0.005, 0.0002}) {
      const Curve curve = JunctionCurve(junction, tolerance);
      for (int k = -900; k <= 400; ++k) {
        const double amperes = std::pow(10, k / 100.0);
        const double volts =
            junction.emission * kThermalVoltage * std::log1p(amperes / junction.saturation_current);
        const double share = junction.emission < 1 ? 1 : std::clamp(volts, 0.05, 1.0);
        // Nearer to the least current, that is a limit too.
        const double floor = junction.emission * kThermalVoltage *
                             std::min(1e-8 * tolerance, 5e-10) /
                             (amperes + junction.saturation_current);
        ASSERT_NEAR(VoltsAt(curve, amperes), volts + junction.resistance * amperes,
                    1.02 * std::max(tolerance * share, floor))
            << junction.saturation_current << ' ' << tolerance << ' ' << amperes;
      }
    }
  }
}

TEST(Junction, BreaksDownAtItsKneeAndLeaksBeforeIt) {
  const Curve zener = JunctionCurve({1e-12, 1.5, 2, 5.1, 5e-3, 1.5}, 0.005);
  for (int k = -70; k <= 20; ++k) {
    const double amperes = std::pow(10, k / 10.0);
    EXPECT_NEAR(VoltsAt(zener, -amperes),
                -5.1 - 1.5 * kThermalVoltage * std::log(amperes / 5e-3) - 2 * amperes, 2.6e-4);
  }
  const Results results = RunNetlist(
      "t\nV1 a 0 PWL(0 0 1 -0.03 2 -5)\nD1 a 0 D\n.model D D(IS=5u)\n.tran 2\n"
      ".meas tran rest FIND i(D1) AT=0\n.meas tran near FIND i(D1) AT=1\n.meas tran far FIND i(D1) "
      "AT=2\n");
  EXPECT_EQ(results["rest"], 0);
  EXPECT_NEAR(results["near"], 5e-6 * std::expm1(-0.03 / kThermalVoltage), 0.005 * 5e-6);
  EXPECT_NEAR(results["far"], -5e-6, 1e-18);
}

TEST(Junction, WithATinyEmissionIsOnePiece) {
  const Curve curve = JunctionCurve({1e-9, 0.01, 1e-3}, 0.005);
  EXPECT_TRUE(curve.segments[0].flat());
  EXPECT_GE(curve.segments[1].high, 999);
}

TEST(IdealDiode, AddsItsContactsInParallel) {
  const Curve curve = circuit::internal::IdealDiodeCurve(
      {{2, 1000, 0.5}, {1, circuit::kInfinity, 1}, {0, circuit::kInfinity, 3}},
      circuit::Contact{4, circuit::kInfinity, 6});
  EXPECT_NEAR(VoltsAt(curve, 1e-4), 0.1, 1e-14);
  EXPECT_NEAR(VoltsAt(curve, 0.0005 + 1.5 / 2 + 1), 2, 1e-14);
  EXPECT_EQ(VoltsAt(curve, 100), 3);
  EXPECT_NEAR(VoltsAt(curve, -0.01 - 1), -10, 1e-14);
}

TEST(Scalar, IsZeroOnlyWhenItsDigitsCancelToo) {
  const Scalar third = Scalar(3).Inverse();
  EXPECT_TRUE((third * 7.5e-20 * 3 - 7.5e-20).zero());
  EXPECT_EQ((Scalar(1e12) + 1e-12 - 1e12).value(), 1e-12);
  EXPECT_FALSE((Scalar(0x1p61) - 1).zero());
  // The prime itself, whose residue is zero.
  const Scalar prime = Scalar(static_cast<double>(Scalar::kPrime >> 20 << 20)) +
                       static_cast<double>(Scalar::kPrime % (1 << 20));
  EXPECT_FALSE(prime.zero());
  EXPECT_NEAR((prime * prime.Inverse()).value(), 1, 1e-15);
}

}  // namespace
}  // namespace verge::test
