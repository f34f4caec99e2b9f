// Everything that Verge throws.
#pragma once

#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>

namespace verge {

// A model, a file or an option was refused. The message gives the place, the cause and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Results could not be written.
class OutputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A run cannot go on. All that came before `seconds` stands.
class SimulationError : public std::runtime_error {
 public:
  enum class Kind { kModel, kSolver, kZeno, kSliding, kZeroDelayLoop, kOverflow, kBudget };

  SimulationError(Kind kind, std::string part, double seconds, std::string_view detail);

  Kind kind() const { return kind_; }
  // "model", "solver", "zeno", "sliding", "zero-delay-loop", "overflow" or "budget".
  std::string_view kind_name() const;
  const std::string& part() const { return part_; }
  double seconds() const { return seconds_; }

 private:
  Kind kind_;
  std::string part_;
  double seconds_;
};

namespace internal {
// The model has done what it must not, wherever that was noticed.
class ModelFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Gives any exception a part and a time, unless it is a SimulationError or an OutputError.
std::exception_ptr Attribute(const std::exception_ptr& thrown, SimulationError::Kind kind,
                             const std::string& part, double seconds);
}  // namespace internal

}  // namespace verge
