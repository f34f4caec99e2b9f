// Reads SPICE netlists, in the dialects of ngspice and LTspice.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/model.h"
#include "verge/mocs/circuit/circuit.h"
#include "verge/mocs/circuit/netlist/options.h"

namespace verge::circuit {

namespace internal {
class Deck;
}  // namespace internal

// A netlist, read once. Copies share it, and any number of threads may use it. Everything here
// throws InputError, with the file and the line.
class Netlist {
 public:
  static Netlist Read(const std::string& path, const NetlistOptions& options = {});
  // `path` appears in messages, and included files are sought beside it.
  static Netlist Parse(std::string_view bytes, const std::string& path,
                       const NetlistOptions& options = {});

  // The top level's .param values.
  const std::vector<Parameter>& parameters() const { return *parameters_; }
  // What was approximated, ignored or skipped.
  const std::vector<std::string>& notes() const { return notes_; }

  // The circuit, to drive or extend before Circuit::AddTo.
  Circuit MakeCircuit() const { return MakeCircuit(Settings(parameters())); }
  Circuit MakeCircuit(const Settings& settings) const;
  // The circuit with its .tran and .save cards, ready to run.
  Model MakeModel() const;

 private:
  Netlist(std::shared_ptr<const internal::Deck> deck, const NetlistOptions& options);

  std::shared_ptr<const internal::Deck> deck_;
  NetlistOptions options_;
  std::shared_ptr<const std::vector<Parameter>> parameters_;
  std::vector<std::string> notes_;
};

}  // namespace verge::circuit
