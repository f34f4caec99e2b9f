// Functional Mock-up Units of FMI 2.0 and 3.0. An FMU is native code, and runs with your rights.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "verge/kernel/model.h"

namespace verge::fmi {

namespace internal {
struct Package;
}  // namespace internal

enum class Interface { kModelExchange, kCoSimulation };

struct Wiring {
  std::optional<Interface> interface = {};  // Model Exchange if it is offered
  // Between communication points, at which output signals are written. By default the FMU's own.
  std::optional<Duration> step = {};
  std::map<std::string, double> values = {};  // of parameters, and of inputs at the start
  // An input that is not given here gets a signal of its own name.
  std::map<std::string, Signal<double>*> inputs = {};
};

// Unpacked and loaded once; a handle, cheap to copy. All that is refused throws InputError.
class Fmu {
 public:
  static constexpr std::uint64_t kMostBytes = std::uint64_t{2} << 30;

  explicit Fmu(const std::string& path, std::uint64_t most_unpacked_bytes = kMostBytes);

  // What was ignored or skipped.
  const std::vector<std::string>& notes() const;

  // Adds an instance, before the first run, with a probe for each output. Returns the outputs.
  std::map<std::string, Signal<double>*> AddTo(Scope scope, const Wiring& wiring = {}) const;
  // Its parameters and inputs, "fmi.interface" and "fmi.step" can be set. Its outputs are measures.
  Model MakeModel() const;

 private:
  std::shared_ptr<const internal::Package> package_;
};

}  // namespace verge::fmi
