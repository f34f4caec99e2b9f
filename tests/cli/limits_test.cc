#include "verge/bench/oversized.h"
#include "verge/tests/cli/command.h"

namespace verge::test {
namespace {

TEST_F(Command, RefusesInputPastEachLimitWithinAGibibyte) {
  const auto inputs = bench::WriteOversizedInputs(scratch.Path(""));
  ASSERT_THAT(inputs, Not(IsEmpty()));
  for (const bench::Oversized& input : inputs) {
    const Outcome outcome = Run(bench::kMemoryCap + ("verge " + input.arguments));
    EXPECT_EQ(outcome.status, 2) << input.limit;
    EXPECT_THAT(outcome.err, HasSubstr(input.refusal)) << input.limit;
  }
}

}  // namespace
}  // namespace verge::test
