#include "verge/tests/cli/command.h"
#include "verge/tests/support/programs.h"

namespace verge::test {
namespace {

TEST(Released, ProgramsStillPrintTheSame) {
  EXPECT_GE(CheckPrograms("tests/compatibility/programs"), 15);
}

TEST_F(Command, ReleasedCommandLinesStillWork) {
  const std::map<std::string, std::string> printed = {
      {"verge list", "switched-rc"},
      {"verge check ball --json", "restitution"},
      {"verge run ball --set height=5 --until 2 --tick 1ns --solver dopri5 --rtol 1e-9 --atol 1e-9 "
       "--max-step 1 --sync adaptive:2 --threads 2 --json",
       "1.009637"},
      {"verge run ball --rollback replay --parallel barrier --every 10ms --probe '*' -o a.csv -o "
       "a.vcd -o a.html --events e.csv",
       "1.427843"},
      {"verge run $CIRCUITS/boost.cir --open-limit 1G --diode-tolerance 20m --mosfets-as-switches",
       "23.97"},
      {"verge study ball --sync optimistic:1,2 --threads 1,2 --repeats 1 -o s.csv -o s.json -o "
       "s.html",
       "optimistic"},
      {"verge sweep ball --vary 'gravity=normal(9.81,0.1)' --samples 4 --seed 2 --sampling latin "
       "--require 'impacts>1' --budget 1e6 -o r.html",
       "impacts>1"},
      {"printf 'height\\n1\\n5\\n' >c.csv; verge sweep ball --cases c.csv --case 1", "1.009637"},
      {"for i in 0 1; do verge sweep ball --vary height=1,5 --shard $i/2 -o $i.csv; done; verge "
       "merge 0.csv 1.csv -o all.csv; cat all.csv",
       "1,5,"}};
  for (const auto& [line, text] : printed) {
    const Outcome outcome = Run("set -e; " + line);
    EXPECT_EQ(outcome.status, 0) << line << '\n' << outcome.err;
    EXPECT_THAT(outcome.out, HasSubstr(text)) << line;
  }
}

TEST_F(Command, ASweepStoredInFormat1Resumes) {
  for (const std::string name : {"rows.csv", "rows.csv.sweep"})
    scratch.Write(name, ReadFile("tests/compatibility/stored/" + name));
  const Outcome outcome = Run("verge sweep ball --vary height=1:4:4 -o rows.csv --resume");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(Csv("rows.csv").at(4).at(3), HasSubstr("0.90304728"));
}

}  // namespace
}  // namespace verge::test
