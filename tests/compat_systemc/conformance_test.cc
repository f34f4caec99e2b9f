// The same sources on SystemC and on Verge.
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

void ExpectTheSame(const std::string& program, const std::string& arguments) {
  const Outcome reference = RunShell(program + "_reference " + arguments);
  const Outcome ours = RunShell(program + "_verge " + arguments);
  ASSERT_EQ(reference.status, 0) << reference.out;
  EXPECT_THAT(reference.out, Not(IsEmpty()));
  EXPECT_EQ(ours.status, 0) << arguments;
  EXPECT_EQ(ours.out, reference.out) << arguments;
}

TEST(Conformance, ProgramsPrintTheSame) {
  for (const char* name :
       {"notifications", "time-outs", "clocked", "channels", "hierarchy", "types"})
    ExpectTheSame("tests/compat_systemc/conformance", name);
}

TEST(Conformance, RandomNetworksAgree) {
  for (int seed = 1; seed <= 100; ++seed)
    ExpectTheSame("tests/compat_systemc/conformance", std::to_string(seed));
}

TEST(Conformance, TheBenchmarkWorkloadsHaveEqualChecksums) {
  for (const std::string name : {"hold_method", "hold_thread", "pingpong", "shiftreg", "fifo"})
    ExpectTheSame("bench/systemc/workloads", name + " 20000");
}

}  // namespace
}  // namespace verge::test
