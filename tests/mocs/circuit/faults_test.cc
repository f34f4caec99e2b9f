// Small circuits, each of which is hard for a switched linear engine in one way.
#include <numbers>

#include "verge/kernel/text.h"
#include "verge/tests/mocs/circuit/stated.h"

namespace verge::test {
namespace {

using internal::Cat;
using ::testing::Contains;

std::string Fault(const std::string& name) {
  return ReadFile("tests/mocs/circuit/faults/" + name + ".cir");
}

TEST(Faults, AllGiveTheirAnswersAtEitherTick) {
  const std::vector<std::string> files = FilesIn("tests/mocs/circuit/faults");
  EXPECT_GE(files.size(), 21);
  for (const std::string& file : files) {
    for (const double tick : {1e-12, 1e-13}) {
      SCOPED_TRACE(Cat(file, " at ", tick));
      Options options = WithTick(tick);
      options.max_work = 1'000'000;
      ExpectStatedAnswers(ReadFile(file), RunNetlist(ReadFile(file), options));
    }
  }
}

TEST(Faults, StepsFollowWhatHappensAndWhatIsSeen) {
  EXPECT_LE(RunNetlist(Fault("hang_ideal_diode_at_rest")).stats.steps, 10);
  EXPECT_LE(RunNetlist(Fault("crawl_fitted_diode")).stats.steps, 2000);
  // 50 mains cycles, with 50 million cycles of a ring that no guard can see.
  EXPECT_LE(RunNetlist(Fault("lossless_parasitic_loop")).stats.steps, 50 * 400);
  const Results unseen = RunNetlist(
      "t\nL1 a 0 1n\nC1 a 0 1n IC=1\nV1 in 0 1\nR1 in b 1k\nC2 b 0 1m\nS1 in c b 0 S\nR2 c 0 1\n"
      ".model S SW(RON=0 VT=0.5)\n.tran 1 uic\n.meas tran on WHEN v(c)=0.5\n.meas tran top MAX "
      "v(a)\n");
  EXPECT_NEAR(unseen["on"], std::numbers::ln2, 1e-12);
  EXPECT_NEAR(unseen["top"], 1, 1e-9);
  EXPECT_LE(unseen.stats.steps, 30);
}

TEST(Faults, EqualFastLagsAreSeenToEndBeforeTheyAreDropped) {
  // The delay of 80 lags is the median of Erlang's distribution, 79.66691471 RC (SciPy).
  std::string text = "t\nV1 b0 0 PULSE(0 1 1m 0 0 1m 2m)\n.tran 10m\n";
  for (int k = 0; k < 80; ++k)
    text += Cat('R', k, " b", k, " c", k, " 1k\nC", k, " c", k, " 0 1p\nE", k, " b", k + 1, " 0 c",
                k, " 0 1\n");
  const Results results =
      RunNetlist(text + ".meas tran delay TRIG AT=7m TARG v(b80) VAL=0.5 RISE=4\n");
  EXPECT_NEAR(results["delay"], 79.66691471e-9, 1e-16);
  EXPECT_LE(results.stats.steps, 20'000);
}

TEST(Faults, ALongChainOfResistorsFillsNothingIn) {
  constexpr int kCount = 19'900;
  std::string text =
      Cat("t\nV1 n0 0 1\nR0 n", kCount - 1, " 0 1\n.tran 1u\n.meas tran v AVG v(n100)\n");
  for (int k = 1; k < kCount; ++k) text += Cat('R', k, " n", k - 1, " n", k, " 1\n");
  EXPECT_NEAR(RunNetlist(text)["v"], 1 - 100.0 / kCount, 1e-14);
}

TEST(Faults, AComparatorOnAFadingRingDoesNotChatter) {
  // It crosses some 1,500 times between nine digits down and the rounding.
  const Results results = RunNetlist(
      "t\nV1 in 0 1\nR1 in a 5m\nL1 a b 1u\nC1 b 0 1u\nS1 in c b in S\nR2 c 0 1\n"
      ".model S SW(RON=1 VT=0)\n.tran 20m uic\n.meas tran high AVG v(c) TO=6.283205m\n");
  EXPECT_NEAR(results["high"], 0.25, 1e-5);
}

TEST(Faults, APassingDiodeThatRestsAtItsKneeLeavesNoSpike) {
  // From rest, every guard is at its end and only derivatives can tell.
  const Results results = RunNetlist(
      "t\nV1 a 0 SIN(0 -10 1k)\nD1 a b D\nL1 b c 1m\nR1 c 0 1\n.model D D(RON=0)\n.tran 0.4m uic\n"
      ".meas tran current PP i(L1)\n.meas tran blocked PP v(b)\n");
  EXPECT_EQ(results["current"], 0);
  EXPECT_EQ(results["blocked"], 0);
}

TEST(Faults, FastHealthySwitchingIsNoChatterAfterADay) {
  // Between 1 V and 3 V, at 1 V in 10 ns up and in 30 ns down.
  const Results results = RunNetlist(
      "t\nI1 0 c PULSE(0 0.1 86400)\nC1 c 0 1n\nS1 s k c 0 S\nV1 s 0 1\nR1 k 0 1\nG1 c 0 k 0 "
      "{0.4/3}\n"
      ".model S SW(RON=0 VT=2 VH=1)\n.tran 86400.0001 uic\n"
      ".meas tran cycles TRIG v(c) VAL=2 RISE=2 TARG v(c) VAL=2 RISE=1002\n");
  EXPECT_NEAR(results["cycles"], 1000 * 80e-9, 1e-12);
}

TEST(Faults, AMeasureThatRoundingSwampsIsNamed) {
  const std::string text =
      "t\nV1 in 0 800\nR1 in a 1u\nR2 a 0 500meg\nC1 a 0 1u\n.tran 5m\n.meas tran i AVG i(R1)\n";
  EXPECT_THAT(RunNetlist(text).notes,
              ElementsAre(HasSubstr("i is a small difference of large values")));
  const Results sound = RunNetlist(ReplaceAll(text, "a 1u", "a 1"));
  EXPECT_THAT(sound.notes, IsEmpty());
  EXPECT_NEAR(sound["i"], 1.6e-6, 1e-12);
}

TEST(Faults, ADiodeWhoseVoltageRoundingBlursIsNamed) {
  const std::string text =
      "t\nV1 in 0 1k\nL1 in a 1m IC=100k\nL2 a 0 1m IC=100k\nD1 0 a D\n"
      ".model D D(RON=0 VFWD=0 ROFF=900meg)\n.tran 1m uic\n.meas tran v AVG v(a)\n";
  EXPECT_THAT(RunNetlist(text).notes, ElementsAre(HasSubstr("voltage of D1 is known only to")));
  const Results sound = RunNetlist(ReplaceAll(text, " ROFF=900meg", ""));
  EXPECT_THAT(sound.notes, IsEmpty());
  EXPECT_NEAR(sound["v"], 500, 1e-9);
}

TEST(Faults, AMeasureThatHangsOnADiodesShapeIsNamed) {
  const std::string text =
      "t\nV1 a 0 0.65\nD1 a 0 D\nI2 0 b 1m\nD2 b 0 D\n.model D D(IS=1e-14)\n.tran 1u\n"
      ".meas tran current AVG i(D1)\n.meas tran volts AVG v(b)\n";
  EXPECT_THAT(RunNetlist(text).notes, ElementsAre(HasSubstr("current hangs on the fine shape")));
  const Results finer = RunNetlist(text, {}, {.diode_tolerance = 2e-5});
  EXPECT_THAT(finer.notes, IsEmpty());
  EXPECT_NEAR(finer["current"] / (1e-14 * std::exp(0.65 / 0.025864926)), 1, 1e-3);
  EXPECT_THAT(RunNetlist(ReplaceAll(text, "0.65", "5")).notes,
              Contains(HasSubstr("D1 carries more than 1 MA")));
}

}  // namespace
}  // namespace verge::test
