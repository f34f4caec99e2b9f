#include "verge/mocs/circuit/netlist.h"

#include <utility>

#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"
#include "verge/mocs/circuit/netlist/expansion.h"

namespace verge::circuit {

Netlist Netlist::Read(const std::string& path, const NetlistOptions& options) {
  return Parse(verge::internal::ReadBytes(path, internal::Deck::kMostBytes), path, options);
}

Netlist Netlist::Parse(std::string_view bytes, const std::string& path,
                       const NetlistOptions& options) {
  if (!(options.open_limit > 0 && options.diode_tolerance > 0)) {
    throw InputError("the open-circuit limit and the diode tolerance must be positive");
  }
  return {std::make_shared<const internal::Deck>(bytes, path, options.allow_includes), options};
}

Netlist::Netlist(std::shared_ptr<const internal::Deck> deck, const NetlistOptions& options)
    : deck_(std::move(deck)), options_(options), notes_(deck_->notes()) {
  internal::Expansion expansion(*deck_, options_, nullptr, &notes_);
  parameters_ = std::make_shared<const std::vector<Parameter>>(expansion.ListParameters());
}

Circuit Netlist::MakeCircuit(const Settings& settings) const {
  return Circuit(std::move(internal::Expansion(*deck_, options_, &settings, nullptr).circuit()));
}

Model Netlist::MakeModel() const {
  // Stored sweeps are known by this text, so it must stay as it is.
  const auto fingerprint = [this](double diode_tolerance) {
    return verge::internal::Cat(deck_->fingerprint(), ' ', options_.open_limit, ' ',
                                diode_tolerance, ' ', options_.mosfets_as_switches);
  };
  constexpr double kFormerDefault = 0.02;
  const bool by_default = options_.diode_tolerance == NetlistOptions().diode_tolerance;
  return {.name = deck_->path(),
          .summary = deck_->title(),
          .parameters = parameters(),
          .build =
              [deck = deck_, options = options_](Scope& scope, const Settings& settings) {
                internal::Expansion expansion(*deck, options, &settings, nullptr);
                RunPlan plan = expansion.Plan(scope);
                Circuit(std::move(expansion.circuit())).AddTo(scope);
                return plan;
              },
          .notes = notes_,
          .fingerprint = fingerprint(options_.diode_tolerance),
          .former_fingerprint = by_default ? fingerprint(kFormerDefault) : ""};
}

}  // namespace verge::circuit
