// Synchronous dataflow: actors with fixed token rates, run by a static schedule.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "verge/kernel/scope.h"

namespace verge::dataflow {

// One firing: the tokens taken from each input, and the room for those of each output.
using Firing = std::function<void(std::span<const ConstValues> in, std::span<const Values> out)>;

struct Output {
  int actor, port;
};
struct Input {
  int actor, port;
};
struct Actor {
  int index;
  Input in(int port = 0) const { return {index, port}; }
  Output out(int port = 0) const { return {index, port}; }
};

class Schedule;

class Graph {
 public:
  // `takes` and `gives` are the rates of its inputs and outputs.
  Actor Add(std::string name, std::vector<int> takes, std::vector<int> gives, Firing fire);
  // An actor that gives the weighted sum of one token from each input.
  Actor AddSum(std::string name, std::vector<double> weights);

  // Where tokens enter, one for each firing, and where they leave. They count from 0 as added.
  Output AddInput(std::string name);
  void AddOutput(std::string name, Output from);
  // `delays` are the tokens that wait there at the start. An output may feed many inputs.
  void Connect(Output from, Input to, std::vector<double> delays = {});

  // Runs an iteration whenever each input has had enough values, and writes the tokens that leave
  // to one new port for each output. Throws InputError, as Schedule does.
  std::vector<EventPort<double>*> AddTo(Scope scope,
                                        const std::vector<EventPort<double>*>& inputs) const;

 private:
  friend class Schedule;
  struct Node {
    std::string name;
    std::vector<int> takes, gives;
    Firing fire;
  };
  struct Arc {
    Output from;
    Input to;
    std::vector<double> delays;
  };

  std::vector<Node> nodes_;
  std::vector<Arc> arcs_;
  std::vector<int> inputs_, outputs_;
};

// One iteration of a graph, which leaves as many tokens on each arc as it found.
class Schedule {
 public:
  // Throws InputError, naming the actors, for an open input, inconsistent rates or a deadlock.
  explicit Schedule(const Graph& graph);
  Schedule(const Schedule&) = delete;
  Schedule& operator=(const Schedule&) = delete;

  int repetitions(Actor actor) const { return repetitions_[actor.index]; }
  // Fill these before Run, and read those after it.
  Values input(int index) { return inputs_[index]; }
  ConstValues output(int index) const { return outputs_[index]; }
  void Run();

 private:
  struct Step {
    int actor;
    std::vector<ConstValues> in;
    std::vector<Values> out;
  };
  // From an output to one of its arcs.
  struct Copy {
    ConstValues from;
    double* to;
  };

  void CheckArcs() const;
  void Balance();
  void Order();
  void Fire(int actor, int firing);
  [[noreturn]] void ReportDeadlock(const std::vector<int>& fired,
                                   const std::vector<std::size_t>& written) const;
  std::size_t Takes(const Graph::Arc& arc) const {
    return graph_.nodes_[arc.to.actor].takes[arc.to.port];
  }
  std::size_t Gives(const Graph::Arc& arc) const {
    return graph_.nodes_[arc.from.actor].gives[arc.from.port];
  }

  Graph graph_;
  std::vector<int> repetitions_;
  std::vector<std::vector<int>> arcs_in_, arcs_out_;  // by actor
  std::vector<std::vector<double>> arc_tokens_;       // the delays, then one iteration's tokens
  std::vector<std::vector<std::vector<double>>>
      given_;  // by actor and port: one iteration's tokens
  std::vector<Step> steps_;
  std::vector<std::vector<Copy>> copies_;  // after each step
  std::vector<Values> inputs_;
  std::vector<ConstValues> outputs_;
};

}  // namespace verge::dataflow
