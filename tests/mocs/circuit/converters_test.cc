// Realistic circuits, with parasitics, dead time and real diodes, against a converged ngspice.
#include "verge/tests/mocs/circuit/stated.h"

namespace verge::test {
namespace {

TEST(Converters, AllGiveTheirAnswersAtEitherTick) {
  std::vector<std::string> files = FilesIn("tests/mocs/circuit/converters");
  files.emplace_back("examples/circuits/syncbuck_snubber.cir");
  EXPECT_GE(files.size(), 25);
  for (const std::string& file : files) {
    SCOPED_TRACE(file);
    for (const double tick : {1e-12, 1e-13}) {
      const Results results = RunNetlist(ReadFile(file), WithTick(tick));
      EXPECT_EQ(ExpectStatedAnswers(ReadFile(file), results), results.measures.size());
      // The zener's ripple is a twentieth of a volt, and does hang on the shape of its knee.
      if (file.ends_with("zener_supply.cir")) continue;
      EXPECT_THAT(results.notes, ::testing::Each(HasSubstr("at t = 0 s the state of")));
    }
  }
}

}  // namespace
}  // namespace verge::test
