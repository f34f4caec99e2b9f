// The .meas card.
#include <array>
#include <cmath>
#include <functional>

#include "verge/kernel/text.h"
#include "verge/mocs/circuit/netlist/expansion.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Lower;
using Kind = Measurement::Kind;

class MeasureReader {
 public:
  MeasureReader(const Card& card, std::size_t first, Parameters& parameters,
                std::function<Expression(std::string_view)> formula)
      : card_(card), next_(first), parameters_(parameters), formula_(std::move(formula)) {}

  Measurement Read(double start) {
    constexpr std::array<std::pair<std::string_view, Kind>, 7> kOverWindow = {
        {{"avg", Kind::kAverage},
         {"rms", Kind::kRms},
         {"min", Kind::kMin},
         {"max", Kind::kMax},
         {"pp", Kind::kPeakToPeak},
         {"integ", Kind::kIntegral},
         {"integral", Kind::kIntegral}}};
    result_.from = start;
    for (const auto& [word, kind] : kOverWindow) {
      if (!Take(word)) continue;
      result_.kind = kind;
      result_.of = formula_(Phrase());
      return Finish();
    }
    if (Take("param")) {
      Take("=");
      result_.kind = Kind::kFormula;
      result_.of = formula_(Phrase());
      return Finish();
    }
    if (Take("trig")) {
      result_.kind = Kind::kDelay;
      ReadMoment(result_.when);
      if (!Take("targ")) Refuse(card_, "TRIG needs a TARG after it");
      ReadMoment(result_.target);
      return Finish();
    }
    result_.kind = Take("find") ? Kind::kFind : Kind::kWhen;
    if (result_.kind == Kind::kFind) result_.of = formula_(Phrase());
    if (!Take("when") && !(result_.kind == Kind::kFind && Peek() == "at")) {
      Refuse(card_, Cat("expected AVG, RMS, MIN, MAX, PP, INTEG, FIND ... AT, WHEN, TRIG or PARAM",
                        Here()));
    }
    ReadMoment(result_.when);
    return Finish();
  }

 private:
  std::string Peek() const { return next_ < card_.words.size() ? Lower(card_.words[next_]) : ""; }
  std::string Here() const {
    return Peek().empty() ? " at the end" : Cat(" at '", card_.words[next_], '\'');
  }
  bool Take(std::string_view word) {
    if (Peek() != word) return false;
    ++next_;
    return true;
  }

  // The words up to the next keyword or "=".
  std::string Phrase() {
    constexpr std::string_view kEnds = " = from to at when val td rise fall cross targ ";
    std::string phrase;
    const auto wants_more = [&] {
      return phrase.empty() ? Peek() != "="
                            : std::string_view("+-*/").find(phrase.back()) != std::string::npos;
    };
    while (!Peek().empty() &&
           (wants_more() || kEnds.find(' ' + Peek() + ' ') == std::string::npos)) {
      (phrase += phrase.empty() ? "" : " ") += card_.words[next_++];
    }
    if (phrase.empty()) Refuse(card_, Cat("expected a value", Here()));
    return phrase;
  }
  double Value() {
    Take("=");
    return parameters_.Evaluate(card_, Phrase());
  }

  void ReadMoment(Crossing& moment) {
    if (Take("at")) {
      moment.at = Value();
      return;
    }
    Expression quantity = formula_(Phrase());
    const bool has_level = Take("val");
    if (!Take("=") && !has_level) Refuse(card_, Cat("expected =LEVEL or VAL=LEVEL", Here()));
    moment.difference = Expression::Call("-", {std::move(quantity), formula_(Phrase())});
    while (ReadOption(&moment)) {
    }
  }

  bool ReadOption(Crossing* moment) {
    const std::string word = Peek();
    if (Take("from")) {
      result_.from = Value();
    } else if (Take("to")) {
      result_.to = Value();
    } else if (Take("td")) {
      (moment != nullptr ? moment->delay : result_.from) = Value();
    } else if (moment != nullptr && (Take("rise") || Take("fall") || Take("cross"))) {
      moment->direction = word == "rise"   ? Guard::Direction::kRising
                          : word == "fall" ? Guard::Direction::kFalling
                                           : Guard::Direction::kBoth;
      Take("=");
      const bool last = Take("last");
      const double count = last ? 1 : Value();
      if (count < 1 || count > 2e9 || count != std::trunc(count))
        Refuse(card_, Cat(word, " must be a whole number from 1, or LAST"));
      moment->count = last ? Crossing::kLast : static_cast<int>(count);
    } else {
      return false;
    }
    return true;
  }

  Measurement Finish() {
    while (ReadOption(nullptr)) {
    }
    if (!Peek().empty()) Refuse(card_, Cat("expected FROM=, TO= or the end of the card", Here()));
    return std::move(result_);
  }

  const Card& card_;
  std::size_t next_;
  Parameters& parameters_;
  std::function<Expression(std::string_view)> formula_;
  Measurement result_;
};

}  // namespace

void Expansion::AddMeasure(const Card& card, Instance& instance) {
  if (card.words.size() < 4) Refuse(card, "write .meas tran NAME KIND ...");
  const std::string analysis = Lower(card.words[1]);
  if (std::string_view(" ac dc op tf noise sp ").find(' ' + analysis + ' ') != std::string::npos) {
    return Note(card,
                Cat(".meas ", analysis, " does not apply to a transient run, and is skipped"));
  }
  const std::size_t name = analysis == "tran" ? 2 : 1;
  MeasureReader reader(card, name + 1, *instance.parameters,
                       [&](std::string_view text) { return Formula(card, instance, text); });
  circuit_.measures.push_back({Lower(card.words[name]), card.place, reader.Read(start_)});
}

}  // namespace verge::circuit::internal
