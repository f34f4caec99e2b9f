// The cards of linear parts and sources.
#include <algorithm>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/netlist/expansion.h"

namespace verge::circuit::internal {

using verge::internal::Cat;
using verge::internal::Lower;

void Expansion::AddPart(const Part& part) {
  switch (part.card.keyword[0]) {
    case 'r':
    case 'l':
    case 'c':
      return AddPassive(part);
    case 'k':
      return AddCoupling(part);
    case 'v':
    case 'i':
      return AddSource(part);
    case 'e':
    case 'f':
    case 'g':
    case 'h':
    case 'b':
      return AddControlled(part);
    case 's':
    case 'w':
      return AddSwitch(part);
    case 'd':
      return AddDiode(part);
    case 'm':
      return AddMosfet(part);
    case 'x':
      return AddSubcircuit(part);
    case 'q':
    case 'j':
    case 'z':
      Refuse(part.card, Cat(part.name,
                            " is a transistor, which is not piecewise linear; replace it with a "
                            "switch (S) and a diode (D)"));
    case 't':
    case 'o':
    case 'u':
    case 'y':
    case 'p':
      Refuse(
          part.card,
          Cat(part.name,
              " is a transmission line, which is not supported; replace it with L and C sections"));
    default:
      Refuse(part.card, Cat('\'', part.card.words[0],
                            "' is no supported part (R, L, C, K, V, I, E, F, G, H, B, S, W, D, M, "
                            "X); start a comment with *"));
  }
}

void Expansion::RequireWords(const Part& part, std::size_t least, std::size_t most,
                             std::string_view form) {
  if (part.positional >= least && part.positional <= most) return;
  Refuse(part.card, Cat(part.positional < least ? Cat(part.name, " is incomplete")
                                                : Cat("unexpected '", part.card.words[most], '\''),
                        "; write ", part.card.words[0], ' ', form));
}

double Expansion::Number(const Part& part, std::size_t index) {
  return part.instance.parameters->Evaluate(part.card, part.card.words[index]);
}

// Returns the node at which the part itself now ends.
std::string Expansion::InSeries(const Part& part, Attributes& attributes, const std::string& node) {
  std::string end = node;
  if (const double ohms = attributes.Take("rser", 0); ohms != 0) {
    circuit_.Add(Kind::kResistor, part.name + "#rser", part.name + "#r", end, ohms);
    end = part.name + "#r";
  }
  if (const double henries = part.card.keyword[0] == 'c' ? attributes.Take("lser", 0) : 0;
      henries != 0) {
    circuit_.Add(Kind::kInductor, part.name + "#lser", part.name + "#l", end, henries);
    end = part.name + "#l";
  }
  return end;
}

void Expansion::InParallel(const Part& part, Attributes& attributes) {
  if (const double ohms = attributes.Take("rpar", 0); ohms != 0) {
    circuit_.Add(Kind::kResistor, part.name + "#rpar", Node(part, 1), Node(part, 2), ohms);
  }
  if (const double farads = attributes.Take("cpar", 0); farads != 0) {
    circuit_.Add(Kind::kCapacitor, part.name + "#cpar", Node(part, 1), Node(part, 2), farads);
  }
}

void Expansion::AddPassive(const Part& part) {
  const char letter = part.card.keyword[0];
  Attributes attributes(part.card, part.positional, *part.instance.parameters);
  const std::optional<double> named = attributes.Take(std::string(1, letter));
  const bool noiseless = part.positional == 5 && Lower(part.card.words[4]) == "noiseless";
  RequireWords(part, named ? 3 : 4, named ? 3 : noiseless ? 5 : 4, "NODE NODE VALUE");
  const double copies = attributes.Take("m", 1);
  if (!(copies > 0) || (copies != 1 && !attributes.Rest().empty())) {
    Refuse(part.card,
           "m= must be positive, and stand without other attributes; scale the values instead");
  }
  const double value = (named ? *named : Number(part, 3)) * (letter == 'c' ? copies : 1 / copies);
  if (letter == 'r') {
    circuit_.Add(Kind::kResistor, part.name, Node(part, 1), Node(part, 2), value);
  } else {
    const std::optional<double> initial = attributes.Take("ic");
    if (initial && !use_initial_values_)
      Note(part.card, "IC= is ignored without uic on the .tran card; add uic, or use .ic");
    const std::string end = InSeries(part, attributes, Node(part, 2));
    InParallel(part, attributes);
    const Kind kind = letter == 'c' ? Kind::kCapacitor : Kind::kInductor;
    circuit_.Add(kind, part.name, Node(part, 1), end, value).initial = initial;
  }
  NoteIgnored(part.card, part.card.words[0], attributes);
}

void Expansion::AddCoupling(const Part& part) {
  const std::vector<std::string>& words = part.card.words;
  RequireWords(part, std::max<std::size_t>(words.size(), 4), 64, "INDUCTOR INDUCTOR... COUPLING");
  const double k = Number(part, words.size() - 1);
  for (std::size_t i = 1; i + 1 < words.size(); ++i) {
    for (std::size_t j = i + 1; j + 1 < words.size(); ++j, ++parts_) {
      circuit_.Add(Kind::kCoupling, part.name, part.instance.prefix + words[i],
                   part.instance.prefix + words[j], k);
    }
  }
}

void Expansion::AddSource(const Part& part) {
  const std::vector<std::string>& words = part.card.words;
  RequireWords(part, 3, words.size(), "NODE NODE VALUE, or a waveform such as PULSE(...)");
  Attributes attributes(part.card, part.positional, *part.instance.parameters);
  std::vector<std::pair<std::string, std::vector<double>>> groups = {{"dc", {}}};
  for (std::size_t i = 3; i < part.positional; ++i) {
    const std::string word = Lower(words[i]);
    if (std::string_view(" dc ac pulse sin sine pwl exp ").find(' ' + word + ' ') !=
        std::string::npos) {
      groups.push_back({word, {}});
    } else if (std::string_view(" sffm am trnoise trrandom repeat load table tbl file ")
                   .find(' ' + word + ' ') != std::string::npos) {
      Refuse(part.card, Cat(words[i], " is not supported; use DC, PULSE, SIN, PWL or EXP"));
    } else {
      std::vector<double>& values = groups.back().second;
      // In LTspice's PWL, a time with a plus sign counts from the point before.
      const bool relative = groups.back().first == "pwl" && word[0] == '+' &&
                            values.size() % 2 == 0 && !values.empty();
      values.push_back(Number(part, i) + (relative ? values[values.size() - 2] : 0));
    }
  }
  if (attributes.Has("file") || attributes.Has("wavefile"))
    Refuse(part.card, "a waveform from a file is not supported; list its points in PWL(...)");
  Waveform waveform = attributes.Take("dc", 0);
  bool timed = false;
  for (auto& [kind, values] : groups) {
    if (kind == "ac") {
      Note(part.card, "AC values do not affect a transient run, and are skipped");
    } else if (kind != "dc") {
      if (std::exchange(timed, true)) Refuse(part.card, "a source can have only one waveform");
      waveform = ReadWaveform(part, kind, std::move(values), attributes);
    } else if (values.size() > 1) {
      Refuse(part.card,
             Cat(part.name, " has ", values.size(), " DC values; give one, or name a waveform"));
    } else if (!timed && !values.empty()) {
      waveform = values[0];
    }
  }
  const double delay =
      std::holds_alternative<PiecewiseLinear>(waveform) ? attributes.Take("td", 0) : 0;
  if (part.card.keyword[0] == 'v') {
    const std::string end = InSeries(part, attributes, Node(part, 2));
    InParallel(part, attributes);
    circuit_.Add(Kind::kVoltageSource, part.name, Node(part, 1), end).waveform =
        std::move(waveform);
  } else {
    circuit_.Add(Kind::kCurrentSource, part.name, Node(part, 1), Node(part, 2)).waveform =
        std::move(waveform);
  }
  circuit_.elements.back().delay = delay;
  NoteIgnored(part.card, words[0], attributes);
}

Waveform Expansion::ReadWaveform(const Part& part, const std::string& kind,
                                 std::vector<double> values, Attributes& attributes) {
  const std::size_t given = values.size();
  if (kind == "pwl") {
    if (given == 0 || given % 2 != 0) Refuse(part.card, "PWL needs pairs of a time and a value");
    PiecewiseLinear line = {.points = {}, .repeat_from = attributes.Take("r", kInfinity)};
    for (std::size_t k = 0; k < given; k += 2) line.points.emplace_back(values[k], values[k + 1]);
    return line;
  }
  const std::size_t most = kind == "pulse" ? 8 : kind == "exp" ? 6 : 7;
  if (given < 2 || given > most)
    Refuse(part.card, Cat(kind, " takes from 2 to ", most, " values, not ", given));
  values.resize(most);
  const auto unless_zero = [&](std::size_t k, double otherwise) {
    return values[k] != 0 ? values[k] : otherwise;
  };
  if (kind == "pulse") {
    Pulse pulse = {values[0],
                   values[1],
                   values[2],
                   values[3],
                   values[4],
                   given > 5 ? values[5] : kInfinity,
                   unless_zero(6, kInfinity),
                   unless_zero(7, kInfinity)};
    if (pulse.rise == 0 || pulse.fall == 0)
      Note(part.card,
           "a PULSE edge of zero is an ideal step here, where SPICE would put in a default");
    if (pulse.width == 0 && (pulse.rise > 0 || pulse.fall > 0))
      Note(part.card,
           "a PULSE width of zero is taken as written, where ngspice would put in the stop time");
    return pulse;
  }
  if (kind != "exp") {
    return Sine{values[0], values[1], unless_zero(2, 1 / stop_), values[3],
                values[4], values[5], unless_zero(6, kInfinity)};
  }
  return Exponential{values[0],
                     values[1],
                     values[2],
                     unless_zero(3, step_),
                     unless_zero(4, values[2] + step_),
                     unless_zero(5, step_)};
}

void Expansion::AddControlled(const Part& part) {
  const Card& card = part.card;
  const std::vector<std::string>& words = card.words;
  const char letter = card.keyword[0];
  const bool by_voltage = letter == 'e' || letter == 'g';
  const std::string form = words.size() > 3 ? Lower(words[3].substr(0, words[3].find('{'))) : "";
  const auto times = [](double gain, Expression quantity) {
    return Expression::Call("*", {Expression::Number(gain), std::move(quantity)});
  };
  const auto control = [&](std::size_t index) {
    return by_voltage ? Expression::Voltage(Node(part, index), Node(part, index + 1))
                      : Expression::Current(part.instance.prefix + words[index]);
  };
  const std::size_t width = by_voltage ? 2 : 1;
  bool is_voltage = letter == 'e' || letter == 'h';
  Expression formula;
  if (form == "table" || form == "laplace" || form == "freq") {
    Refuse(card, Cat(words[3],
                     " sources are not supported; build the function from linear parts, switches "
                     "and diodes"));
  } else if (letter == 'b' || form == "value" || form == "vol" || form == "cur") {
    const std::size_t start = card.text.find_first_of("={");
    if (start == std::string::npos || (letter == 'b' && form != "v" && form != "i")) {
      Refuse(card, Cat("write ", words[0], " NODE NODE ",
                       letter == 'b' ? "V=FORMULA or I=FORMULA" : "VALUE={FORMULA}"));
    }
    if (letter == 'b') is_voltage = form == "v";
    formula =
        Formula(card, part.instance, card.text.substr(start + (card.text[start] == '=' ? 1 : 0)));
  } else if (form == "poly") {
    const double inputs = words.size() > 4 ? Number(part, 4) : 0;
    if (inputs < 1 || inputs > 100 || inputs != std::trunc(inputs))
      Refuse(card, "POLY needs a count of inputs from 1 to 100");
    const auto count = static_cast<std::size_t>(inputs);
    const std::size_t first = 5 + width * count;
    RequireWords(part, std::max(first + 1, words.size()), words.size(),
                 "NODE NODE POLY(N) CONTROLS... COEFFICIENTS...");
    // SPICE takes a lone coefficient as the gain.
    const bool lone = words.size() == first + 1 && count == 1;
    formula =
        lone ? times(Number(part, first), control(5)) : Expression::Number(Number(part, first));
    for (std::size_t k = 0; first + 1 + k < words.size(); ++k) {
      const double gain = Number(part, first + 1 + k);
      if (k >= count && gain != 0)
        Refuse(card, Cat(part.name, " has terms beyond the linear ones, which are not supported"));
      if (k < count)
        formula = Expression::Call("+", {std::move(formula), times(gain, control(5 + width * k))});
    }
  } else {
    RequireWords(part, 4 + width, 4 + width,
                 by_voltage ? "NODE NODE CONTROL+ CONTROL- GAIN" : "NODE NODE SOURCE GAIN");
    Attributes attributes(card, part.positional, *part.instance.parameters);
    if (attributes.Has("laplace") || attributes.Has("table"))
      Refuse(card, "LAPLACE and TABLE sources are not supported");
    formula =
        times(Number(part, 3 + width) * (is_voltage ? 1 : attributes.Take("m", 1)), control(3));
    NoteIgnored(card, words[0], attributes);
  }
  const Kind kind = is_voltage ? Kind::kControlledVoltage : Kind::kControlledCurrent;
  circuit_.Add(kind, part.name, Node(part, 1), Node(part, 2)).formula = std::move(formula);
}

}  // namespace verge::circuit::internal
