// Networks of timed input/output automata, written in UPPAAL's language, as atomic DEVS models.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/model.h"
#include "verge/mocs/devs/coupled.h"

namespace verge::automata {

// Source text, and where it stands: "file:line", or nothing.
struct Text {
  Text(const char* text = "") : text(text) {}  // NOLINT(google-explicit-constructor)
  // NOLINTNEXTLINE(google-explicit-constructor)
  Text(std::string text, std::string file = {}, int line = 0)
      : text(std::move(text)), file(std::move(file)), line(line) {}
  std::string text, file;
  int line = 0;
};

enum class Urgency { kNone, kUrgent, kCommitted };

// The first location is the initial one, unless `initial` names another.
struct Automaton {
  struct Location {
    Text name, invariant;
    Urgency urgency;
  };
  struct Edge {
    Text from, to, guard, action, update;
  };

  Automaton& AddLocation(Text name, Text invariant = {}, Urgency urgency = Urgency::kNone) {
    locations.push_back({std::move(name), std::move(invariant), urgency});
    return *this;
  }
  // For example ("Idle", "Busy", "x >= 2", "go?", "x = 0, n++").
  Automaton& AddEdge(Text from, Text to, Text guard, Text action, Text update = {}) {
    edges.push_back(
        {std::move(from), std::move(to), std::move(guard), std::move(action), std::move(update)});
    return *this;
  }

  Text name, declarations = {}, parameters = {};
  std::string initial = {};
  std::vector<Location> locations = {};
  std::vector<Edge> edges = {};
};

// When an output that is allowed over an interval takes place.
enum class Policy { kRefuse, kEarliest, kLatest, kRandom };

struct Choices {
  Policy policy = Policy::kRefuse;
  std::uint64_t seed = 1;
  Duration time_unit = Seconds(1);
  std::map<std::string, double> constants = {};  // replace the values of global constants
};

// The running model. A channel that no automaton sends on is an input; each other one is an output.
// The value that a message carries means nothing.
class Ports {
 public:
  virtual ~Ports() = default;
  // Both throw InputError.
  virtual devs::In<bool>& input(std::string_view channel) = 0;
  virtual devs::Out<bool>& output(std::string_view channel) = 0;
  // Called at the start, and whenever an automaton takes an edge.
  virtual void OnEntry(
      std::function<void(const std::string& automaton, const std::string& location)> observer) = 0;
};

struct System {
  // Throws InputError, with the element and the line.
  static System ReadUppaal(const std::string& path);
  static System ParseUppaal(std::string_view bytes, const std::string& path);

  Automaton& AddAutomaton(Text name, Text local_declarations = {}) {
    return automata.emplace_back(Automaton{std::move(name), std::move(local_declarations)});
  }

  // Checks determinism, isolated outputs, and one instant for each output, and throws InputError
  // with a clock value that shows a violation. A time lock ends the run.
  Ports& AddTo(devs::Coupled& coupled, std::string_view name, const Choices& choices = {}) const;
  // With its constants and "policy" and "seed" as parameters; its locations, variables and channels
  // as probes; and as measures, how often each channel was used. It runs for 100 time units.
  Model MakeModel(const std::string& name) const;

  Text declarations = {};
  std::deque<Automaton> automata = {};
  // "A = T(1); system A, B;". If empty, each automaton runs once.
  Text instances = {};
};

}  // namespace verge::automata
