// The calls into an FMU's binary, in one form for FMI 2.0 and 3.0.
#pragma once

#include <array>
#include <atomic>
#include <cmath>
#include <memory>
#include <string>

#include "verge/mocs/fmi/archive.h"
#include "verge/mocs/fmi/description.h"
#include "verge/solvers/solver.h"

namespace verge::fmi::internal {

// What all instances of an FMU share.
struct Package {
  // Throws InputError.
  Package(const std::string& path, std::uint64_t most_bytes);

  std::string path;
  UnpackedArchive archive;
  Description description;
  // Null for an interface that it does not offer, or has no binary for.
  std::shared_ptr<void> model_exchange, co_simulation;
  mutable std::atomic<int> instances = 0;
};

// A call that fails throws std::runtime_error, with what the FMU logged.
class Instance {
 public:
  struct EventOutcome {
    bool terminate = false;
    double next_time = INFINITY;
  };
  struct StepOutcome {
    double time;
    bool terminate = false;
  };

  Instance(std::shared_ptr<const Package> package, bool co_simulation, bool may_return_early,
           const std::string& name);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance();

  double Get(const Scalar& scalar) { return Access(scalar, false, 0); }
  void Set(const Scalar& scalar, double value) { Access(scalar, true, value); }
  void EnterInitialization(double tolerance);
  void ExitInitialization();

  // --- Model Exchange.

  std::size_t CountStates();
  std::size_t CountIndicators();
  void MoveTo(double time, ConstValues x);
  void GetStates(Values x) { Call("GetContinuousStates", x.data(), x.size()); }
  void GetNominals(Values x) { Call("GetNominalsOfContinuousStates", x.data(), x.size()); }
  void GetDerivatives(Values dx) {
    Check(derivatives_(handle_, dx.data(), dx.size()), "GetDerivatives");
  }
  void GetIndicators(Values z) {
    Check(indicators_(handle_, z.data(), z.size()), "GetEventIndicators");
  }
  // True if it asks for an event. It can never go back before this point.
  bool CompleteStep(bool& terminate);
  void EnterEventMode() { Call("EnterEventMode"); }
  // Updates the discrete states until they rest, and leaves event mode unless it terminates.
  EventOutcome FinishEvent();

  // --- Co-Simulation.

  // Unless it is `final`, the state must have been saved.
  StepOutcome DoStep(double from, double length, bool final);
  void SaveState();
  void RestoreState() { Call(second_ ? "SetFMUstate" : "SetFMUState", saved_); }

 private:
  static void LogSecond(void* self, const char* name, int status, const char* category,
                        const char* format, ...);
  static void LogThird(void* self, int status, const char* category, const char* message);

  void* Find(const std::string& function) const;
  template <class Result = int, class... Arguments>
  Result Try(const std::string& function, Arguments... arguments) const {
    return reinterpret_cast<Result (*)(Arguments...)>(Find(function))(arguments...);
  }
  template <class... Arguments>
  void Call(const std::string& function, Arguments... arguments) {
    Check(Try(function, handle_, arguments...), function.c_str());
  }
  void Check(int status, const char* function);
  void Instantiate(bool co_simulation, bool may_return_early, const std::string& name);
  double Access(const Scalar& scalar, bool set, double value);

  std::shared_ptr<const Package> package_;
  void* library_;
  bool second_;  // version 2.0
  std::array<void*, 5> callbacks_{};
  void* handle_ = nullptr;
  void* saved_ = nullptr;
  int worst_status_ = 0;
  bool initialized_ = false;
  std::string logged_;
  // Looked up once, since each solver step needs them.
  int (*set_time_)(void*, double) = nullptr;
  int (*set_states_)(void*, const double*, std::size_t) = nullptr;
  int (*derivatives_)(void*, double*, std::size_t) = nullptr;
  int (*indicators_)(void*, double*, std::size_t) = nullptr;
};

}  // namespace verge::fmi::internal
