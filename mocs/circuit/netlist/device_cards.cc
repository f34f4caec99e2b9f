// The cards of switches, diodes and MOSFETs, and their .model cards.
#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/devices/junction_diode.h"
#include "verge/mocs/circuit/netlist/expansion.h"

namespace verge::circuit::internal {

using verge::internal::Cat;
using verge::internal::Lower;
using verge::internal::WithUnit;

Expansion::DeviceModel Expansion::FindModel(const Part& part, std::size_t index,
                                            std::initializer_list<std::string_view> types) {
  const std::string name = Lower(part.card.words[index]);
  for (const Block* level = part.instance.block; level != nullptr; level = level->parent) {
    const auto found = level->models.find(name);
    if (found == level->models.end()) continue;
    const Card& card = *found->second;
    std::string type = Lower(card.words[2]);
    if (std::find(types.begin(), types.end(), type) == types.end()) {
      Refuse(part.card, Cat(part.name, " needs a model of type ", *types.begin(), ", but ",
                            card.words[1], " at ", card.place, " is of type ", type));
    }
    const Instance* owner = &part.instance;
    while (owner->block != level && owner->outer != nullptr) owner = owner->outer;
    return {&card, std::move(type), Attributes(card, 3, *owner->parameters)};
  }
  std::vector<std::string> known;
  for (const auto& [other, card] : deck_.top().models) known.push_back(card->words[1]);
  Refuse(part.card, Cat("there is no .model '", part.card.words[index], "'; ",
                        known.empty() ? "add one" : verge::internal::SuggestNames(name, known)));
}

double Expansion::OffResistance(const DeviceModel& model, std::optional<double> ohms) {
  if (!ohms) return kInfinity;
  if (*ohms < options_.open_limit) return *ohms;
  if (notes_ != nullptr) {
    Note(*model.card, Cat(model.card->words[1], ": ROFF of ", WithUnit(*ohms, "Ω"),
                          " is taken as an open circuit (--open-limit moves that limit)"));
  }
  return kInfinity;
}

void Expansion::AddSwitch(const Part& part) {
  const std::vector<std::string>& words = part.card.words;
  const bool by_voltage = part.card.keyword[0] == 's';
  const std::size_t model_word = by_voltage ? 5 : 4;
  const std::string last = Lower(words[part.positional - 1]);
  const bool has_state = part.positional == model_word + 2 && (last == "on" || last == "off");
  RequireWords(part, model_word + 1, model_word + (has_state ? 2 : 1),
               by_voltage ? "NODE NODE CONTROL+ CONTROL- MODEL [ON|OFF]"
                          : "NODE NODE SOURCE MODEL [ON|OFF]");
  DeviceModel model = by_voltage ? FindModel(part, 5, {"sw", "vswitch", "scr"})
                                 : FindModel(part, 4, {"csw", "iswitch"});
  Attributes& given = model.attributes;
  const std::string& model_name = model.card->words[1];
  const std::string letter = by_voltage ? "v" : "i";
  Threshold threshold = {by_voltage ? Expression::Voltage(Node(part, 3), Node(part, 4))
                                    : Expression::Current(part.instance.prefix + words[3]),
                         given.Take(letter + 't', 0), given.Take(letter + 'h', 0),
                         has_state && last == "on"};
  if (given.Has(letter + "on") || given.Has(letter + "off")) {
    const double on = given.Take(letter + "on", by_voltage ? 1 : 1e-3);
    const double off = given.Take(letter + "off", 0);
    threshold.level = (on + off) / 2;
    if (on < off) {
      threshold.level = -threshold.level;
      threshold.quantity = Expression::Call("-", {threshold.quantity});
    }
    Note(*model.card, Cat(model_name,
                          ": the gradual change between its on and off levels is taken as a step "
                          "at their middle"));
  }
  if (threshold.hysteresis < 0) {
    threshold.hysteresis = 0;
    Note(*model.card,
         Cat(model_name,
             ": the gradual change that a negative hysteresis asks for is taken as a step"));
  }
  const bool thyristor = model.type == "scr";
  Element& element = circuit_.Add(thyristor ? Kind::kThyristor : Kind::kSwitch, part.name,
                                  Node(part, 1), Node(part, 2));
  element.off_at_level = by_voltage && threshold.hysteresis == 0;
  element.control = std::move(threshold);
  element.contacts = {{.on = given.Take("ron", 1),
                       .off = OffResistance(model, given.Take("roff")),
                       .forward_voltage = thyristor ? given.Take("vfwd", 0) : 0}};
  NoteIgnored(*model.card, model_name, given);
  NoteIgnored(part.card, words[0],
              Attributes(part.card, part.positional, *part.instance.parameters));
}

Junction Expansion::ReadJunction(DeviceModel& model, double area, const std::string& resistance) {
  Attributes& given = model.attributes;
  const Junction junction = {.saturation_current = given.Take("is", 1e-14) * area,
                             .emission = given.Take("n", 1),
                             .resistance = given.Take(resistance, 0) / area};
  if (!(junction.saturation_current > 0 && junction.emission > 0 && junction.resistance >= 0)) {
    Refuse(*model.card, "IS and N must be positive, and the series resistance at least zero");
  }
  return junction;
}

void Expansion::NoteFit(const DeviceModel& model, const Junction& junction) {
  if (notes_ == nullptr || !fitted_.insert(model.card).second) return;
  Note(*model.card,
       Cat(model.card->words[1], ": the diode curve is taken as straight pieces, within ",
           WithUnit(FitError(junction, options_.diode_tolerance), "V", 2), " from 1 nA to 1 MA"));
}

void Expansion::AddDiode(const Part& part) {
  const std::vector<std::string>& words = part.card.words;
  const std::size_t flags =
      part.positional > 4 && Lower(words[part.positional - 1]) == "off" ? 1 : 0;
  RequireWords(part, 4, 5 + flags, "ANODE CATHODE MODEL [AREA]");
  Attributes own(part.card, part.positional, *part.instance.parameters);
  const double copies = own.Take("m", 1);
  const double area =
      (part.positional - flags > 4 ? Number(part, 4) : own.Take("area", 1)) * copies;
  if (!(area > 0)) Refuse(part.card, "the area must be positive");
  DeviceModel model = FindModel(part, 3, {"d"});
  Attributes& given = model.attributes;
  Element& diode = circuit_.Add(Kind::kDiode, part.name, Node(part, 1), Node(part, 2));
  if (given.Has("ron") || given.Has("roff") || given.Has("vfwd") || given.Has("vrev") ||
      given.Has("rrev")) {
    const double on = given.Take("ron", 1);
    diode.contacts = {
        {on / area, OffResistance(model, given.Take("roff")) / area, given.Take("vfwd", 0)}};
    if (given.Has("vrev"))
      diode.reverse = {given.Take("rrev", on) / area, kInfinity, std::abs(given.Take("vrev", 0))};
  } else {
    Junction& junction = diode.junction.emplace(ReadJunction(model, area, "rs"));
    if (given.Has("bv")) {
      junction.breakdown_voltage = std::abs(given.Take("bv", 0));
      junction.breakdown_current = std::abs(given.Take("ibv", 1e-3)) * copies;
      junction.breakdown_emission = given.Take("nbv", junction.emission);
      if (!(junction.breakdown_emission > 0)) Refuse(*model.card, "NBV must be positive");
    }
    NoteFit(model, junction);
  }
  NoteIgnored(*model.card, model.card->words[1], given);
  NoteIgnored(part.card, words[0], own);
}

void Expansion::AddMosfet(const Part& part) {
  // The gate voltage above the threshold at which the channel's resistance is taken.
  constexpr double kOverdrive = 5;
  // With less, the channel is as good as open. A gate that only decays to the threshold needs this.
  constexpr double kLeastOverdrive = 1e-3;
  if (!options_.mosfets_as_switches) {
    Refuse(part.card, Cat(part.name,
                          " is a MOSFET, which is not piecewise linear; pass --mosfets-as-switches "
                          "to take it as a "
                          "gate-driven switch with a body diode, or replace it with S and D"));
  }
  RequireWords(part, 5, 6, "DRAIN GATE SOURCE [BULK] MODEL");
  DeviceModel model = FindModel(part, part.positional - 1, {"nmos", "pmos", "vdmos"});
  Attributes& given = model.attributes;
  Attributes own(part.card, part.positional, *part.instance.parameters);
  given.Take("nchan");
  const bool p_channel = model.type == "pmos" || given.Take("pchan").has_value();
  const bool vertical = model.type == "vdmos";
  const double copies = own.Take("m", 1);
  const double shape =
      vertical ? 1 : own.Take("w", given.Take("w", 1e-4)) / own.Take("l", given.Take("l", 1e-4));
  const double threshold = given.Take("vto", given.Take("vt0", given.Take("vth0", 0)));
  const double channel = 1 / (given.Take("kp", vertical ? 1 : 2e-5) * shape * kOverdrive);
  const double ohms =
      given.Take("ron", channel + given.Take("rd", 0) + given.Take("rs", 0)) / copies;
  if (!(copies > 0)) Refuse(part.card, "m= must be positive");
  const std::string drain = Node(part, 1);
  const std::string source = Node(part, 3);
  const std::string gate = Node(part, 2);
  Element& channel_switch = circuit_.Add(Kind::kSwitch, part.name, drain, source);
  channel_switch.control =
      Threshold{p_channel ? Expression::Voltage(source, gate) : Expression::Voltage(gate, source),
                (p_channel ? -threshold : threshold) + kLeastOverdrive};
  channel_switch.contacts = {{.on = ohms}};
  Element& body = circuit_.Add(Kind::kDiode, part.name + "#body", p_channel ? drain : source,
                               p_channel ? source : drain);
  NoteFit(model, body.junction.emplace(ReadJunction(model, copies, "rb")));
  Note(*model.card, Cat(model.card->words[1], ": taken as a switch of ", WithUnit(ohms, "Ω"),
                        " that closes at a gate voltage of ", threshold,
                        " V, with a body diode and the bulk at the source"));
  NoteIgnored(*model.card, model.card->words[1], given);
  NoteIgnored(part.card, part.card.words[0], own);
}

}  // namespace verge::circuit::internal
