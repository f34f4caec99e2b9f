#include <cmath>
#include <set>

#include "verge/tests/cli/command.h"

namespace verge::test {
namespace {

constexpr const char* kMonteCarlo =
    " sweep ball --vary 'height=normal(10,1)' --vary 'restitution=0.7±10%' --samples 20000 --seed "
    "5 ";

class Sweep : public Command {
 protected:
  Outcome MonteCarlo(const std::string& rest, const std::string& program = "verge") const {
    return Run(program + kMonteCarlo + rest);
  }
  std::vector<std::string> Column(const std::string& file, std::size_t column) const {
    std::vector<std::string> cells;
    for (const auto& row : Csv(file)) cells.push_back(row.at(column));
    cells.erase(cells.begin());
    return cells;
  }
};

TEST_F(Sweep, AGridHasARowForEachCaseInOrder) {
  ASSERT_EQ(Run("verge sweep ball --vary height=0.1:0.4:4 --vary gravity=1:100:3:log --vary "
                "rest_speed=1m,2m -o g.csv")
                .status,
            0);
  const auto rows = Csv("g.csv");
  ASSERT_EQ(rows.size(), 25);
  EXPECT_THAT(rows[0], ElementsAre("case", "height", "gravity", "rest_speed", "impacts",
                                   "first_impact", "rest_time", "status", "error"));
  EXPECT_THAT(std::vector(rows[16].begin(), rows[16].begin() + 4),
              ElementsAre("15", "0.3", "10", "0.002"));
  for (std::size_t k = 1; k < rows.size(); ++k) {
    EXPECT_NEAR(std::stod(rows[k][5]), std::sqrt(2 * std::stod(rows[k][1]) / std::stod(rows[k][2])),
                2e-12);
  }
}

TEST_F(Sweep, RandomCasesFollowTheirDistributionsAndRepeatAlone) {
  // The first impact comes before 1.5 s from below 11.036 m, which is 1.036 sigma.
  const auto summary = Json(std::string("verge") + kMonteCarlo +
                            "--require 'first_impact<1.5' -o a.csv -o a.html --threads 1");
  EXPECT_NEAR(summary["yield"], 0.85, 0.01);
  EXPECT_NEAR(summary["measures"]["first_impact"]["p95"], std::sqrt(2 * 11.645 / 9.81), 0.005);
  EXPECT_THAT(File("a.html"),
              AllOf(HasSubstr("Spread of impacts"), HasSubstr("rest_time against height")));
  // A count has one bar for each whole number.
  const std::string page = File("a.html");
  const std::size_t bars = page.rfind("<path", page.find("z\"", page.find("Spread of impacts")));
  const std::string path = page.substr(bars, page.find("style", bars) - bars);
  const auto& impacts = summary["measures"]["impacts"];
  EXPECT_EQ(std::ranges::count(path, 'z'),
            impacts["max"].get<double>() - impacts["min"].get<double>() + 1);
  MonteCarlo("-o b.csv --threads 5");
  EXPECT_TRUE(File("a.csv") == File("b.csv"));
  const auto alone = Json(std::string("verge") + kMonteCarlo + "--case 777 -o wave.csv");
  EXPECT_EQ(alone["measures"]["first_impact"], std::stod(Column("a.csv", 4)[777]));
  EXPECT_EQ(Column("wave.csv", 3)[0], Column("a.csv", 1)[777]);
}

TEST_F(Sweep, ALatinHypercubeFillsEveryStratum) {
  Run("verge sweep ball --vary 'height=uniform(1,101)' --vary 'gravity=normal(10,1)' --samples 100 "
      "--sampling latin -o l.csv");
  std::set<int> heights;
  std::set<int> gravities;
  for (const std::string& cell : Column("l.csv", 1))
    heights.insert(static_cast<int>(std::stod(cell)));
  for (const std::string& cell : Column("l.csv", 2))
    gravities.insert(static_cast<int>(50 * std::erfc((10 - std::stod(cell)) / std::sqrt(2))));
  EXPECT_EQ(heights.size(), 100);
  EXPECT_EQ(gravities.size(), 100);
}

TEST_F(Sweep, ABadCaseIsOneRow) {
  scratch.Write(
      "c.csv",
      "height,restitution,rest_speed\n10,0.8,1m\n10,0.8,0\n-1,0.8,1m\n1u,1,1m\n5,0.5,1m\n");
  EXPECT_EQ(Json("verge sweep ball --cases c.csv --budget 5000 -o r.csv", 3)["failed"], 3);
  EXPECT_THAT(Column("r.csv", 7), ElementsAre("ok", "zeno", "input", "budget", "ok"));
}

TEST_F(Sweep, ReadsCasesAsSpreadsheetsSaveThem) {
  const auto rows_for = [&](const std::string& text) {
    scratch.Write("c.csv", text);
    const Outcome outcome = Run("verge sweep ball --cases c.csv -o r.csv");
    return outcome.status == 0 ? File("r.csv") : outcome.err;
  };
  const std::string clean = "height,rest_speed\n1234.5,0.000002\n2,0.125\n";
  const std::string expected = rows_for(clean);
  for (const std::string& text : std::vector<std::string>{
           "height;rest_speed\r\n1234,5;2E-06\r\n2;0,125\r\n", "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + Utf16(ReplaceAll(clean, ",", "\t"), false),
           "My cases, May\n\n Height , REST SPEED ,\n,,\n1.2345k,2\xB5,\n\n\"2\",125m",
           "sep=;\nheight;rest_speed\n1.234,5;2u\n2;125 m\n",
           "case,height,rest_speed\n0,\"1,234.5\",2µ\n1,2,.125\n"}) {
    EXPECT_EQ(rows_for(text), expected) << text;
  }
  EXPECT_THAT(rows_for("height,gravity\n1,5,9,81\n"), HasSubstr("c.csv:2: this row has 4 values"));
  EXPECT_THAT(rows_for("height;gravity\n1.234;9,81\n"),
              HasSubstr("c.csv:2: in '1.234' the mark may be"));
  EXPECT_THAT(rows_for("title\nheight,gravty\n1,2\n"),
              HasSubstr("c.csv:2: unknown parameter 'gravty'; the nearest is gravity"));
  EXPECT_THAT(rows_for("height,gravity\n#N/A,1\n2,1\n"), HasSubstr("#N/A"));
  EXPECT_THAT(rows_for("height,gravity\n1,\n"),
              HasSubstr("c.csv:2: there is no value for gravity"));
}

TEST_F(Sweep, ResumesAfterKillsAndAFullDisk) {
  MonteCarlo("-o whole.csv");
  const std::string whole = File("whole.csv");
  std::size_t kept = 0;
  for (const char* limit : {"ulimit -f 77;", "timeout -s KILL 0.004", "timeout -s KILL 0.031",
                            "timeout -s INT 0.05", "timeout -s KILL 0.083"}) {
    MonteCarlo("-o r.csv --resume", limit + std::string(" verge"));
    const std::string part = File("r.csv");
    EXPECT_TRUE(whole.starts_with(part)) << limit;
    EXPECT_GE(part.size(), kept) << limit;
    kept = part.rfind('\n') + 1;
  }
  Run("truncate -s -17 r.csv");
  EXPECT_EQ(MonteCarlo("-o r.csv --resume").status, 0);
  EXPECT_TRUE(File("r.csv") == whole);

  for (const char* change :
       {"--set gravity=9", "--until 14", "--solver dop853", "--shard 0/2", "--sampling latin"}) {
    const Outcome outcome = MonteCarlo(std::string("-o r.csv --resume ") + change);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("different sweep"));
  }
  EXPECT_TRUE(File("r.csv") == whole);
}

TEST_F(Sweep, AChangedNetlistIsAnotherSweep) {
  const std::string sweep = "verge sweep b.cir --vary load=10,20 --resume -o r.csv";
  EXPECT_EQ(Run("cp $CIRCUITS/boost.cir b.cir; chmod u+w b.cir; " + sweep).status, 0);
  EXPECT_EQ(Run("sed -i s/100u/101u/ b.cir; " + sweep).status, 2);
}

TEST_F(Sweep, ShardsMergeIntoTheSameFile) {
  MonteCarlo("-o whole.csv");
  for (const char* shard :
       {"--shard 1/3 -o s1.csv", "--shard 2/3 -o s2.csv", "--shard 3/3 -o s3.csv"})
    MonteCarlo(shard);
  EXPECT_THAT(Run("verge merge s1.csv s2.csv s2.csv -o m.csv").err,
              AllOf(HasSubstr("6667 cases are missing (0, 3, 6"),
                    HasSubstr("6666 cases are doubled (2, 5")));
  EXPECT_FALSE(std::filesystem::exists(scratch.Path("m.csv")));
  EXPECT_EQ(Run("verge merge s?.csv -o m.csv").status, 0);
  EXPECT_TRUE(File("m.csv") == File("whole.csv"));
}

TEST_F(Sweep, TheSampleJobScriptRuns) {
  const Outcome outcome =
      Run("set -e; ln -s $CIRCUITS/.. examples; export SAMPLES=10 SLURM_ARRAY_TASK_COUNT=2 "
          "SLURM_CPUS_PER_TASK=1\n"
          "for k in 0 1; do SLURM_ARRAY_TASK_ID=$k bash examples/cluster/sweep.sbatch; done; verge "
          "merge shard-*.csv -o all.csv");
  EXPECT_THAT(outcome.out, HasSubstr("all.csv: 10 cases from 2 shards")) << outcome.err;
}

TEST_F(Sweep, MpiWritesTheSameFileAndSurvivesALostRank) {
  const std::string more = "--vary gravity=9,10,11 ";
  MonteCarlo(more + "-o whole.csv");
  const Outcome lost =
      MonteCarlo(more +
                     "-o r.csv &\nuntil [ $(cat r.csv 2>/dev/null | wc -l) -gt 100 ] || ! kill -0 "
                     "$!; do sleep 0.005; done\n"
                     "kill -KILL $(cat /proc/$!/task/*/children | awk '{print $NF}'); wait $!",
                 kMpi);
  EXPECT_NE(lost.status, 0);
  EXPECT_TRUE(File("whole.csv").starts_with(File("r.csv")));
  const Outcome resumed = MonteCarlo(more + "-o r.csv --resume", kMpi);
  EXPECT_EQ(resumed.status, 0) << resumed.err;
  EXPECT_TRUE(File("r.csv") == File("whole.csv"));
}

}  // namespace
}  // namespace verge::test
