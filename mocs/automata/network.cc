#include "verge/mocs/automata/network.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"

namespace verge::automata::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Trim;
using SymbolKind = Symbol::Kind;

constexpr std::size_t kMostSize = std::size_t{4} << 20;

}  // namespace

Network::Network(const System& system, const Choices& choices, const Timebase& timebase)
    : chosen_constants_(choices.constants), unit_(timebase.ToTicks(choices.time_unit)) {
  if (unit_ == 0 || unit_ == kNever)
    throw InputError("the automata's time unit must be finite, and at least one tick");
  for (Parser parser(system.declarations, "the global declarations", globals_); !parser.done();)
    Declare(parser, globals_, "");
  ReadInstances(system);
  for (const auto& [name, value] : choices.constants) {
    Settings settings(constants);
    settings.Set(name, value);
    if (const std::string& known = constants[settings.Find(name)].name; known != name)
      throw InputError(Cat("unknown constant '", name, "'; did you mean ", known, '?'));
  }
}

bool Network::StartsType(const std::string& word) {
  return std::string_view(" const urgent broadcast int bool double clock chan ")
             .find(' ' + word + ' ') != std::string::npos;
}

Network::Type Network::ReadType(Parser& parser) {
  Type type;
  if (parser.Take("const"))
    type = {.kind = SymbolKind::kConstant, .least = -0x1p31, .most = 0x1p31 - 1};
  type.urgent = parser.Take("urgent");
  type.broadcast = parser.Take("broadcast");
  if (parser.Take("chan")) {
    type.kind = SymbolKind::kChannel;
  } else if (parser.Take("clock")) {
    type.kind = SymbolKind::kClock;
  } else if (parser.Take("bool")) {
    std::tie(type.least, type.most) = std::pair(0, 1);
  } else if (parser.Take("double")) {
    std::tie(type.real, type.least, type.most) = std::tuple(true, -1e300, 1e300);
  } else if (!parser.Take("int")) {
    parser.Refuse(
        Cat("expected const, int, bool, double, clock or chan at '", parser.peek(), '\''));
  } else if (parser.Take("[")) {
    type.least = parser.Constant();
    parser.Expect(",");
    type.most = parser.Constant();
    parser.Expect("]");
  }
  return type;
}

void Network::Declare(Parser& parser, Names& names, const std::string& owner) {
  const Type type = ReadType(parser);
  do {
    const std::string name = parser.Identifier();
    if (parser.peek() == "[" || parser.peek() == "(") parser.Expect(";");
    Define(parser, names, owner, name, type,
           parser.Take("=") || parser.Take(":=") ? std::optional(parser.Constant()) : std::nullopt);
  } while (parser.Take(","));
  parser.Expect(";");
}

void Network::Define(Parser& parser, Names& names, const std::string& owner,
                     const std::string& name, const Type& type, std::optional<double> value) {
  Symbol symbol = {.kind = type.kind, .value = value.value_or(0), .real = type.real};
  if (type.kind == SymbolKind::kConstant && !value)
    parser.Refuse(Cat("the constant ", name, " needs a value"));
  if (type.kind == SymbolKind::kConstant && owner.empty()) {
    constants.push_back({name, symbol.value, "", type.least, type.most, !type.real});
    if (const auto chosen = chosen_constants_.find(name); chosen != chosen_constants_.end())
      symbol.value = chosen->second;
  }
  if (type.kind == SymbolKind::kClock || type.kind == SymbolKind::kChannel) {
    if (symbol.value != 0) parser.Refuse(Cat(name, " cannot be given a value here"));
    symbol.index =
        static_cast<int>(type.kind == SymbolKind::kClock ? clocks.size() : channels.size());
    type.kind == SymbolKind::kClock
        ? clocks.push_back(owner + name)
        : channels.push_back({owner + name, type.broadcast, type.urgent});
  } else if (symbol.value < type.least || symbol.value > type.most ||
             (!type.real && symbol.value != std::trunc(symbol.value))) {
    parser.Refuse(Cat(name, " is ", symbol.value, ", but must be a whole number from ", type.least,
                      " to ", type.most));
  } else if (type.kind == SymbolKind::kVariable) {
    symbol.index = static_cast<int>(variables.size());
    variables.push_back({owner + name, symbol.value, type.least, type.most});
  }
  if (!names.symbols.emplace(name, symbol).second) parser.Refuse(Cat(name, " is declared twice"));
}

void Network::ReadInstances(const System& system) {
  Parser parser(system.instances, "the system declaration", globals_);
  if (parser.done()) {
    for (const Automaton& automaton : system.automata)
      Instantiate(automaton.name.text, automaton, nullptr);
    return;
  }
  const auto find = [&](const std::string& name) -> const Automaton& {
    std::vector<std::string> known;
    for (const Automaton& automaton : system.automata) {
      if (known.emplace_back(automaton.name.text) == name) return automaton;
    }
    parser.Refuse(
        Cat("unknown template '", name, "'; ", verge::internal::SuggestNames(name, known)));
  };
  // An instance's arguments are read only if the system line names it.
  std::map<std::string, std::pair<const Automaton*, Parser>> instances;
  while (!parser.Take("system")) {
    if (StartsType(parser.peek())) {
      Declare(parser, globals_, "");
      continue;
    }
    const std::string name = parser.Identifier();
    if (!parser.Take(":=")) parser.Expect("=");
    const Automaton& automaton = find(parser.Identifier());
    parser.Expect("(");
    instances.emplace(name, std::pair(&automaton, parser));
    while (!parser.done() && parser.peek() != ";") parser.Take(std::string(parser.peek()));
    parser.Expect(";");
  }
  do {
    const std::string name = parser.Identifier();
    if (std::any_of(processes.begin(), processes.end(),
                    [&](const Process& p) { return p.name == name; }))
      parser.Refuse(Cat(name, " is named twice"));
    const auto found = instances.find(name);
    found != instances.end() ? Instantiate(name, *found->second.first, &found->second.second)
                             : Instantiate(name, find(name), nullptr);
  } while (parser.Take(","));
  if (parser.peek() == "<") parser.Refuse("priorities are not supported");
  parser.Expect(";");
  parser.Expect("");
}

void Network::Instantiate(const std::string& name, const Automaton& automaton, Parser* arguments) {
  Names names = {.outer = &globals_};
  Parser parameters(automaton.parameters, "the parameters of " + automaton.name.text, names);
  for (bool first = true; !parameters.done(); first = false) {
    if (arguments == nullptr)
      parameters.Refuse(Cat("an instance is needed, such as P = ", automaton.name.text, "(...);"));
    if (!first) {
      parameters.Expect(",");
      arguments->Expect(",");
    }
    const Type type = ReadType(parameters);
    const bool by_reference = parameters.Take("&") && type.kind != SymbolKind::kConstant;
    const std::string parameter = parameters.Identifier();
    if (!by_reference && type.kind != SymbolKind::kClock && type.kind != SymbolKind::kChannel) {
      Define(*arguments, names, name + '.', parameter, type, arguments->Constant());
    } else {
      names.symbols[parameter] = arguments->Lookup();
      if (names.symbols[parameter].kind != type.kind)
        arguments->Refuse(Cat("the argument for ", parameter, " is of another type"));
    }
  }
  if (arguments != nullptr) arguments->Expect(")");
  for (Parser parser(automaton.declarations, "the declarations of " + automaton.name.text, names);
       !parser.done();)
    Declare(parser, names, name + '.');

  size_ += 1000 + automaton.declarations.text.size();
  for (const auto& location : automaton.locations) size_ += 100 + location.invariant.text.size();
  for (const auto& edge : automaton.edges)
    size_ += 100 + edge.guard.text.size() + edge.update.text.size();
  if (size_ > kMostSize)
    parameters.Refuse(
        Cat("the instances together go past the limit of ", kMostSize >> 20, " MiB of text"));
  if (automaton.locations.empty())
    Parser(automaton.name, automaton.name.text, names).Refuse("there is no location");
  Process process = {name, {}};
  for (const auto& [title, invariant, urgency] : automaton.locations) {
    Parser parser(invariant, Cat("the invariant of ", name, '.', title.text), names);
    if (title.text == automaton.initial)
      process.initial = static_cast<int>(process.locations.size());
    process.locations.push_back({title.text,
                                 title.file.empty() ? "" : Cat(title.file, ':', title.line, ": "),
                                 parser.done() ? Term() : parser.Condition(),
                                 urgency,
                                 {}});
    parser.Expect("");
  }
  if (!automaton.initial.empty() && process.locations[process.initial].name != automaton.initial) {
    Parser(automaton.name, automaton.name.text, names)
        .Refuse(Cat("the initial location '", automaton.initial, "' is unknown"));
  }
  for (const Automaton::Edge& source : automaton.edges) {
    Edge edge = ReadEdge(source, process, names);
    process.locations[edge.from].edges.push_back(std::move(edge));
  }
  processes.push_back(std::move(process));
}

Edge Network::ReadEdge(const Automaton::Edge& source, const Process& process, const Names& names) {
  const std::string arrow = Cat(source.from.text, " -> ", source.to.text);
  const std::string whose = Cat(" of ", process.name, "'s edge ", arrow);
  Parser guard(source.guard, "the guard" + whose, names);
  const auto locate = [&](const Text& name) {
    const auto found = std::find_if(process.locations.begin(), process.locations.end(),
                                    [&](const Location& l) { return l.name == name.text; });
    if (found == process.locations.end())
      throw InputError(Cat("there is no location ", name.text, ", an end", whose));
    return static_cast<int>(found - process.locations.begin());
  };
  Edge edge = {.from = locate(source.from),
               .to = locate(source.to),
               .guard = guard.done() ? Term() : guard.Condition(),
               .updates = {},
               .text = Cat(arrow, " (",
                           Trim(Cat(Trim(source.guard.text), ' ', Trim(source.action.text))), ')')};
  guard.Expect("");

  if (Parser action(source.action, "the synchronisation" + whose, names); !action.done()) {
    const Symbol& channel = action.Lookup();
    if (channel.kind != SymbolKind::kChannel) action.Refuse("a channel is needed");
    edge.channel = channel.index;
    edge.receives = action.Take("?");
    if (!edge.receives) action.Expect("!");
    action.Expect("");
    (edge.receives ? channels[edge.channel].received : channels[edge.channel].sent) = true;
  }

  for (Parser update(source.update, "the assignment" + whose, names); !update.done();) {
    if (!edge.updates.empty()) update.Expect(",");
    std::string op = update.Take("++") ? "++" : update.Take("--") ? "--" : "";
    const Symbol& target = update.Lookup();
    const bool to_clock = target.kind == SymbolKind::kClock;
    if (!to_clock && target.kind != SymbolKind::kVariable)
      update.Refuse("only a variable or a clock can be assigned to");
    if (op.empty() &&
        std::string_view(" := ++ -- += -= *= /= %= ").find(' ' + update.peek() + ' ') !=
            std::string::npos)
      op = update.peek();
    if (op.empty()) update.Expect("=");
    update.Take(op.empty() ? " " : op);
    Term value = op == "++" || op == "--" ? Term() : update.Value();
    if (!op.empty() && op != ":=") {
      if (to_clock) update.Refuse("a clock can only be set to a value");
      value = update.Operation(
          op.substr(0, 1),
          {Term{.kind = Term::Kind::kVariable, .index = target.index, .real = target.real},
           std::move(value)});
    }
    if (!to_clock && value.real && !target.real)
      update.Refuse("a whole variable cannot take a real value");
    edge.updates.push_back({to_clock, target.index, std::move(value)});
  }
  return edge;
}

}  // namespace verge::automata::internal
