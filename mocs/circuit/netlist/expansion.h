// Turns a deck and parameter values into a circuit.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "verge/kernel/model.h"
#include "verge/mocs/circuit/description/description.h"
#include "verge/mocs/circuit/netlist/options.h"
#include "verge/mocs/circuit/netlist/parameters.h"

namespace verge::circuit::internal {

// The NAME=VALUE pairs of a card. Whatever nobody takes is reported as ignored.
class Attributes {
 public:
  Attributes(const Card& card, std::size_t first, Parameters& parameters);

  bool Has(const std::string& name) const { return values_.contains(name); }
  std::optional<double> Take(const std::string& name);
  double Take(const std::string& name, double otherwise) { return Take(name).value_or(otherwise); }
  std::vector<std::string> Rest() const;

 private:
  const Card& card_;
  Parameters& parameters_;
  std::map<std::string, std::string> values_;
};

class Expansion {
 public:
  static constexpr std::size_t kMostParts = 20'000;

  // Without `settings` the defaults apply. Remarks are appended to `notes`, if given.
  Expansion(const Deck& deck, const NetlistOptions& options, const Settings* settings,
            std::vector<std::string>* notes);

  Description& circuit() { return circuit_; }
  std::vector<Parameter> ListParameters();
  RunPlan Plan(const Scope& scope) const;

 private:
  using Kind = Element::Kind;
  // One use of a block.
  struct Instance {
    const Block* block;
    Instance* outer;
    Parameters* parameters;
    std::string prefix;
    std::map<std::string, std::string> ports;
    int depth;
  };
  // A .model card where it was found.
  struct DeviceModel {
    const Card* card;
    std::string type;
    Attributes attributes;
  };
  struct Part {
    const Card& card;
    Instance& instance;
    std::string name;
    std::size_t positional;  // how many words come before the first NAME=VALUE
  };

  // expansion.cc: hierarchy and dot cards.
  void Expand(Instance& instance);
  void AddSubcircuit(const Part& part);
  void AddDotCard(const Card& card, Instance& instance);
  void ReadTran(const Card& card);
  void ReadInitialValues(const Card& card, Instance& instance);
  void ReadSave(const Card& card, Instance& instance);
  std::string Node(const Instance& instance, const std::string& word) const;
  std::string Node(const Part& part, std::size_t index) const {
    return Node(part.instance, part.card.words[index]);
  }
  Expression Formula(const Card& card, Instance& instance, std::string_view text) const;
  void Note(const Card& card, std::string_view text);
  void NoteIgnored(const Card& card, const std::string& owner, const Attributes& attributes);

  // part_cards.cc
  void AddPart(const Part& part);
  static void RequireWords(const Part& part, std::size_t least, std::size_t most,
                           std::string_view form);
  static double Number(const Part& part, std::size_t index);
  void AddPassive(const Part& part);
  void AddCoupling(const Part& part);
  void AddSource(const Part& part);
  Waveform ReadWaveform(const Part& part, const std::string& kind, std::vector<double> values,
                        Attributes& attributes);
  void AddControlled(const Part& part);
  std::string InSeries(const Part& part, Attributes& attributes, const std::string& node);
  void InParallel(const Part& part, Attributes& attributes);

  // device_cards.cc
  DeviceModel FindModel(const Part& part, std::size_t index,
                        std::initializer_list<std::string_view> types);
  double OffResistance(const DeviceModel& model, std::optional<double> ohms);
  void AddSwitch(const Part& part);
  void AddDiode(const Part& part);
  Junction ReadJunction(DeviceModel& model, double area, const std::string& resistance);
  void NoteFit(const DeviceModel& model, const Junction& junction);
  void AddMosfet(const Part& part);

  // measure_cards.cc
  void AddMeasure(const Card& card, Instance& instance);

  const Deck& deck_;
  const NetlistOptions& options_;
  std::vector<std::string>* notes_;
  std::set<std::string> noted_;
  std::set<const Card*> fitted_;
  Parameters parameters_;
  Description circuit_;
  std::set<std::string> global_nodes_;
  std::size_t parts_ = 0;
  const Card* tran_ = nullptr;
  double step_ = 0, stop_ = kInfinity, start_ = 0;
  bool use_initial_values_ = false;
  std::vector<std::string> saved_;
  bool save_all_ = false;
};

}  // namespace verge::circuit::internal
