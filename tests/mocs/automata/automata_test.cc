#include "verge/examples/filling.h"
#include "verge/examples/models.h"
#include "verge/results/recorder.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using automata::Policy;
using automata::System;
using automata::Urgency;

constexpr const char* kController = "examples/automata/filling_controller.xml";

TEST(Filling, ReproducesThePapersTable) {
  for (const Model& model :
       {examples::Filling(), examples::Filling(System::ReadUppaal(kController))}) {
    const Scratch scratch;
    Simulator sim;
    model.build(sim, Settings(model.parameters));
    Recorder recorder(sim, {});
    recorder.AddEventFile(scratch.Path("e.csv"));
    sim.RunUntil(11s);
    recorder.Finish();
    std::string events;
    for (const auto& row : ReadCsv(scratch.Path("e.csv"))) events += row[2] + '@' + row[0] + ' ';
    EXPECT_EQ(events,
              "signal@time Mot.Start@1 Bp.Good@3 Mot.Stop@4 Val.Open@6 Bl.Full@8 Val.Close@11 ");
    EXPECT_EQ(RunModel(model).measures,
              (std::map<std::string, double>{{"barrels", 9}, {"error_time", -1}}));
    EXPECT_EQ(RunModel(model, {{"sig5", 1}}).measures,
              (std::map<std::string, double>{{"barrels", 0}, {"error_time", 7}}));
  }
}

// "Location@time" for each edge taken.
std::string Trace(const System& system, const automata::Choices& choices = {}) {
  Simulator sim;
  std::string trace;
  system.AddTo(devs::AddNetwork(sim, "top"), "a", choices)
      .OnEntry([&](const std::string&, const std::string& location) {
        trace += location + '@' + ::testing::PrintToString(sim.seconds()) + ' ';
      });
  sim.RunUntil(20s);
  return trace;
}

System With(const char* invariant, const std::vector<std::pair<const char*, const char*>>& edges) {
  System system = {.declarations = "clock x, y; chan a, b; int[0,3] n;"};
  automata::Automaton& automaton =
      system.AddAutomaton("P").AddLocation("A", invariant).AddLocation("B");
  for (const auto& [guard, action] : edges) automaton.AddEdge("A", "B", guard, action);
  return system;
}

TEST(Conditions, AViolationComesWithAWitness) {
  const auto refusal = [](const System& system) { return Refusal([&] { Trace(system); }); };
  EXPECT_THAT(refusal(With("", {{"x <= 3", "a?"}, {"x >= 3 && n == 2", "a?"}})),
              AllOf(HasSubstr("in P.A, it is not deterministic"), HasSubstr("A -> B (x <= 3 a?)"),
                    HasSubstr("at x = 3 and n = 2")));
  EXPECT_THAT(refusal(With("x <= 5", {{"x == 2", "a!"}, {"", "b?"}})),
              AllOf(HasSubstr("not isolated"), HasSubstr("x = 2")));
  EXPECT_THAT(refusal(With("x <= 5", {{"x == 5", "a!"}, {"y == 1", "b!"}})),
              HasSubstr("x = 5 and y = 1"));
  EXPECT_THAT(refusal(With("x <= 5", {{"x >= 2", "a!"}})),
              AllOf(HasSubstr("no single instant"), HasSubstr("x = 2"), HasSubstr("policy")));
  EXPECT_EQ(refusal(With("x <= 5", {{"x < 3", "a?"}, {"x >= 3", "a?"}, {"x >= 5", "b!"}})), "");
}

TEST(Policies, AnUnrelatedAutomatonDoesNotHurryAnOutput) {
  System system = With("x <= 1e1", {{"x >= 3e-3", "a!"}});
  system.AddAutomaton("Ticker")
      .AddLocation("T", "y <= 7")
      .AddEdge("T", "T", "y == 7", "b!", "y = 0");
  EXPECT_EQ(Trace(system, {.policy = Policy::kLatest}), "A@0 T@0 T@7 B@10 T@14 ");
}

TEST(Policies, TheTargetsInvariantLimitsAnEdge) {
  System system = {.declarations = "clock x; chan a, b;"};
  system.AddAutomaton("P")
      .AddLocation("A", "x <= 9")
      .AddLocation("B", "x <= 4")
      .AddLocation("C")
      .AddEdge("A", "B", "", "a!")
      .AddEdge("B", "C", "x == 4", "b!");
  EXPECT_EQ(Trace(system, {.policy = Policy::kLatest}), "A@0 B@4 C@4 ");
}

TEST(Policies, PickTheInstant) {
  const System system = With("x <= 5", {{"x >= 2", "a!"}});
  EXPECT_EQ(Trace(system, {.policy = Policy::kEarliest}), "A@0 B@2 ");
  EXPECT_EQ(Trace(system, {.policy = Policy::kLatest}), "A@0 B@5 ");
  double sum = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const double time =
        std::stod(Trace(system, {.policy = Policy::kRandom, .seed = seed}).substr(6));
    ASSERT_TRUE(time >= 2 && time <= 5);
    sum += time;
  }
  EXPECT_NEAR(sum / 300, 3.5, 0.2);
}

TEST(Semantics, ATimeLockIsReported) {
  Simulator sim;
  With("x <= 5", {{"x == 5 && n == 1", "a!"}}).AddTo(devs::AddNetwork(sim, "top"), "a");
  EXPECT_THAT(FailureOf(sim, 9s).what(),
              HasSubstr("time lock: P.A cannot be kept, and no edge can be taken, at x = 5"));
}

TEST(Semantics, HandshakesSharedVariablesAndCommittedLocations) {
  System system = {.declarations = "urgent chan go; int n;",
                   .instances = "S = Sender(go, 2); system Late, S, Receiver;"};
  system.AddAutomaton("Late", "clock z;")
      .AddLocation("L0", "z <= 3")
      .AddLocation("L1", "", Urgency::kUrgent)
      .AddLocation("L2")
      .AddEdge("L0", "L1", "z == 3", "")
      .AddEdge("L1", "L2", "n == 21", "");
  system.AddAutomaton("Sender")
      .AddLocation("S0")
      .AddLocation("S1")
      .AddEdge("S0", "S1", "", "c!", "n = k")
      .parameters = "urgent chan &c, const int k";
  system.AddAutomaton("Receiver", "clock x;")
      .AddLocation("R0", "x <= 3")
      .AddLocation("R1")
      .AddLocation("R2", "", Urgency::kCommitted)
      .AddLocation("R3")
      .AddEdge("R0", "R1", "x == 3", "")
      .AddEdge("R1", "R2", "", "go?", "n *= 21 / 2")
      .AddEdge("R2", "R3", "", "", "n++");
  EXPECT_EQ(Trace(system), "L0@0 S0@0 R0@0 L1@3 R1@3 S1@3 R2@3 R3@3 L2@3 ");
}

TEST(Uppaal, ReadsAnyEncodingAndRefusesByLine) {
  const std::string clean = ReplaceAll(ReadFile(kController), "â", "\xE2");
  const auto run = [](const std::string& text) {
    return RunModel(System::ParseUppaal(text, "t.xml").MakeModel("t"));
  };
  for (const std::string& text :
       {clean, "\xFF\xFE" + Utf16(clean, false), Utf16(clean, true),
        ReplaceAll(clean, "\n", "\r\n"),
        ReplaceAll(clean, "<nta>", "<!DOCTYPE nta SYSTEM 'missing.dtd'><nta>")}) {
    EXPECT_EQ(run(text)["Mot_Stop"], 1);
  }
  const auto refusal = [&](const std::string& from, const std::string& to) {
    return Refusal([&] { run(ReplaceAll(clean, from, to)); });
  };
  EXPECT_THAT(refusal("chan Mot_Start", "chan Mot_Start[2]"),
              HasSubstr("t.xml:5: in the global declarations, arrays are not supported"));
  EXPECT_THAT(refusal("clock c;", "clock c; int f() {}"),
              HasSubstr("t.xml:8: in the declarations of Control, functions are not supported"));
  EXPECT_THAT(refusal("<init ", "<branchpoint id='b'/><init "),
              HasSubstr("t.xml:36: <branchpoint>: this element is not supported"));
  EXPECT_THAT(refusal("\"guard\"", "\"select\""),
              HasSubstr("t.xml:39: <label>: the kind 'select'"));
  EXPECT_THAT(refusal("c == sig3", "c == sog3"), HasSubstr("unknown name 'sog3'"));
  EXPECT_THAT(refusal("</nta>", ""), HasSubstr("not well-formed"));
  EXPECT_THAT(refusal("<nta>", "<!DOCTYPE nta [<!ENTITY e SYSTEM 'other.txt'>]><nta>"),
              HasSubstr("t.xml:2: entities are not expanded"));
  EXPECT_THAT(refusal("c == sig3", std::string(999, '(')), HasSubstr("nested more than"));
}

TEST(Semantics, AnInputWaitsUntilACommittedLocationIsLeft) {
  System system = {.declarations = "chan first, second, third;"};
  system.AddAutomaton("P")
      .AddLocation("A")
      .AddLocation("B", "", Urgency::kCommitted)
      .AddLocation("C", "", Urgency::kCommitted)
      .AddLocation("D")
      .AddLocation("E")
      .AddEdge("A", "B", "", "first?")
      .AddEdge("B", "C", "", "third?")
      .AddEdge("C", "D", "", "")
      .AddEdge("D", "E", "", "second?");
  Simulator sim;
  auto& all = sim.AddPort<bool>("all");
  devs::Coupled& top = devs::AddNetwork(sim, "top");
  automata::Ports& ports = system.AddTo(top, "a");
  for (const char* channel : {"first", "second", "third"}) top.Connect(all, ports.input(channel));
  std::string trace;
  ports.OnEntry([&](const std::string&, const std::string& location) { trace += location; });
  all.Write(true);
  sim.Run();
  EXPECT_EQ(trace, "ABCDE");
}

TEST(Conditions, ASearchThatGivesUpSaysSo) {
  System system =
      With("", {{"i + j + k + l + m + o > 7", "a?"}, {"i + j + k + l + m + o <= 7", "a?"}});
  system.declarations.text += "int i, j, k, l, m, o;";
  EXPECT_THAT(RunModel(system.MakeModel("m")).notes,
              ElementsAre(HasSubstr("guards of P.A have too many cases")));
}

TEST(Expressions, HaveThePrecedenceOfUppaal) {
  const std::map<std::string, double> values = {{"2 + 3 * 4 - 6 / 2 - 1", 10},
                                                {"1 < 2 == 1 ? 0 ? 5 : 6 : 7", 6},
                                                {"1 + (not 0 || 1 and 1)", 1},
                                                {"1 + (!0 || 1 and 1)", 2},
                                                {"3 + (1 or 0 and 0)", 4},
                                                {"3 + (0 and 0 imply 0)", 4},
                                                {"-2 * -3 % 4", 2}};
  for (const auto& [text, value] : values) {
    System system = With("", {});
    system.declarations.text += "const int c = " + text + ';';
    EXPECT_EQ(system.MakeModel("m").parameters[0].value, value) << text;
  }
}

TEST(Constants, AreChosenByTheirExactNames) {
  System system = With("x <= hold", {{"x == hold", "a!"}});
  system.declarations.text += "const int hold = 1;";
  EXPECT_EQ(Trace(system, {.constants = {{"hold", 5}}}), "A@0 B@5 ");
  EXPECT_THAT(Refusal([&] {
                Trace(system, {.constants = {{"HOLD", 5}}});
              }),
              HasSubstr("did you mean hold"));
}

}  // namespace
}  // namespace verge::test
