#include <algorithm>
#include <numeric>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/dataflow/graph.h"

namespace verge::dataflow {
namespace {

using internal::Cat;

constexpr std::int64_t kMostFirings = 1'000'000;

void RequireModest(std::int64_t count, const std::string& actor) {
  if (count > kMostFirings)
    throw InputError(Cat("at ", actor, ", one iteration goes past the limit of ", kMostFirings,
                         " firings or tokens"));
}

}  // namespace

Schedule::Schedule(const Graph& graph)
    : graph_(graph),
      repetitions_(graph.nodes_.size()),
      arcs_in_(graph.nodes_.size()),
      arcs_out_(graph.nodes_.size()) {
  for (int k = 0; k < std::ssize(graph_.arcs_); ++k) {
    arcs_in_[graph_.arcs_[k].to.actor].push_back(k);
    arcs_out_[graph_.arcs_[k].from.actor].push_back(k);
  }
  CheckArcs();
  Balance();
  for (std::size_t actor = 0; actor < graph_.nodes_.size(); ++actor) {
    auto& ports = given_.emplace_back();
    for (const std::int64_t rate : graph_.nodes_[actor].gives) {
      RequireModest(rate * repetitions_[actor], graph_.nodes_[actor].name);
      ports.emplace_back(rate * repetitions_[actor]);
    }
  }
  for (const Graph::Arc& arc : graph_.arcs_) {
    arc_tokens_.emplace_back(arc.delays)
        .resize(arc.delays.size() + given_[arc.from.actor][arc.from.port].size());
  }
  for (const int actor : graph_.inputs_) inputs_.emplace_back(given_[actor][0]);
  for (const int actor : graph_.outputs_)
    outputs_.push_back(ConstValues(arc_tokens_[arcs_in_[actor][0]]).first(repetitions_[actor]));
  Order();
}

void Schedule::CheckArcs() const {
  for (std::size_t actor = 0; actor < graph_.nodes_.size(); ++actor) {
    for (int port = 0; port < std::ssize(graph_.nodes_[actor].takes); ++port) {
      const auto count = std::count_if(arcs_in_[actor].begin(), arcs_in_[actor].end(),
                                       [&](int arc) { return graph_.arcs_[arc].to.port == port; });
      if (count != 1)
        throw InputError(Cat("input ", port, " of ", graph_.nodes_[actor].name, " has ", count,
                             " connections, and needs one"));
    }
  }
}

// Spreads over each connected part, and scales what it has so far whenever a count is not whole.
void Schedule::Balance() {
  for (int root = 0; root < std::ssize(repetitions_); ++root) {
    if (repetitions_[root] != 0) continue;
    repetitions_[root] = 1;
    std::vector<int> part = {root};
    const auto reach = [&](int known, std::int64_t known_rate, int other, std::int64_t other_rate) {
      if (repetitions_[other] != 0) return;
      const std::int64_t scale =
          other_rate / std::gcd(other_rate, repetitions_[known] * known_rate);
      for (const int actor : part) {
        RequireModest(scale * repetitions_[actor], graph_.nodes_[actor].name);
        repetitions_[actor] *= static_cast<int>(scale);
      }
      RequireModest(repetitions_[known] * known_rate / other_rate, graph_.nodes_[other].name);
      repetitions_[part.emplace_back(other)] =
          static_cast<int>(repetitions_[known] * known_rate / other_rate);
    };
    for (std::size_t next = 0; next < part.size();
         ++next) {  // NOLINT(modernize-loop-convert): it grows
      const int actor = part[next];
      for (const int k : arcs_out_[actor])
        reach(actor, Gives(graph_.arcs_[k]), graph_.arcs_[k].to.actor, Takes(graph_.arcs_[k]));
      for (const int k : arcs_in_[actor])
        reach(actor, Takes(graph_.arcs_[k]), graph_.arcs_[k].from.actor, Gives(graph_.arcs_[k]));
    }
  }
  for (const Graph::Arc& arc : graph_.arcs_) {
    const std::size_t given = Gives(arc) * repetitions_[arc.from.actor];
    const std::size_t taken = Takes(arc) * repetitions_[arc.to.actor];
    if (given == taken) continue;
    throw InputError(Cat("inconsistent rates: by the other arcs, ",
                         graph_.nodes_[arc.from.actor].name, " gives ", given, " tokens while ",
                         graph_.nodes_[arc.to.actor].name, " takes ", taken, " of them"));
  }
}

void Schedule::Order() {
  std::vector<int> fired(repetitions_.size());
  std::vector<std::size_t> written;
  written.reserve(graph_.arcs_.size());
  for (const Graph::Arc& arc : graph_.arcs_) written.push_back(arc.delays.size());
  for (bool progress = true; progress;) {
    progress = false;
    for (int actor = 0; actor < std::ssize(fired); ++actor) {
      const auto ready = [&](int arc) {
        return written[arc] >= (fired[actor] + 1) * Takes(graph_.arcs_[arc]);
      };
      while (fired[actor] < repetitions_[actor] &&
             std::all_of(arcs_in_[actor].begin(), arcs_in_[actor].end(), ready)) {
        Fire(actor, fired[actor]++);
        for (const int arc : arcs_out_[actor]) written[arc] += Gives(graph_.arcs_[arc]);
        progress = true;
      }
    }
  }
  if (fired != repetitions_) ReportDeadlock(fired, written);
}

void Schedule::Fire(int actor, int firing) {
  const Graph::Node& node = graph_.nodes_[actor];
  RequireModest(std::ssize(steps_), node.name);
  Step& step = steps_.emplace_back(Step{actor, std::vector<ConstValues>(node.takes.size()), {}});
  for (const int k : arcs_in_[actor]) {
    const Graph::Arc& arc = graph_.arcs_[k];
    step.in[arc.to.port] = ConstValues(arc_tokens_[k]).subspan(firing * Takes(arc), Takes(arc));
  }
  for (std::size_t port = 0; port < node.gives.size(); ++port) {
    step.out.push_back(Values(given_[actor][port])
                           .subspan(std::size_t{1} * firing * node.gives[port], node.gives[port]));
  }
  std::vector<Copy>& copies = copies_.emplace_back();
  for (const int k : arcs_out_[actor]) {
    const Graph::Arc& arc = graph_.arcs_[k];
    copies.push_back(
        {step.out[arc.from.port], &arc_tokens_[k][arc.delays.size() + firing * Gives(arc)]});
  }
}

// Going back from a starved actor to the one that starves it must come round in a circle.
void Schedule::ReportDeadlock(const std::vector<int>& fired,
                              const std::vector<std::size_t>& written) const {
  int actor = 0;
  while (fired[actor] == repetitions_[actor]) ++actor;
  std::vector<int> path;
  while (std::find(path.begin(), path.end(), actor) == path.end()) {
    path.push_back(actor);
    const auto starved = [&](int arc) {
      return written[arc] < (fired[actor] + 1) * Takes(graph_.arcs_[arc]);
    };
    actor = graph_.arcs_[*std::find_if(arcs_in_[actor].begin(), arcs_in_[actor].end(), starved)]
                .from.actor;
  }
  std::vector<std::string> names;
  for (auto member = std::find(path.begin(), path.end(), actor); member != path.end(); ++member)
    names.push_back(graph_.nodes_[*member].name);
  throw InputError(Cat("deadlock: the loop through ", internal::ListNames(names),
                       " has too few tokens; add delays to one of its arcs"));
}

void Schedule::Run() {
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    if (const Firing& fire = graph_.nodes_[steps_[k].actor].fire) fire(steps_[k].in, steps_[k].out);
    for (const auto& [from, to] : copies_[k]) std::copy(from.begin(), from.end(), to);
  }
  for (std::size_t k = 0; k < arc_tokens_.size(); ++k) {
    std::copy(arc_tokens_[k].end() - std::ssize(graph_.arcs_[k].delays), arc_tokens_[k].end(),
              arc_tokens_[k].begin());
  }
}

}  // namespace verge::dataflow
