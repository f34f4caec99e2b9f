// The kernel's front door. Including this is enough to build and run a model.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/error.h"
#include "verge/kernel/options.h"
#include "verge/kernel/scope.h"

namespace verge {

struct Measure {
  std::string name;
  double value;
};

// Simulators share nothing, so any number may run at once. Each is used from one thread at a time.
class Simulator : public Scope {
 public:
  enum class Outcome {
    kReached,  // the time asked for, with all its microsteps done
    kPaused,
    kIdle,  // nothing more will ever happen
  };

  explicit Simulator(Options options = {});
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;
  ~Simulator();

  // Checks the model without running it. Throws InputError.
  void Elaborate();

  // Runs up to and including `time`, counted from the start. Running in slices gives the same bits
  // as one run. After a SimulationError the results so far can be read, and each run throws again.
  Outcome RunUntil(Duration time);
  // Runs up to `time`, and leaves what happens at that time to the next run.
  Outcome RunBefore(Duration time);
  // Until nothing is scheduled, which never happens to a model with regions.
  Outcome Run() { return RunUntil(kForever); }
  // As RunUntil, but returns as soon as all microsteps of one time with events are done.
  Outcome RunToNextEvent(Duration limit = kForever);
  // The time of the next scheduled event, or kNever. A state event may come before it.
  Ticks NextEventTime() const;

  const std::vector<Probe>& probes() const;
  // Its index in probes(). Letter case matters only where it tells two apart. Throws InputError.
  int FindProbe(std::string_view name) const;
  // A probe's present value; if a circuit switches by itself just now, the one from after that.
  double Read(int probe) const { return ReadAt(probe, now(), true); }
  double Read(std::string_view name) const { return Read(FindProbe(name)); }

  std::vector<Measure> measures() const;
  std::vector<std::string> MeasureNames() const;
  // Throws InputError for an unknown name.
  double measure(std::string_view name) const;
  Stats stats() const;

  // --- For observers.

  // The observer must stay alive until it is removed or the last run has ended.
  void AddObserver(Observer& observer);
  void RemoveObserver(Observer& observer);
  // From Observer::OnAdvance, for a time from now() to the one that it was given; any other is an
  // InputError. At a corner, `after` picks the side.
  double ReadAt(int probe, Ticks time, bool after) const;

 private:
  explicit Simulator(std::unique_ptr<internal::Core> core);
  enum class End { kBeforeTime, kAfterTime, kAfterInstant };
  Outcome RunGuarded(Ticks until, End end);
  Outcome RunInstants(Ticks until, End end);

  std::unique_ptr<internal::Core> owned_;
};

}  // namespace verge
