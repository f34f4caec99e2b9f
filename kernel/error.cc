#include "verge/kernel/error.h"

#include <array>
#include <utility>

#include "verge/kernel/text.h"

namespace verge {
namespace {

struct KindText {
  std::string_view name, heading;
};
constexpr std::array<KindText, 7> kKinds = {{{"model", "error"},
                                             {"solver", "solver failure"},
                                             {"zeno", "Zeno behaviour"},
                                             {"sliding", "sliding (chattering)"},
                                             {"zero-delay-loop", "zero-delay loop"},
                                             {"overflow", "time overflow"},
                                             {"budget", "over budget"}}};

}  // namespace

SimulationError::SimulationError(Kind kind, std::string part, double seconds,
                                 std::string_view detail)
    : std::runtime_error(internal::Cat(kKinds[static_cast<int>(kind)].heading,
                                       part.empty() ? "" : " in ", part, " at t = ", seconds,
                                       " s: ", detail)),
      kind_(kind),
      part_(std::move(part)),
      seconds_(seconds) {}

std::string_view SimulationError::kind_name() const { return kKinds[static_cast<int>(kind_)].name; }

std::exception_ptr internal::Attribute(const std::exception_ptr& thrown, SimulationError::Kind kind,
                                       const std::string& part, double seconds) {
  try {
    std::rethrow_exception(thrown);
  } catch (const SimulationError&) {
    return thrown;
  } catch (const OutputError&) {
    return thrown;
  } catch (const ModelFault& fault) {
    return std::make_exception_ptr(
        SimulationError(SimulationError::Kind::kModel, part, seconds, fault.what()));
  } catch (const std::exception& error) {
    return std::make_exception_ptr(SimulationError(kind, part, seconds, error.what()));
  } catch (...) {
    return std::make_exception_ptr(
        SimulationError(kind, part, seconds, "it threw something that is no std::exception"));
  }
}

}  // namespace verge
