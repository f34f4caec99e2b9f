// Sweeps that another release wrote. The command of 1.0.0 wrote stored/1.0.0, with kRc or kBall and
// the options in each file's name; files that are not whole were then cut after a row.
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/kernel/version.h"
#include "verge/parallel/sweep.h"
#include "verge/tests/cli/command.h"

namespace verge::test {
namespace {

using internal::Cat;

constexpr const char* kRc = " sweep rc.cir --vary r=1k:6k:6 ";
constexpr const char* kBall =
    " sweep ball --vary 'gravity=normal(9.81,0.1)' --vary height=1,-1,5 --samples 2 --seed 7 "
    "--sampling latin --until 3 ";

class Stored : public Command {
 protected:
  void SetUp() override {
    for (const char* folder : {"tests/compatibility/stored", "tests/compatibility/stored/1.0.0"}) {
      for (const auto& entry : std::filesystem::directory_iterator(folder)) {
        if (!entry.is_directory()) scratch.Write(entry.path().filename(), ReadFile(entry.path()));
      }
    }
  }
  Outcome Resume(const std::string& rest, const char* sweep = kRc) const {
    return Run(Cat("verge", sweep, "--resume -o ", rest));
  }
  // Sets a cell of the last row to an expression of awk. Columns count from 1.
  void SetInLastRow(const std::string& file, int column, const std::string& value) const {
    ASSERT_EQ(
        Run(Cat("awk -F, -v OFS=, -v CONVFMT=%.17g -v last=$(wc -l <", file, ") 'NR == last { $",
                column, " = ", value, " } 1' ", file, " >t; mv t ", file))
            .status,
        0);
  }
  // The capacitor charges as 5 (1 - exp(-t / RC)).
  void ExpectAllRows(const std::string& file, double tolerance = 1e-7) const {
    const auto rows = Csv(file);
    ASSERT_EQ(rows.size(), 7);
    for (int k = 1; k <= 6; ++k)
      EXPECT_NEAR(std::stod(rows[k][2]), 5 * (1 - std::exp(-1e-3 / (k * 220e-6))), tolerance);
  }
  void ExpectGoesOn(const std::string& file, const std::string& rest = "") const {
    const std::string before = File(file);
    const Outcome outcome = Resume(file + rest);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, testing::MatchesRegex(Cat(
                                 "[^\n]*", file, " has rows from Verge [^\n]*; the new rows come ",
                                 "from another release, ", kVersion, "[^\n]*\n")));
    EXPECT_TRUE(File(file).starts_with(before));
    EXPECT_EQ(Csv(file).size(), 7);
  }
  // Returns the message.
  std::string Refused(const std::string& file, const std::string& rest = "",
                      const char* sweep = kRc) const {
    const std::string before = File(file) + File(file + ".sweep");
    const Outcome outcome = Resume(file + rest, sweep);
    EXPECT_EQ(outcome.status, 2) << outcome.err;
    EXPECT_EQ(File(file) + File(file + ".sweep"), before);
    return outcome.err;
  }
};

TEST_F(Stored, ANetlistSweepResumesUnderTheSameCommandLine) {
  ExpectGoesOn("part.csv");
  ExpectGoesOn("part_20m.csv", " --diode-tolerance 20m");
  ExpectGoesOn("part_5m.csv", " --diode-tolerance 5m");
  for (const char* file : {"part.csv", "part_20m.csv", "part_5m.csv"}) ExpectAllRows(file);
}

TEST_F(Stored, AChangedModelOrOptionIsRefusedEvenOnRequest) {
  for (const char* change : {" --set volts=5.0001", " --diode-tolerance 10m", " --shard 0/2"})
    EXPECT_THAT(Refused("part.csv", Cat(change, " --mix-releases")), HasSubstr("different sweep"));
  EXPECT_THAT(Refused("part_5m.csv", " --diode-tolerance 20m"), HasSubstr("different sweep"));
  // Only in 1.0.0 was 20m the default.
  ExpectGoesOn("part_20m.csv", " --diode-tolerance 20m");
  EXPECT_THAT(Refused("part_20m.csv"), HasSubstr("different sweep"));
  Run("sed -i s/4k7/4k8/ rc_values.inc");
  EXPECT_THAT(Refused("part.csv", " --mix-releases"), HasSubstr("different sweep"));
}

TEST_F(Stored, AMeasureMayMoveByATenthOfAPercent) {
  SetInLastRow("part_20m.csv", 3, "$3 * 1.0009");
  ExpectGoesOn("part_20m.csv");

  SetInLastRow("part.csv", 3, "\"3.906\"");
  EXPECT_THAT(Refused("part.csv"), AllOf(HasSubstr("case 2 differs"), HasSubstr("--mix-releases"),
                                         HasSubstr("vend (3.906 in the file, 3.90112")));
  ExpectGoesOn("part.csv", " --mix-releases");
  EXPECT_EQ(Resume("part.csv").status, 0);

  EXPECT_THAT(Run(Cat("verge", kRc, "-o part.csv --mix-releases")).err,
              HasSubstr("needs --resume"));
  EXPECT_EQ(Csv("part.csv").at(3).at(2), "3.906");
}

TEST_F(Stored, RoundingErrorIsZeroButSmallAndMissingValuesAreNot) {
  SetInLastRow("part_20m.csv", 4, "\"1e-17\"");
  ExpectGoesOn("part_20m.csv");
  SetInLastRow("part.csv", 4, "\"1e-10\"");
  EXPECT_THAT(Refused("part.csv"), HasSubstr("zero (1e-10 in the file"));
  SetInLastRow("part.csv", 4, "\"\"");
  SetInLastRow("part.csv", 5, "0");
  EXPECT_THAT(Refused("part.csv"), AllOf(HasSubstr("zero (no value in the file"),
                                         HasSubstr("never (0 in the file, no value now)")));
}

TEST_F(Stored, ARowThatFailsOnOneSideIsADifference) {
  Run("sed -i '$s/.*/2,3000,,,,zeno,too many events/' part.csv");
  EXPECT_THAT(Refused("part.csv"),
              HasSubstr("case 2 fails (zeno: too many events) in the file, and is ok now"));
  const Outcome mixed = Resume("part.csv --mix-releases");
  EXPECT_THAT(mixed.out, HasSubstr("6 cases, 1 failed"));

  Run("sed -i '$s/,,,,input.*/,1,1,1,ok,/' failed.csv");
  EXPECT_THAT(Refused("failed.csv", "", kBall),
              HasSubstr("case 3 is ok in the file, and fails (input: "));
}

TEST_F(Stored, BehindFailedRowsTheLastGoodOneIsCompared) {
  Run("sed -i 's/input,.*/model,other words/' failed.csv; cp failed.csv.sweep moved.csv.sweep;"
      "sed s/0.450369127451/0.46/ failed.csv >moved.csv");
  EXPECT_THAT(Refused("moved.csv", "", kBall),
              AllOf(HasSubstr("case 1 differs"), HasSubstr("first_impact (0.46 in the file")));
  const std::string before = File("failed.csv");
  EXPECT_THAT(Resume("failed.csv", kBall).out, HasSubstr("6 cases, 2 failed"));
  EXPECT_TRUE(File("failed.csv").starts_with(before));
}

TEST_F(Stored, ACompleteFileGivesItsReportAndStaysAsItIs) {
  const std::string before = File("whole.csv") + File("whole.csv.sweep");
  const Outcome outcome = Resume("whole.csv -o report.html");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("rows from Verge 1.0.0"), Not(HasSubstr("new rows"))));
  EXPECT_THAT(File("report.html"), HasSubstr("vend against r"));
  EXPECT_EQ(File("whole.csv") + File("whole.csv.sweep"), before);

  SetInLastRow("whole.csv", 3, "9");
  EXPECT_THAT(Refused("whole.csv"), HasSubstr("--mix-releases"));
  EXPECT_EQ(
      Json(Cat("verge", kRc, "-o whole.csv --resume --mix-releases"))["measures"]["vend"]["max"],
      9);
}

TEST_F(Stored, EachRowIsJudgedByTheReleaseThatComputedIt) {
  SetInLastRow("part.csv", 3, "$3 * 1.0001");
  ExpectGoesOn("part.csv");
  EXPECT_THAT(File("part.csv.sweep"), HasSubstr(Cat("\nreleases 1.0.0 ", kVersion, "\nsince 3\n")));
  const std::string whole = File("part.csv");
  // Killed before the first new row, and after it.
  for (const char* cut :
       {"sed -i '5,$d' part.csv", "sed -i '6,$d' part.csv; printf 4,50 >>part.csv"}) {
    Run(cut);
    EXPECT_EQ(Resume("part.csv").status, 0);
    EXPECT_EQ(File("part.csv"), whole);
  }
  SetInLastRow("part.csv", 3, "$3 * 1.0001");
  EXPECT_THAT(Refused("part.csv", " --mix-releases"), HasSubstr("its last row is not what"));
}

TEST_F(Stored, ThisReleasesFileResumesInAnother) {
  EXPECT_EQ(Resume("new.csv").err, "");
  // The identities are those of part_5m.csv and part.csv, so they do not depend on the release.
  EXPECT_EQ(File("new.csv.sweep"),
            Cat("verge-sweep 1\nidentity 744362525123164603\ncases 6\nshard 0 1\nreleases ",
                kVersion, "\nformerly 9990886598833305470\n"));
  Run("sed -i '5,$d' new.csv; sed -i 's/releases.*/releases 1.0.9\\nunknown line/' new.csv.sweep");
  SetInLastRow("new.csv", 3, "$3 * 1.0001");
  ExpectGoesOn("new.csv");
  Run("echo since then >>new.csv.sweep");
  EXPECT_THAT(Refused("new.csv"), HasSubstr("not a sweep's record"));
}

TEST_F(Stored, ShardsOfOneReleaseMergeAsTheyDid) {
  const Outcome outcome = Run("verge merge shard?.csv -o all.csv");
  EXPECT_EQ(outcome.err, "");
  EXPECT_EQ(File("all.csv") + File("all.csv.sweep"), File("whole.csv") + File("whole.csv.sweep"));
}

TEST_F(Stored, ShardsMergeWithThoseThatThisReleaseFinishesOrComputes) {
  Run("sed -i '$d' shard1.csv");
  ASSERT_EQ(Resume("shard1.csv --shard 1/3").status, 0);
  ASSERT_EQ(Resume("new2.csv --shard 2/3").status, 0);
  SetInLastRow("shard2.csv", 3, "$3 * 1.0001");
  for (const char* shards : {"shard0.csv shard1.csv new2.csv", "new2.csv shard1.csv shard0.csv",
                             "shard0.csv shard1.csv shard2.csv"}) {
    const Outcome outcome = Run(Cat("verge merge ", shards, " -o all.csv"));
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.err, HasSubstr("rows from different releases")) << shards;
    ExpectAllRows("all.csv", 1e-3);
    EXPECT_EQ(Resume("all.csv").status, 0) << shards;
  }
}

TEST_F(Stored, ShardsMergeOnlyUnderOneDiodeTolerance) {
  for (const char* tolerance : {"5m", "20m"}) {
    for (const int shard : {1, 2})
      Resume(Cat(tolerance, shard, ".csv --shard ", shard, "/3 --diode-tolerance ", tolerance));
  }
  for (const char* shards : {"shard0_5m.csv 5m?.csv", "shard0.csv 20m?.csv"})
    EXPECT_EQ(Run(Cat("verge merge ", shards, " -o all.csv")).status, 0) << shards;
  for (const char* shards : {"shard0_5m.csv 20m?.csv", "shard0.csv 5m1.csv 20m2.csv",
                             "5m2.csv shard0_5m.csv shard1.csv"}) {
    EXPECT_THAT(Run(Cat("verge merge ", shards, " -o all.csv")).err, HasSubstr("different sweep"));
  }
}

TEST_F(Stored, MpiResumesThemToo) {
  SetInLastRow("part.csv", 3, "4");
  const std::string before = File("part.csv");
  const std::string resume = Cat(kMpi, kRc, "-o part.csv --resume");
  EXPECT_THAT(Run(resume).err, HasSubstr("vend (4 in the file"));
  const Outcome outcome = Run(resume + " --mix-releases");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("another release"));
  EXPECT_EQ(outcome.err.find("another release"), outcome.err.rfind("another release"));
  EXPECT_TRUE(File("part.csv").starts_with(before));
  ExpectAllRows("part.csv", 0.1);
}

// A model in C++ has no fingerprint, so only its rows can show that it has changed.
TEST_F(Stored, AChangedModelInCppIsRefusedByItsRows) {
  double gain = 1;
  const Model model = {"gain", "", {{"x", 1}}, [&](Scope& scope, const Settings& settings) {
                         scope.AddMeasure("y", [y = gain * settings["x"]] { return y; });
                         return RunPlan{.until = Seconds(1)};
                       }};
  std::vector<std::string> notes;
  Options options;
  options.notes = [&](std::string_view note) { notes.emplace_back(note); };
  const Sweep sweep(model, Settings(model.parameters), options, {.cases = {.vary = {"x=1,2,3"}}});
  SweepRun run = {.path = scratch.Path("y.csv"), .resume = true, .engine = SweepOnThreads(1)};
  sweep.Run(run);
  // Ranks compare this one, and must be of one release.
  EXPECT_THAT(File("y.csv.sweep"), Not(HasSubstr(Cat(sweep.identity()))));

  gain = 1 + 1e-12;
  EXPECT_THAT(Refusal([&] { sweep.Run(run); }), HasSubstr("its last row is not what"));
  Run("sed -i '$d' y.csv; sed -i /releases/d y.csv.sweep");
  gain = 2;
  EXPECT_THAT(Refusal([&] { sweep.Run(run); }), HasSubstr("y (2 in the file, 4 now)"));
  run.mix_releases = true;
  EXPECT_EQ(sweep.Run(run).measures[0].mean, (1 + 2 + 6) / 3);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("y (2 in the file, 4 now)")));
}

}  // namespace
}  // namespace verge::test
