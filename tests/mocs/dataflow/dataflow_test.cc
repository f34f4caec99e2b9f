#include "verge/mocs/dataflow/graph.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using dataflow::Actor;
using dataflow::Graph;
using dataflow::Schedule;

TEST(Dataflow, BalancesRatesAsInACdToDatConverter) {
  Graph graph;
  std::vector<Actor> stages;
  dataflow::Output last = graph.AddInput("cd");
  for (const auto& [takes, gives] : {std::pair(1, 2), {3, 2}, {7, 8}, {7, 5}}) {
    graph.Connect(last, stages.emplace_back(graph.Add("stage", {takes}, {gives}, nullptr)).in());
    last = stages.back().out();
  }
  graph.AddOutput("dat", last);
  Schedule schedule(graph);
  EXPECT_EQ(schedule.input(0).size(), 147);
  EXPECT_EQ(schedule.output(0).size(), 160);
  EXPECT_EQ(schedule.repetitions(stages[1]), 98);
}

TEST(Dataflow, DelaysCarryTokensBetweenIterations) {
  Graph graph;
  const Actor twice =
      graph.Add("twice", {1}, {2}, [](auto in, auto out) { out[0][0] = out[0][1] = in[0][0]; });
  const Actor total = graph.AddSum("total", {1, 1});
  graph.Connect(graph.AddInput("x"), twice.in());
  graph.Connect(twice.out(), total.in(0), {100});
  graph.Connect(total.out(), total.in(1), {0});
  graph.AddOutput("y", total.out());
  Simulator sim;
  auto& x = sim.AddPort<double>("source");
  const auto outputs = graph.AddTo(sim, {&x});
  for (const double token : {1, 10}) x.Write(token);
  sim.Run();
  EXPECT_THAT(outputs[0]->values(), ElementsAre(100, 101, 102, 112));
}

TEST(Dataflow, NamesItsFaults) {
  const auto refusal = [](int back_rate, std::vector<double> delays, bool closed = true) {
    Graph graph;
    const Actor a = graph.Add("a", {back_rate}, {2}, nullptr);
    const Actor b = graph.Add("b", {1}, {1}, nullptr);
    graph.Connect(a.out(), b.in());
    graph.AddOutput("bystander", b.out());
    if (closed) graph.Connect(b.out(), a.in(), std::move(delays));
    return Refusal([&] { Schedule{graph}; });
  };
  EXPECT_EQ(refusal(2, {0, 0}), "");
  EXPECT_THAT(refusal(2, {0}), HasSubstr("deadlock: the loop through a and b"));
  EXPECT_THAT(refusal(3, {0, 0, 0}),
              HasSubstr("inconsistent rates: by the other arcs, b gives 2 tokens while a takes 3"));
  EXPECT_THAT(refusal(2, {}, false), HasSubstr("input 0 of a has 0 connections"));
}

}  // namespace
}  // namespace verge::test
