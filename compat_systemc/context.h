// One SystemC simulation: a kernel, the objects made for it, and the phases of elaboration.
#pragma once

#include <algorithm>
#include <exception>
#include <list>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "verge/compat_systemc/object.h"
#include "verge/compat_systemc/time.h"
#include "verge/kernel/simulator.h"

namespace verge::devs {
class Coupled;
}  // namespace verge::devs

namespace sc_core {

class sc_module_name;

enum sc_status {
  SC_UNITIALIZED = 0,
  SC_ELABORATION = 1,
  SC_BEFORE_END_OF_ELABORATION = 2,
  SC_END_OF_ELABORATION = 4,
  SC_START_OF_SIMULATION = 8,
  SC_RUNNING = 16,
  SC_PAUSED = 32,
  SC_STOPPED = 64,
  SC_END_OF_SIMULATION = 128,
};
enum sc_starvation_policy { SC_EXIT_ON_STARVATION, SC_RUN_TO_TIME };
enum sc_stop_mode { SC_STOP_FINISH_DELTA, SC_STOP_IMMEDIATE };

}  // namespace sc_core

namespace verge::systemc::internal {

class Process;
class Context;

[[gnu::tls_model("initial-exec")]] extern constinit thread_local Context* current_context;

// From the back, since things mostly die in the reverse order of their making.
template <class T, class U>
void EraseLast(std::vector<T>& items, const U& item) {
  const auto found = std::find(items.rbegin(), items.rend(), item);
  if (found != items.rend()) items.erase(std::next(found).base());
}

// A pending notification or time-out: in the kernel's queue, or for the next delta cycle.
class Notification : public verge::internal::Deadline {
 protected:
  ~Notification() = default;
  bool pending() const { return delta_slot_ >= 0 || due() != kNever; }

 private:
  friend class Context;
  int delta_slot_ = -1;
};

class Context final : private verge::internal::Update {
 public:
  enum Role { kPort, kExport, kChannel, kModule, kRoles };

  // While it lives, new objects are children of `parent`.
  struct Within {
    Within(Context& context, sc_core::sc_object* parent) : context(context) {
      context.open_modules.push_back(parent);
    }
    Within(const Within&) = delete;
    Within& operator=(const Within&) = delete;
    ~Within() { context.open_modules.pop_back(); }
    Context& context;
  };

  explicit Context(Options options);
  ~Context();

  // The thread's innermost session's, or else one that is made on first use.
  static Context& Current() {
    return current_context != nullptr ? *current_context : MakeDefault();
  }
  // The SystemC process that is running, if any.
  Process* process() const { return running_as == scheduler.current() ? running : nullptr; }
  sc_core::sc_object* parent() const;

  // Of two notifications the earlier one stands.
  void Notify(Notification& notification, const sc_core::sc_time& delay) {
    if (notification.delta_slot_ >= 0) return;
    if (delay.value() == 0) {
      scheduler.queue().Remove(notification);
      notification.delta_slot_ = static_cast<int>(deltas_.size());
      deltas_.push_back(&notification);
      scheduler.RequestUpdate(*this);
    } else if (delay.value() < static_cast<sc_dt::uint64>(notification.due() - scheduler.now())) {
      scheduler.Schedule(notification, static_cast<Ticks>(delay.value()));
    }
  }
  void Cancel(Notification& notification) {
    scheduler.queue().Remove(notification);
    if (notification.delta_slot_ < 0) return;
    deltas_.back()->delta_slot_ = notification.delta_slot_;
    deltas_[std::exchange(notification.delta_slot_, -1)] = deltas_.back();
    deltas_.pop_back();
  }
  std::size_t delta_count() const { return deltas_.size(); }
  // Fires the delta notifications after the first `kept`, the latest first.
  void FireDeltas(std::size_t kept) {
    while (deltas_.size() > kept) {
      Notification& notification = *deltas_.back();
      deltas_.pop_back();
      notification.delta_slot_ = -1;
      notification.Expire();
    }
  }

  void Enlist(Role role, sc_core::sc_object& object);
  void Forget(sc_core::sc_object& object);
  void Start(const sc_core::sc_time& duration, sc_core::sc_starvation_policy policy);
  void Stop();
  // Ends all threads, so that the objects on their stacks are destroyed.
  void Unwind();

  Simulator simulator;
  verge::internal::Scheduler& scheduler;
  Process* running = nullptr;
  const verge::internal::Runnable* running_as = nullptr;
  sc_core::sc_status status = sc_core::SC_ELABORATION;
  sc_core::sc_stop_mode stop_mode = sc_core::SC_STOP_FINISH_DELTA;
  bool resolution_fixed = false;
  bool started = false;
  std::size_t threads_started = 0;
  bool stop_requested = false;
  std::exception_ptr thrown;  // by a process, as it was
  sc_core::sc_time default_unit, time_stamp;

  std::vector<sc_core::sc_object*> top_level, open_modules;
  std::vector<sc_core::sc_module_name*> module_names;
  std::unordered_map<std::string_view, sc_core::sc_object*> objects;
  std::unordered_map<std::string, int> name_counts;
  std::string generated_name;
  std::list<std::shared_ptr<Process>> processes;
  std::vector<std::shared_ptr<Process>> finished;  // freed once they are out of the kernel's lists
  std::weak_ptr<Process> last_created;
  std::shared_ptr<void> reports;
  devs::Coupled* devs_network = nullptr;
  std::vector<std::shared_ptr<void>> trace_files;

 private:
  static Context& MakeDefault();
  void Apply() override;
  void Elaborate();
  void Finish();
  void Call(void (sc_core::sc_object::*callback)());

  std::vector<Notification*> deltas_;
  bool unwound_ = false;
  std::unordered_set<const sc_core::sc_object*>
      gone_;  // since the start; searching the lists would be slow
  std::array<std::vector<sc_core::sc_object*>, kRoles> enlisted_;
};

}  // namespace verge::systemc::internal

namespace verge::systemc {

// While it lives, SystemC objects made on this thread belong to a fresh simulation. Make it before
// them. Any number can follow each other, and each thread can have its own.
class Session {
 public:
  explicit Session(Options options = {});
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

 private:
  internal::Context* outer_;
  std::unique_ptr<internal::Context> context_;
};

// The kernel under this thread's simulation, to add regions and circuits to. Run it with sc_start.
inline Simulator& simulator() { return internal::Context::Current().simulator; }

}  // namespace verge::systemc

namespace sc_core {

inline sc_simcontext* sc_get_curr_simcontext() { return &sc_simcontext::Current(); }

std::ostream& operator<<(std::ostream& out, sc_status status);

void sc_start();
inline void sc_start(const sc_time& duration, sc_starvation_policy policy = SC_RUN_TO_TIME) {
  sc_simcontext::Current().Start(duration, policy);
}
inline void sc_start(double amount, sc_time_unit unit,
                     sc_starvation_policy policy = SC_RUN_TO_TIME) {
  sc_start(sc_time(amount, unit), policy);
}
inline void sc_stop() { sc_simcontext::Current().Stop(); }
void sc_pause();
inline void sc_set_stop_mode(sc_stop_mode mode) { sc_simcontext::Current().stop_mode = mode; }
inline sc_stop_mode sc_get_stop_mode() { return sc_simcontext::Current().stop_mode; }

inline const sc_time& sc_time_stamp() {
  sc_simcontext& context = sc_simcontext::Current();
  return context.time_stamp = sc_time::from_value(context.scheduler.now());
}
inline double sc_simulation_time() { return sc_time_stamp().to_default_time_units(); }
inline sc_dt::uint64 sc_delta_count() { return sc_simcontext::Current().scheduler.evaluations(); }
inline sc_status sc_get_status() { return sc_simcontext::Current().status; }
inline bool sc_is_running() { return (sc_get_status() & (SC_RUNNING | SC_PAUSED)) != 0; }
inline bool sc_start_of_simulation_invoked() { return sc_simcontext::Current().started; }
inline bool sc_end_of_simulation_invoked() {
  return sc_simcontext::Current().started && sc_get_status() == SC_STOPPED;
}
bool sc_pending_activity_at_current_time();
bool sc_pending_activity_at_future_time();
inline bool sc_pending_activity() {
  return sc_pending_activity_at_current_time() || sc_pending_activity_at_future_time();
}
sc_time sc_time_to_pending_activity();

int sc_elab_and_sim(int argc, char** argv);
int sc_argc();
const char* const* sc_argv();

}  // namespace sc_core

extern "C" int sc_main(int argc, char** argv);
