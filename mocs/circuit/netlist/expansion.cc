#include "verge/mocs/circuit/netlist/expansion.h"

#include <algorithm>

#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::ListNames;
using verge::internal::Lower;

bool IsOneOf(const std::string& word, std::string_view spaced_list) {
  return spaced_list.find(' ' + word + ' ') != std::string::npos;
}

// The words before "params:" or the first NAME=VALUE.
std::size_t CountPositional(const Card& card) {
  std::size_t count = 1;
  while (count < card.words.size() && Lower(card.words[count]) != "params:" &&
         card.words[count] != "=" &&
         (count + 1 == card.words.size() || card.words[count + 1] != "=")) {
    ++count;
  }
  return count;
}

std::vector<Assignment> AssignmentsAfter(const Card& card, std::size_t positional) {
  const bool marked = positional < card.words.size() && Lower(card.words[positional]) == "params:";
  std::vector<Assignment> assignments = ReadAssignments(card, positional + (marked ? 1 : 0));
  if (!assignments.empty() && Lower(assignments[0].name).starts_with("params:"))
    assignments[0].name.erase(0, 7);
  return assignments;
}

}  // namespace

Attributes::Attributes(const Card& card, std::size_t first, Parameters& parameters)
    : card_(card), parameters_(parameters) {
  const std::vector<std::string>& words = card.words;
  for (std::size_t i = first; i < words.size(); ++i) {
    const bool valued = i + 1 < words.size() && words[i + 1] == "=";
    if (words[i] == "=" || (valued && i + 2 == words.size()))
      Refuse(card, Cat("expected NAME=VALUE at '", words[i], '\''));
    if (!valued && verge::internal::ParseQuantity(words[i]))
      Refuse(card, Cat("the value ", words[i], " has no name; write NAME=", words[i]));
    values_[Lower(words[i])] = valued ? words[i + 2] : "1";
    if (valued) i += 2;
  }
}

std::optional<double> Attributes::Take(const std::string& name) {
  const auto entry = values_.extract(name);
  if (entry.empty()) return std::nullopt;
  return parameters_.Evaluate(card_, entry.mapped());
}

std::vector<std::string> Attributes::Rest() const {
  std::vector<std::string> names;
  names.reserve(values_.size());
  for (const auto& [name, value] : values_) names.push_back(name);
  return names;
}

Expansion::Expansion(const Deck& deck, const NetlistOptions& options, const Settings* settings,
                     std::vector<std::string>* notes)
    : deck_(deck), options_(options), notes_(notes), parameters_(nullptr) {
  parameters_.Declare(deck.top());
  for (int k = 0; settings != nullptr && k < std::ssize(settings->parameters()); ++k) {
    if (settings->given(k)) parameters_.Fix(settings->parameters()[k].name, settings->value(k));
  }
  // In order, so that a long chain of definitions needs no deep recursion.
  for (const std::string& name : parameters_.names()) parameters_.ValueOf(name);
  for (const Card* card : deck.top().cards) {
    if (card->keyword == ".tran") ReadTran(*card);
    for (std::size_t i = 1; card->keyword == ".global" && i < card->words.size(); ++i) {
      global_nodes_.insert(Lower(card->words[i]));
    }
  }
  circuit_.from_operating_point = !use_initial_values_;
  circuit_.operating_point_place = tran_ != nullptr ? tran_->place : deck.path();
  circuit_.diode_tolerance = options.diode_tolerance;
  circuit_.elements.reserve(deck.top().cards.size());
  Instance top = {&deck.top(), nullptr, &parameters_, "", {}, 0};
  Expand(top);
  if (circuit_.elements.empty()) {
    throw InputError(
        Cat(deck.path(), ":1: the netlist has no parts; its first line is only the title"));
  }
}

void Expansion::Expand(Instance& instance) {
  // Parts first, since .ic may name an inductor that comes after it.
  for (const bool dot_cards : {false, true}) {
    for (const Card* card : instance.block->cards) {
      if ((card->keyword[0] == '.') != dot_cards) continue;
      if (++parts_ > kMostParts)
        Refuse(*card,
               Cat("the netlist expands past the limit of ", kMostParts, " parts and cards"));
      circuit_.place = card->place;
      if (dot_cards) {
        AddDotCard(*card, instance);
      } else {
        AddPart({*card, instance, instance.prefix + card->words[0], CountPositional(*card)});
      }
    }
  }
}

void Expansion::AddSubcircuit(const Part& part) {
  const Card& card = part.card;
  RequireWords(part, 2, card.words.size(), "NODES... SUBCIRCUIT [NAME=VALUE...]");
  const std::string name = Lower(card.words[part.positional - 1]);
  const Block* block = nullptr;
  std::vector<std::string> known;
  for (const Block* level = part.instance.block; level != nullptr && block == nullptr;
       level = level->parent) {
    if (const auto found = level->subcircuits.find(name); found != level->subcircuits.end())
      block = &found->second;
  }
  if (block == nullptr) {
    for (const auto& [other, definition] : deck_.top().subcircuits) known.push_back(other);
    Refuse(card,
           Cat("unknown subcircuit '", name, "'; ", verge::internal::SuggestNames(name, known)));
  }
  for (const Instance* level = &part.instance; level != nullptr; level = level->outer) {
    if (level->block == block) Refuse(card, Cat("the subcircuit ", name, " contains itself"));
  }
  if (part.instance.depth >= Deck::kMostNesting)
    Refuse(card, Cat("subcircuits are nested past the limit of ", Deck::kMostNesting));
  const Card& header = *block->header;
  const std::size_t header_words = CountPositional(header);
  if (header_words != part.positional) {
    Refuse(card, Cat(part.name, " has ", part.positional - 2, " nodes, but ", name, " at ",
                     header.place, " has ", std::max<std::size_t>(header_words, 2) - 2));
  }
  Parameters parameters(part.instance.parameters);
  for (const Assignment& assignment : AssignmentsAfter(header, header_words))
    parameters.Define(header, assignment);
  parameters.Declare(*block);
  for (const auto& [parameter, text] : AssignmentsAfter(card, part.positional)) {
    const double value = part.instance.parameters->Evaluate(card, text);
    if (parameters.Fix(parameter, value)) continue;
    if (Lower(parameter) == "m" && value != 1)
      Refuse(card, "m= on a subcircuit is not supported; write one line for each copy");
    // LTspice lets a subcircuit use a parameter that only its callers define.
    parameters.Define(card, {parameter, text});
    parameters.Fix(parameter, value);
    Note(card, Cat("the subcircuit ", name, " does not declare the parameter ", parameter));
  }
  Instance inner = {block, &part.instance,         &parameters, part.name + '.',
                    {},    part.instance.depth + 1};
  for (std::size_t k = 2; k < header_words; ++k)
    inner.ports[Lower(header.words[k])] = Node(part, k - 1);
  Expand(inner);
}

std::string Expansion::Node(const Instance& instance, const std::string& word) const {
  std::string node = Lower(word);
  if (instance.outer == nullptr) return node;
  if (const auto port = instance.ports.find(node); port != instance.ports.end())
    return port->second;
  const bool global =
      node == "0" || node == "gnd" || node.starts_with("$g_") || global_nodes_.contains(node);
  return global ? node : Lower(instance.prefix) + node;
}

Expression Expansion::Formula(const Card& card, Instance& instance, std::string_view text) const {
  return instance.parameters->Resolve(card, text).Rewritten([&](Expression node) {
    // LTspice writes x1:node where ngspice writes x1.node.
    const auto dotted = [](std::string name) {
      if (name.starts_with('x')) std::replace(name.begin(), name.end(), ':', '.');
      return name;
    };
    if (node.kind == Expression::Kind::kCurrent)
      return Expression::Current(instance.prefix + dotted(node.name));
    if (node.kind != Expression::Kind::kVoltage) return node;
    return Expression::Voltage(Node(instance, dotted(node.name)),
                               Node(instance, dotted(node.minus)));
  });
}

void Expansion::AddDotCard(const Card& card, Instance& instance) {
  const std::string& keyword = card.keyword;
  const bool top = instance.outer == nullptr;
  if (IsOneOf(keyword, " .param .params .func ") || (top && IsOneOf(keyword, " .tran .global ")))
    return;
  if (keyword == ".ic") return ReadInitialValues(card, instance);
  if (top && (keyword == ".meas" || keyword == ".measure")) return AddMeasure(card, instance);
  if (top && (keyword == ".save" || keyword == ".probe")) return ReadSave(card, instance);
  if (keyword == ".step")
    return Note(card, ".step is skipped, and the .param values run once; use verge sweep --vary");
  if (keyword == ".temp")
    return Note(card, ".temp is ignored; all parts are at 27 degrees Celsius");
  if (IsOneOf(keyword,
              " .option .options .opt .backanno .print .plot .four .op .ac .dc .noise .tf .sens "
              ".pz .disto "
              ".nodeset .width .net .wave .savebias .csparam .sp .pss .protect .unprotect ")) {
    return Note(card, Cat(keyword, " does not affect a transient run here, and is skipped"));
  }
  Refuse(card, Cat(keyword, " is not supported", top ? "" : " in a subcircuit",
                   "; remove it, or make it a comment with *"));
}

void Expansion::ReadTran(const Card& card) {
  if (tran_ != nullptr)
    Refuse(card, Cat("there is a .tran card at ", tran_->place, " already; keep one"));
  tran_ = &card;
  std::vector<double> times;
  for (std::size_t i = 1; i < card.words.size(); ++i) {
    const std::string word = Lower(card.words[i]);
    if (word == "uic") {
      use_initial_values_ = true;
    } else if (word == "startup") {
      use_initial_values_ = true;
      Note(card,
           "startup is taken as uic: the sources are on at once, without LTspice's 20 µs ramp");
    } else if (IsOneOf(word, " steady nodiscard step ")) {
      Note(card, Cat(word, " is ignored"));
    } else {
      times.push_back(parameters_.Evaluate(card, word));
    }
  }
  if (times.size() == 1) times.insert(times.begin(), 0);
  if (times.empty() || times.size() > 4 || times[1] <= 0 ||
      *std::min_element(times.begin(), times.end()) < 0 ||
      (times.size() > 2 && times[2] >= times[1])) {
    Refuse(card, "write .tran STEP STOP [START [MAXSTEP]] [uic], with a positive STOP after START");
  }
  step_ = times[0];
  stop_ = times[1];
  start_ = times.size() > 2 ? times[2] : 0;
}

void Expansion::ReadInitialValues(const Card& card, Instance& instance) {
  for (const auto& [target, text] : ReadAssignments(card, 1)) {
    const Expression quantity = Formula(card, instance, target);
    const double value = instance.parameters->Evaluate(card, text);
    if (quantity.kind == Expression::Kind::kVoltage && quantity.minus == "0") {
      circuit_.initial_voltages.push_back({quantity.name, card.place, value});
      continue;
    }
    if (quantity.kind != Expression::Kind::kCurrent)
      Refuse(card, "write .ic v(NODE)=VOLTS or .ic i(INDUCTOR)=AMPERES");
    try {
      circuit_.HoldCurrent(quantity.name, value);
    } catch (const InputError& error) {
      Refuse(card, error.what());
    }
  }
}

void Expansion::ReadSave(const Card& card, Instance& instance) {
  for (std::size_t i = 1; i < card.words.size(); ++i) {
    std::string word = Lower(card.words[i]);
    if (IsOneOf(word, " all allv alli v(*) i(*) ")) {
      save_all_ = true;
    } else if (word[0] == '@' || word.find('*') != std::string::npos || word == "dialogbox") {
      Note(card, Cat(word, " cannot be saved, and is skipped"));
    } else if (word != "tran") {
      if (word.ends_with("#branch")) word = Cat("i(", word.substr(0, word.size() - 7), ')');
      if (!word.ends_with(')')) word = Cat("v(", word, ')');
      if (std::find(saved_.begin(), saved_.end(), word) != saved_.end()) continue;
      // As a meter it is checked, with this card's place, even where it is a probe already.
      circuit_.meters.push_back({word, card.place, Formula(card, instance, word)});
      saved_.push_back(std::move(word));
    }
  }
}

void Expansion::Note(const Card& card, std::string_view text) {
  if (notes_ != nullptr && noted_.emplace(text).second)
    notes_->push_back(Cat(card.place, ": ", text));
}

void Expansion::NoteIgnored(const Card& card, const std::string& owner,
                            const Attributes& attributes) {
  if (notes_ == nullptr) return;
  const std::vector<std::string> rest = attributes.Rest();
  if (!rest.empty())
    Note(card,
         Cat(owner, ": ", ListNames(rest, 100), rest.size() > 1 ? " are" : " is", " ignored"));
}

std::vector<Parameter> Expansion::ListParameters() {
  std::vector<Parameter> list;
  list.reserve(parameters_.names().size());
  for (const std::string& name : parameters_.names())
    list.push_back({.name = name, .value = parameters_.ValueOf(name)});
  return list;
}

RunPlan Expansion::Plan(const Scope& scope) const {
  RunPlan plan = {.until = Seconds(stop_)};
  if (step_ > 0) plan.every = Seconds(step_);
  std::vector<std::string> names = saved_;
  std::set<std::string> listed(names.begin(), names.end());
  const auto list = [&](const std::string& name) {
    if (name.find('#') == std::string::npos && listed.insert(name).second) names.push_back(name);
  };
  const std::vector<Element>& elements = circuit_.elements;
  for (std::size_t k = 0; k < elements.size() && (saved_.empty() || save_all_); ++k) {
    if (elements[k].kind == Element::Kind::kCoupling) continue;
    for (const std::string* node : {&elements[k].plus, &elements[k].minus}) {
      if (*node != "0" && *node != "gnd") list("v(" + *node + ')');
    }
  }
  for (std::size_t k = 0; k < elements.size() && (saved_.empty() || save_all_); ++k) {
    if (elements[k].kind == Element::Kind::kInductor) list("i(" + Lower(elements[k].name) + ')');
  }
  for (const std::string& name : names) plan.probes.push_back(scope.FullName(name));
  return plan;
}

}  // namespace verge::circuit::internal
