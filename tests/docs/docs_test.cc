#include "verge/tests/support/programs.h"

namespace verge::test {
namespace {

TEST(Docs, EachExamplePrintsWhatItsPageSays) { EXPECT_GE(CheckPrograms("tests/docs"), 13); }

}  // namespace
}  // namespace verge::test
