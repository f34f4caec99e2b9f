// A model as a recipe: parameters, and a function that builds it into a simulator.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/simulator.h"

namespace verge {

struct Parameter {
  std::string name;
  double value = 0;  // the default
  std::string description = {};
  double least = -std::numeric_limits<double>::max();
  double most = std::numeric_limits<double>::max();
  bool whole = false;
  // If there are any, it is set by one of these names, and its value is that name's index.
  std::vector<std::string> choices = {};
  // A value may be written with it. A description that ends as "..., in kg" also gives it.
  std::string unit = {};
};

// The values of a model's parameters for one run. The list that it was made from must outlive it.
class Settings {
 public:
  explicit Settings(const std::vector<Parameter>& parameters)
      : parameters_(&parameters), given_(parameters.size()) {}
  explicit Settings(const std::vector<Parameter>&& parameters) = delete;

  // All throw InputError for an unknown name, in any letter case, or a value out of range.
  int Find(std::string_view name) const;
  void Set(int index, double value);
  void Set(std::string_view name, double value) { Set(Find(name), value); }
  // From a choice, or a number that may have a SPICE suffix and a unit.
  void Set(std::string_view name, std::string_view text) {
    Set(Find(name), Parse(Find(name), text, &doubt_));
  }
  // If the text can be read in two ways, and `*doubt` is empty, that gets a remark for the user.
  double Parse(int index, std::string_view text, std::string* doubt = nullptr) const;
  // Such a remark on the texts that were set, or nothing.
  const std::string& doubt() const { return doubt_; }

  double operator[](std::string_view name) const { return value(Find(name)); }
  double value(int index) const { return given_[index].value_or((*parameters_)[index].value); }
  bool given(int index) const { return given_[index].has_value(); }
  const std::vector<Parameter>& parameters() const { return *parameters_; }

 private:
  const std::vector<Parameter>* parameters_;
  std::vector<std::optional<double>> given_;
  std::string doubt_;
};

// How a model is run and traced unless the user says otherwise.
struct RunPlan {
  Duration until = kForever;  // forever means until nothing is scheduled
  std::optional<Duration> every = {};
  std::vector<std::string> probes = {};  // none means all
};

struct Model {
  std::string name;
  std::string summary;
  std::vector<Parameter> parameters;
  // May be called for many simulators, from many threads at once. Throws InputError.
  std::function<RunPlan(Scope& scope, const Settings& settings)> build;
  // Remarks on how its file was read.
  std::vector<std::string> notes = {};
  // Changes whenever the content of its files does; empty for a built-in model.
  std::string fingerprint = {};
  // For the kernel: the fingerprint that 1.0.0 gave, if a default in it has changed since.
  std::string former_fingerprint = {};
};

namespace internal {
// `until` if it is given, and else the plan's. Throws InputError if the run could never end.
Ticks StopTime(const Model& model, const RunPlan& plan, std::optional<Duration> until,
               const Simulator& simulator);
}  // namespace internal

}  // namespace verge
