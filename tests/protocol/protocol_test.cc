// Checks the Promela models with spin, and that each seeded fault is caught.
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

// Whether the model is free of errors: against `claim`, or else in its assertions and end states.
bool Holds(const std::string& model, const std::string& claim, int fault = 0) {
  const Scratch scratch;
  scratch.Write("model.pml", ReadFile("tests/protocol/" + model + ".pml"));
  const Outcome outcome = RunShell(
      "set -e; cd " + scratch.Path("") + "\nspin -DFAULT=" + std::to_string(fault) +
      (claim.empty() ? " -DNO_CLAIMS" : "") + " -a model.pml\ngcc -w -o pan pan.c\n./pan -w20" +
      (claim.empty() ? "" : " -a -N " + claim));
  EXPECT_THAT(outcome.out,
              AllOf(HasSubstr("errors: "), Not(HasSubstr("max search depth too small"))))
      << outcome.err;
  return outcome.out.find("errors: 0") != std::string::npos;
}

TEST(Canonical, KeepsP0ToP4) {
  for (const char* claim : {"", "P1", "P2", "P3", "P4"})
    EXPECT_TRUE(Holds("canonical", claim)) << claim;
}

TEST(Canonical, EachPropertyCatchesItsFault) {
  EXPECT_FALSE(Holds("canonical", "", 5));
  for (int fault = 1; fault <= 4; ++fault)
    EXPECT_FALSE(Holds("canonical", "P" + std::to_string(fault), fault)) << fault;
}

TEST(HandOff, IsSafeAndLive) {
  EXPECT_TRUE(Holds("hand_off", ""));
  EXPECT_TRUE(Holds("hand_off", "Liveness"));
}

TEST(HandOff, EachFaultIsCaught) {
  for (int fault = 1; fault <= 4; ++fault) EXPECT_FALSE(Holds("hand_off", "", fault)) << fault;
}

}  // namespace
}  // namespace verge::test
