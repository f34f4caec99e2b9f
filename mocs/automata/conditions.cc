// The conditions under which a timed automaton is a DEVS model (Giambiasi, Paillet and Châne, 2.1.3
// and 3). Each is a search for a valuation that shows a violation. Truth changes only at the bounds
// that the conditions name, so values at and between those stand for all others.
#include <algorithm>
#include <functional>
#include <set>

#include "verge/kernel/text.h"
#include "verge/mocs/automata/network.h"

namespace verge::automata::internal {
namespace {

using verge::internal::Cat;

// Beyond this the search gives up and says so. A violation is then caught only if the run meets it.
constexpr int kMostValuations = 20'000;
constexpr int kMostInAll = 500'000;

class Search {
 public:
  Search(const Network& network, const std::vector<const Term*>& terms, int& budget)
      : network_(network), budget_(budget) {
    for (const Term* term : terms) Collect(*term);
    for (const Variable& variable : network.variables) at_.variables.push_back(variable.initial);
    at_.clocks.resize(network.clocks.size());
  }

  // Describes a valuation, `shown` ticks later, for which `shown` returns no less than zero.
  std::optional<std::string> Find(std::function<Ticks(const Valuation&)> shown) {
    shown_ = std::move(shown);
    if (!TryVariables(variables_.begin())) return std::nullopt;
    std::vector<std::string> values;
    values.reserve(clocks_.size() + variables_.size());
    for (const int clock : clocks_)
      values.push_back(network_.DescribeClock(clock, at_.clocks[clock] + delay_));
    for (const int variable : variables_)
      values.push_back(Cat(network_.variables[variable].name, " = ", at_.variables[variable]));
    return values.empty() ? "at any time" : "at " + verge::internal::ListNames(values);
  }

  bool gave_up() const { return tried_ > kMostValuations || budget_ < 0; }

 private:
  void Collect(const Term& term) {
    if (term.kind == Term::Kind::kNumber)
      numbers_.insert({term.number - 1, term.number, term.number + 1});
    if (term.kind == Term::Kind::kVariable) variables_.insert(term.index);
    if (term.kind == Term::Kind::kBound) {
      bounds_.push_back(&term);
      clocks_.insert({term.index, term.other >= 0 ? term.other : term.index});
    }
    for (const Term& operand : term.operands) Collect(operand);
  }

  bool TryVariables(std::set<int>::iterator next) {
    if (next == variables_.end()) return TryBounds();
    const Variable& variable = network_.variables[*next];
    std::set<double> values = numbers_;
    values.insert({variable.initial, variable.initial + 1, variable.most});
    for (int k = 0; k < 16; ++k)
      values.insert(variable.most - variable.least < 16 ? variable.least + k : k % 4);
    return std::any_of(values.begin(), values.end(), [&](double value) {
      at_.variables[*next] = value;
      return value >= variable.least && value <= variable.most && !Spent() &&
             TryVariables(std::next(next));
    });
  }

  bool TryBounds() {
    try {
      std::set<Ticks> bounds = {0};
      for (const Term* bound : bounds_)
        bounds.insert(std::abs(network_.ToTicks(Evaluate(bound->operands[0], at_.variables))));
      // With a delay to follow, only the differences between clocks matter.
      std::set<Ticks> offsets = {0};
      for (auto a = bounds.begin();
           clocks_.size() > 1 && a != bounds.end() && offsets.size() < 1000; ++a) {
        for (const Ticks b : bounds)
          offsets.insert(
              {std::abs(*a - b), std::abs(*a - b) + 1, std::max<Ticks>(std::abs(*a - b) - 1, 0)});
      }
      for (const Ticks bound : bounds) offsets.insert(bound);
      return TryClocks(clocks_.begin(), offsets);
    } catch (const std::domain_error&) {
      return false;
    }
  }

  bool TryClocks(std::set<int>::iterator next, const std::set<Ticks>& offsets) {
    if (next == clocks_.end()) return (delay_ = shown_(at_)) >= 0;
    return std::any_of(offsets.begin(), offsets.end(), [&](Ticks offset) {
      at_.clocks[*next] = offset;
      return !Spent() && TryClocks(std::next(next), offsets);
    });
  }

  bool Spent() {
    if (++tried_ <= kMostValuations) --budget_;
    return gave_up();
  }

  const Network& network_;
  int& budget_;
  std::set<double> numbers_;
  std::set<int> variables_, clocks_;
  std::vector<const Term*> bounds_;
  std::function<Ticks(const Valuation&)> shown_;
  Valuation at_;
  Ticks delay_ = 0;
  int tried_ = 0;
};

class Checker {
 public:
  Checker(const Network& network, Policy policy) : network_(network), policy_(policy) {}

  // False if there were too many valuations to try.
  bool Check(const Process& process, const Location& location) {
    complete_ = true;
    const auto refuse = [&](const std::string& cause) {
      throw InputError(Cat(location.place, "in ", process.name, '.', location.name, ", ", cause));
    };
    for (auto a = location.edges.begin(); a != location.edges.end() && budget_ > 0; ++a) {
      for (auto b = a + 1; b != location.edges.end() && --budget_ > 0; ++b) {
        const bool same_action = a->channel == b->channel && a->receives == b->receives;
        const bool mixed = a->receives != b->receives;
        // A policy says when an output comes, and so whether it comes before an input.
        if (!same_action && ((a->receives && b->receives) || (mixed && policy_ != Policy::kRefuse)))
          continue;
        if (const auto witness = Overlap(location, *a, *b, mixed)) {
          refuse(Cat(same_action ? "it is not deterministic" : "an output is not isolated",
                     ": the edges ", a->text, " and ", b->text, " are both enabled ", *witness,
                     "; make their guards exclude each other"));
        }
      }
    }
    for (const Edge& edge : location.edges) {
      if (edge.receives || policy_ != Policy::kRefuse ||
          (edge.channel >= 0 && network_.channels[edge.channel].urgent) || budget_ <= 0)
        continue;
      if (const auto witness = Lingers(location, edge)) {
        refuse(Cat(
            "the output ", edge.text, " has no single instant: it is enabled ", *witness,
            " and later too; tighten its guard, or choose a policy (earliest, latest or random)"));
      }
    }
    return complete_ && budget_ > 0;
  }

 private:
  std::optional<std::string> Find(const std::vector<const Term*>& terms,
                                  std::function<Ticks(const Valuation&)> shown) {
    Search search(network_, terms, budget_);
    auto witness = search.Find(std::move(shown));
    complete_ = complete_ && !search.gave_up();
    return witness;
  }

  // An input is enabled only in the interior of the invariant, where time can still pass.
  std::optional<std::string> Overlap(const Location& location, const Edge& a, const Edge& b,
                                     bool in_interior) {
    return Find({&location.invariant, &a.guard, &b.guard}, [&](const Valuation& at) {
      const Ticks patience = network_.Patience(location, at);
      const Ticks last = in_interior && patience != kNever ? patience - 1 : patience;
      const Delays common =
          Both(Both(network_.When(a.guard, at), network_.When(b.guard, at)), {{0, last}});
      return common.empty() ? -1 : common[0].first;
    });
  }

  std::optional<std::string> Lingers(const Location& location, const Edge& edge) {
    return Find({&location.invariant, &edge.guard}, [&](const Valuation& at) {
      const Delays enabled =
          Both(network_.When(edge.guard, at), {{0, network_.Patience(location, at)}});
      return enabled.empty() || enabled.front().first == enabled.back().second ? -1
                                                                               : enabled[0].first;
    });
  }

  const Network& network_;
  Policy policy_;
  int budget_ = kMostInAll;
  bool complete_ = true;
};

}  // namespace

std::vector<std::string> CheckConditions(const Network& network, Policy policy) {
  Checker checker(network, policy);
  std::vector<std::string> unfinished;
  for (const Process& process : network.processes) {
    for (const Location& location : process.locations) {
      if (!checker.Check(process, location))
        unfinished.push_back(Cat(process.name, '.', location.name));
    }
  }
  return unfinished;
}

}  // namespace verge::automata::internal
