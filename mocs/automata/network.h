// A system with its templates instantiated and its names resolved.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "verge/mocs/automata/language.h"

namespace verge::automata::internal {

struct Assignment {
  bool to_clock;
  int index;
  Term value;
};

struct Edge {
  int from, to;
  Term guard;
  int channel = -1;
  bool receives = false;  // otherwise it is an output, or a step without a channel
  std::vector<Assignment> updates;
  std::string text;  // for messages
};

struct Location {
  std::string name, place;
  Term invariant;
  Urgency urgency;
  std::vector<Edge> edges;
};

struct Process {
  std::string name;
  std::vector<Location> locations;
  int initial = 0;
};

struct Variable {
  std::string name;
  double initial, least, most;
};

struct Channel {
  std::string name;
  bool broadcast = false, urgent = false;
  bool sent = false, received = false;  // by some automaton
};

struct Valuation {
  std::vector<double> variables;
  std::vector<Ticks> clocks;
};

// A set of delays: closed intervals of ticks, apart from each other and in order.
using Delays = std::vector<std::pair<Ticks, Ticks>>;
Delays Both(const Delays& a, const Delays& b);

class Network {
 public:
  // Throws InputError.
  Network(const System& system, const Choices& choices, const Timebase& timebase);

  // The delays after which `condition` holds. This is the paper's lifetime function, with its
  // minimum for "and" and maximum for "or" as the intersection and the union of sets.
  Delays When(const Term& condition, const Valuation& now) const;
  // The longest delay for which the location can be kept; -1 if its invariant is false already.
  Ticks Patience(const Location& location, const Valuation& now) const;
  Ticks ToTicks(double time) const;
  std::string DescribeClock(int clock, Ticks value) const;

  std::vector<Process> processes;
  std::vector<Variable> variables;
  std::vector<std::string> clocks;
  std::vector<Channel> channels;
  std::vector<Parameter> constants;  // the global ones

 private:
  struct Type {
    Symbol::Kind kind = Symbol::Kind::kVariable;
    double least = -32768, most = 32767;
    bool real = false, broadcast = false, urgent = false;
  };
  static bool StartsType(const std::string& word);
  static Type ReadType(Parser& parser);
  void Declare(Parser& parser, Names& names, const std::string& owner);
  void Define(Parser& parser, Names& names, const std::string& owner, const std::string& name,
              const Type& type, std::optional<double> value);
  void ReadInstances(const System& system);
  void Instantiate(const std::string& name, const Automaton& automaton, Parser* arguments);
  Edge ReadEdge(const Automaton::Edge& source, const Process& process, const Names& names);

  std::map<std::string, double> chosen_constants_;
  Ticks unit_;
  Names globals_;
  std::size_t size_ = 0;
};

// Throws InputError unless the paper's conditions hold in every location. Returns the locations
// with too many valuations to try them all.
std::vector<std::string> CheckConditions(const Network& network, Policy policy);

}  // namespace verge::automata::internal
