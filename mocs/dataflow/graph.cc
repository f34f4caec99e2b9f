#include "verge/mocs/dataflow/graph.h"

#include <algorithm>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::dataflow {

using internal::Cat;

namespace {

// A queue that keeps its memory, and drops what was taken only once that is half of it.
class Tokens {
 public:
  std::size_t size() const { return values_.size() - taken_; }
  void Add(const std::vector<double>& values) {
    if (taken_ >= size()) {
      values_.erase(values_.begin(), values_.end() - static_cast<std::ptrdiff_t>(size()));
      taken_ = 0;
    }
    values_.insert(values_.end(), values.begin(), values.end());
  }
  void Take(Values into) {
    std::copy_n(&values_[taken_], into.size(), into.begin());
    taken_ += into.size();
  }

 private:
  std::vector<double> values_;
  std::size_t taken_ = 0;
};

}  // namespace

Actor Graph::Add(std::string name, std::vector<int> takes, std::vector<int> gives, Firing fire) {
  const auto positive = [](int rate) { return rate > 0; };
  if (!std::all_of(takes.begin(), takes.end(), positive) ||
      !std::all_of(gives.begin(), gives.end(), positive)) {
    throw InputError(Cat(name, ": rates must be positive"));
  }
  nodes_.push_back({std::move(name), std::move(takes), std::move(gives), std::move(fire)});
  return {static_cast<int>(nodes_.size()) - 1};
}

Actor Graph::AddSum(std::string name, std::vector<double> weights) {
  std::vector<int> takes(weights.size(), 1);
  return Add(std::move(name), std::move(takes), {1},
             [weights = std::move(weights)](auto in, auto out) {
               out[0][0] = 0;
               for (std::size_t k = 0; k < weights.size(); ++k) out[0][0] += weights[k] * in[k][0];
             });
}

Output Graph::AddInput(std::string name) {
  return {inputs_.emplace_back(Add(std::move(name), {}, {1}, nullptr).index), 0};
}

void Graph::AddOutput(std::string name, Output from) {
  Connect(from, {outputs_.emplace_back(Add(std::move(name), {1}, {}, nullptr).index), 0});
}

void Graph::Connect(Output from, Input to, std::vector<double> delays) {
  const Node& giver = nodes_.at(from.actor);
  const Node& taker = nodes_.at(to.actor);
  if (from.port < 0 || from.port >= std::ssize(giver.gives))
    throw InputError(Cat(giver.name, " has no output ", from.port));
  if (to.port < 0 || to.port >= std::ssize(taker.takes))
    throw InputError(Cat(taker.name, " has no input ", to.port));
  arcs_.push_back({from, to, std::move(delays)});
}

std::vector<EventPort<double>*> Graph::AddTo(Scope scope,
                                             const std::vector<EventPort<double>*>& inputs) const {
  if (inputs.size() != inputs_.size() || inputs.empty()) {
    throw InputError(Cat(scope.FullName("graph"), ": it has ", inputs_.size(),
                         " inputs and is given ", inputs.size(),
                         "; it needs at least one to set its pace"));
  }
  auto& schedule = scope.Make<Schedule>(*this);
  auto& waiting = scope.Make<std::vector<Tokens>>(inputs.size());
  std::vector<EventPort<double>*> outputs;
  outputs.reserve(outputs_.size());
  for (const int actor : outputs_) outputs.push_back(&scope.AddPort<double>(nodes_[actor].name));
  const auto iterate = [&schedule, &waiting, outputs] {
    for (int k = 0; k < std::ssize(waiting); ++k) {
      if (waiting[k].size() < schedule.input(k).size()) return false;
    }
    for (int k = 0; k < std::ssize(waiting); ++k) waiting[k].Take(schedule.input(k));
    schedule.Run();
    for (int k = 0; k < std::ssize(outputs); ++k) {
      for (const double token : schedule.output(k)) outputs[k]->Write(token);
    }
    return true;
  };
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const std::size_t most = schedule.input(static_cast<int>(k)).size() + 1'000'000;
    scope
        .AddProcess(nodes_[inputs_[k]].name,
                    [&port = *inputs[k], &queue = waiting[k], iterate, most] {
                      queue.Add(port.values());
                      while (iterate()) {
                      }
                      if (queue.size() > most)
                        throw std::domain_error(
                            "a million tokens wait here; the graph's inputs do not come at the "
                            "ratio of their rates");
                    })
        .On(*inputs[k]);
  }
  return outputs;
}

}  // namespace verge::dataflow
