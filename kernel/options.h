// How a simulator runs, and what it counts.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "verge/kernel/strategy.h"
#include "verge/kernel/time.h"
#include "verge/solvers/solver.h"

namespace verge {

// Threads that extend regions while the scheduler goes on. One simulator uses it, from one thread.
class Executor {
 public:
  virtual ~Executor() = default;
  // How many tasks can run beside the scheduler.
  virtual int workers() const = 0;
  // Starts a task, which does not throw, without waiting for it.
  virtual void Submit(std::function<void()> task) = 0;
  // Returns when all tasks are done. It may run them itself.
  virtual void Wait() = 0;
};

// Called only when there is work worth sharing.
using ExecutorFactory = std::function<std::unique_ptr<Executor>()>;

// One move of the synchronization protocol.
struct SyncAction {
  enum class Kind {
    kHorizon,     // the strategy let the region run ahead to `reach`
    kFrontier,    // the scheduler learned that the region is solved up to `reach`
    kStateEvent,  // the region is activated by its own state or time event
    kInput,       // the region is activated by an input
    kRollback,    // the region dropped its solution between now and `reach`
    kAdvance,     // the scheduler moves from now to `reach`; there is no region
  };
  Kind kind;
  std::string_view region;
  Ticks now;
  Ticks reach;
};

struct Options {
  Duration tick = std::chrono::duration<int, std::pico>(1);
  Accuracy accuracy;
  SolverFactory solver;      // empty means Automatic()
  StrategyFactory strategy;  // empty means Lookahead()
  ExecutorFactory executor;  // empty means no threads

  // The thesis's ways, for comparison. With `replay`, steps are clipped at the horizon, and a
  // rollback integrates again from there. With `barrier`, regions advance in common rounds.
  bool replay = false;
  bool barrier = false;

  // More than this at one time, beyond what a chain through all processes takes, is a loop.
  std::int64_t max_microsteps = 100'000;

  // A run that takes more steps and times with events than this, in all, fails.
  std::int64_t max_work = INT64_MAX;
  // A flag that pauses the run soon after it is raised. Many simulators may share it.
  const std::atomic<bool>* interrupt = nullptr;

  // Takes remarks that are not errors. Empty means standard error.
  std::function<void(std::string_view)> notes;
  std::function<void(const SyncAction&)> sync_log;
};

struct Stats {
  std::int64_t steps = 0;         // that became part of the solution
  std::int64_t wasted_steps = 0;  // that did not
  std::int64_t derivative_calls = 0;
  std::int64_t rollbacks = 0;
  std::int64_t sync_points = 0;
  std::int64_t state_events = 0;
  std::map<std::string, std::int64_t, std::less<>> steps_by_solver;
};

}  // namespace verge
