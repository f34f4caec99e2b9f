#include <cmath>

#include "verge/tests/cli/command.h"

namespace verge::test {
namespace {

TEST_F(Command, ListsAndChecks) {
  EXPECT_THAT(Run("verge list").out, AllOf(HasSubstr("switched-rc"), HasSubstr("rest_speed")));
  const Outcome check = Run("verge check $CIRCUITS/boost.cir --set duty=250m");
  EXPECT_THAT(check.out, AllOf(::testing::ContainsRegex("duty +0.25"), HasSubstr("v(out)"),
                               HasSubstr("il_rms")));
  EXPECT_THAT(check.err, HasSubstr("boost.cir:10: SWITCH: ROFF"));
}

TEST_F(Command, RunsANetlistIntoEveryFormat) {
  const auto summary =
      Json("verge run $CIRCUITS/boost.cir -o b.csv -o b.vcd -o b.html --events e.csv");
  EXPECT_NEAR(summary["measures"]["vout_mean"].get<double>() / 23.97285, 1, 1e-3);
  EXPECT_EQ(summary["time"], 2.4e-3);
  for (const char* key : {"steps", "wasted_steps", "derivative_calls", "rollbacks", "sync_points",
                          "state_events", "wall_seconds"}) {
    EXPECT_TRUE(summary["stats"].contains(key)) << key;
  }
  EXPECT_THAT(scratch.List(), ElementsAre("b.csv", "b.html", "b.vcd", "e.csv"));
  const auto rows = Csv("b.csv");
  EXPECT_THAT(rows[0], ElementsAre("time", "v(in)", "v(sw)", "v(out)", "v(gate)", "i(l1)"));
  EXPECT_EQ(std::stod(rows.back()[3]), summary["final"]["v(out)"]);
  EXPECT_THAT(File("e.csv"),
              AllOf(HasSubstr("\n0.0000050005,0,s1,0\n"), HasSubstr("\n0.0023900005,0,s1,1\n")));
  EXPECT_EQ(Json("verge run $CIRCUITS/boost.cir")["measures"], summary["measures"]);
}

TEST_F(Command, TracesChosenProbesOnAGrid) {
  ASSERT_EQ(Run("verge run ball --until 2 --every 0.5 --probe ball.speed -o t.csv").status, 0);
  std::vector<double> speeds;
  for (const auto& row : Csv("t.csv")) speeds.push_back(std::atof(row[1].c_str()));
  const double impact = std::sqrt(2 * 9.81 * 10);
  EXPECT_THAT(speeds, Pointwise(DoubleNear(1e-9),
                                std::vector{0.0, 0.0, -4.905, -9.81, -impact, 0.8 * impact,
                                            1.8 * impact - 14.715, 1.8 * impact - 19.62}));
}

TEST_F(Command, RefusesBadInputBeforeTouchingAnything) {
  scratch.Write("keep.csv", "precious");
  scratch.Write("bad.cir", "title\nR1 a 0 1\nC1 a 0 1,5u\n");
  scratch.Write("endless.cir", "title\nR1 a 0 1\n");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"bal", "nearest is ball"},
      {"ball --untl 3", "nearest is --until"},
      {"ball --until soon", "--until: 'soon' is not a time"},
      {"ball --until 1e9", "longer tick"},
      {"ball --set hieght=1", "nearest is height"},
      {"ball --set height=nan", "finite number"},
      {"ball --set height=-1", "at least"},
      {"ball --set height", "NAME=VALUE"},
      {"ball --solver dopri", "nearest is dopri5"},
      {"ball --solver exact", "declared linear"},
      {"ball --rtol 0", "positive"},
      {"ball --threads 0", "whole number"},
      {"ball --sync optimistic:0", "at least one tick"},
      {"ball --rollback maybe", "interpolate or replay"},
      {"ball --probe hight", "unknown probe"},
      {"ball --every 0", "at least one tick"},
      {"ball -o t.xls", ".csv, .vcd or .html"},
      {"ball -o missing/t.csv", "cannot write"},
      {"ball --events keep.csv", "named twice"},
      {"robertson --solver dopri5", "cannot solve a DAE"},
      {"none.cir", "none.cir: cannot read"},
      {"bad.cir", "bad.cir:3: '1,5u' has a decimal comma"},
      {"endless.cir", "--until"}};
  for (const auto& [arguments, cause] : cases) {
    const Outcome outcome = Run("verge run -o keep.csv --json " + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(std::count(outcome.err.begin(), outcome.err.end(), '\n'), 1) << outcome.err;
    EXPECT_EQ(outcome.out, "");
  }
  EXPECT_EQ(File("keep.csv"), "precious");
  EXPECT_THAT(scratch.List(), ElementsAre("bad.cir", "endless.cir", "keep.csv"));
}

TEST_F(Command, AFailedRunKeepsItsTrace) {
  const auto summary = Json("verge run ball --set rest_speed=0 -o t.csv -o t.html", 3);
  EXPECT_EQ(summary["error"]["kind"], "zeno");
  EXPECT_EQ(summary["error"]["part"], "ball");
  EXPECT_NEAR(std::stod(Csv("t.csv").back()[0]), 9 * std::sqrt(20 / 9.81), 1e-7);
  EXPECT_THAT(File("t.html"), ::testing::EndsWith("</html>\n"));
}

TEST_F(Command, ARunHasABudget) {
  EXPECT_EQ(Json("verge run synthetic --budget 1000", 3)["error"]["kind"], "budget");
}

TEST_F(Command, ReadsUnitsAndNotesADoubtOnce) {
  EXPECT_EQ(Json("verge check vehicle --set mass=1500kg")["parameters"]["mass"], 1500);
  EXPECT_EQ(Run("verge run vehicle --set mass=1OO").status, 2);
  EXPECT_EQ(Run("verge sweep ball --vary height=5m,6m,7m 2>&1 | grep -c 'is read as 0.00'").out,
            "1\n");
}

TEST_F(Command, NoBuiltInModelHasANote) {
  const Outcome outcome =
      Run("for model in $(verge list | grep -o '^[a-z-]*:' | tr -d :); do verge run $model; done");
  EXPECT_THAT(outcome.out, HasSubstr("van-der-pol"));
  EXPECT_EQ(outcome.err, "");
}

TEST_F(Command, CtrlCKeepsTheTrace) {
  const Outcome outcome =
      Run("verge run synthetic --until 1e6 -o t.csv &\nuntil ls -a | grep -q part; do sleep 0.01; "
          "done\n"
          "sleep 0.2; kill -INT $!; wait $!");
  EXPECT_EQ(outcome.status, 130);
  EXPECT_THAT(outcome.err, HasSubstr("interrupted at t = "));
  const auto rows = Csv("t.csv");
  EXPECT_GT(rows.size(), 1);
  EXPECT_EQ(rows.back().size(), rows[0].size());
}

TEST_F(Command, AFullDiskLeavesNoShortFile) {
  scratch.Write("t.csv", "precious");
  const Outcome limited = Run("ulimit -f 20; verge run switched-rc -o t.csv -o t.vcd");
  EXPECT_EQ(limited.status, 3);
  EXPECT_THAT(limited.err, HasSubstr(": cannot write it"));
  EXPECT_EQ(File("t.csv"), "precious");
  EXPECT_THAT(scratch.List(), ElementsAre("t.csv"));
  EXPECT_THAT(Run("ln -s /dev/full full.csv; verge run ball -o full.csv").err,
              HasSubstr("No space left"));
  EXPECT_EQ(Run("verge run ball --json >/dev/full").status, 3);
}

TEST_F(Command, StudiesEveryStrategy) {
  const auto study = Json(
      "verge study switched-rc --solver dopri5 --repeats 2 --threads 1,2 -o s.csv -o s.json -o "
      "s.html");
  std::map<std::string, double> errors;
  for (const auto& run : study["runs"]) errors[run["strategy"]] = run["error"];
  EXPECT_EQ(study["runs"].size(), 2 * errors.size());
  for (const char* direct : {"lockstep", "optimistic:1s", "adaptive:4", "adaptive-next:0.25"})
    EXPECT_EQ(errors.at(direct), errors["lookahead"]);
  EXPECT_LT(errors["lookahead"], 1e-5);
  EXPECT_GT(errors.at("fixed-step:100ms"), 1e-2);
  EXPECT_EQ(nlohmann::json::parse(File("s.json")), study);
  EXPECT_EQ(Csv("s.csv").size(), study["runs"].size() + 1);
  EXPECT_THAT(File("s.html"),
              AllOf(HasSubstr("Error against time"), HasSubstr("Time against interval size"),
                    HasSubstr("rolled back")));

  const auto netlist = Json(
      "verge study $CIRCUITS/boost.cir --repeats 1 --threads 1 --sync lockstep --sync "
      "fixed-step:10ns,0.7us");
  EXPECT_EQ(netlist["runs"][0]["error"], 0);
  EXPECT_GT(netlist["runs"][2]["error"], netlist["runs"][1]["error"]);
}

}  // namespace
}  // namespace verge::test
