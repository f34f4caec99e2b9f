#include "verge/compat_systemc/context.h"

#include <bit>

#include "verge/compat_systemc/port.h"
#include "verge/compat_systemc/process.h"
#include "verge/compat_systemc/report.h"
#include "verge/kernel/access.h"

namespace verge::systemc {
namespace internal {

using namespace sc_core;  // NOLINT(google-build-using-namespace)

constinit thread_local Context* current_context = nullptr;

Context::Context(Options options)
    : simulator(std::move(options)), scheduler(verge::internal::Access::SchedulerOf(simulator)) {
  scheduler.AllowEndlessMicrosteps();
}

// Objects that outlive their simulation must not come back to it.
Context::~Context() {
  Unwind();
  trace_files.clear();
  for (const auto& process : processes) process->Detach();
  processes.clear();
  finished.clear();
  for (const auto& [name, object] : objects) object->context_ = nullptr;
}

// It is never freed, since static objects may use it to the very end.
Context& Context::MakeDefault() { return *(current_context = new Context({})); }

sc_object* Context::parent() const {
  if (!open_modules.empty()) return open_modules.back();
  return process() != nullptr ? &process()->object() : nullptr;
}

// After all channels' updates, as in the reference library.
void Context::Apply() {
  if (!scheduler.updates().empty()) return scheduler.RequestUpdate(*this);
  FireDeltas(0);
}

void Context::Enlist(Role role, sc_object& object) {
  if (status > SC_BEFORE_END_OF_ELABORATION)
    SC_REPORT_ERROR("this can only be made during elaboration", object.name());
  enlisted_[role].push_back(&object);
}

void Context::Forget(sc_object& object) {
  objects.erase(object.name_);
  if (status < SC_RUNNING) {
    for (auto& list : enlisted_) EraseLast(list, &object);
  } else {
    gone_.insert(&object);
  }
}

void Context::Call(void (sc_object::*callback)()) {
  std::array<std::size_t, kRoles> done{};
  // A callback may make more objects.
  for (bool more = true; std::exchange(more, false);) {
    for (int role = 0; role < kRoles; ++role) {
      const std::size_t first = std::exchange(done[role], enlisted_[role].size());
      for (std::size_t k = first; k < std::min(done[role], enlisted_[role].size()); ++k) {
        sc_object& object = *enlisted_[role][role < kChannel ? done[role] - 1 - (k - first) : k];
        if (gone_.contains(&object)) continue;
        const Within scope(*this, role == kModule ? &object : object.get_parent_object());
        (object.*callback)();

        more = true;
      }
    }
  }
}

void Context::Elaborate() {
  status = SC_BEFORE_END_OF_ELABORATION;
  Call(&sc_object::before_end_of_elaboration);
  for (auto port = enlisted_[kPort].rbegin(); port != enlisted_[kPort].rend(); ++port)
    static_cast<sc_port_base*>(*port)->CompleteBinding();
  for (sc_object* object : enlisted_[kExport]) {
    if (static_cast<sc_export_base*>(object)->get_interface() == nullptr) {
      SC_REPORT_ERROR(
          "complete binding failed",
          ("export not bound: export '" + object->name_ + "' (" + object->kind() + ')').c_str());
    }
  }
  status = SC_END_OF_ELABORATION;
  Call(&sc_object::end_of_elaboration);
  if (stop_requested) return;
  status = SC_START_OF_SIMULATION;
  Call(&sc_object::start_of_simulation);
  started = true;
  if (stop_requested) return;
  status = SC_RUNNING;
  for (const auto& process : processes) process->Launch();
  scheduler.ApplyUpdates();
}

void Context::Start(const sc_time& duration, sc_starvation_policy policy) {
  if (status == SC_STOPPED || thrown)
    return SC_REPORT_ERROR("sc_start called after sc_stop has been called, or after an error", "");
  if (status != SC_ELABORATION && status != SC_PAUSED)
    return SC_REPORT_ERROR("sc_start called unexpectedly", "the simulation is running");
  if (status == SC_ELABORATION) Elaborate();
  if (stop_requested) return Finish();
  status = SC_RUNNING;
  const bool endless = duration.value() > static_cast<sc_dt::uint64>(kLastTick - scheduler.now());
  const Ticks end = endless ? kNever : scheduler.now() + static_cast<Ticks>(duration.value());
  try {
    if (duration == SC_ZERO_TIME) {
      simulator.Pause();
      simulator.RunUntil(InTicks(end));
    } else if (policy == SC_RUN_TO_TIME || endless ||
               verge::internal::Access::SynchronizerOf(simulator).size() > 0) {
      simulator.RunBefore(InTicks(end));
    } else {
      while (simulator.NextEventTime() < end &&
             simulator.RunToNextEvent() == Simulator::Outcome::kReached) {
      }
      if (simulator.NextEventTime() == end) simulator.RunBefore(InTicks(end));
    }
  } catch (...) {
    status = SC_PAUSED;
    running = nullptr;
    if (!thrown) thrown = std::current_exception();
    std::rethrow_exception(thrown);
  }
  status = SC_PAUSED;
  if (stop_requested) Finish();
}

void Context::Stop() {
  if (std::exchange(stop_requested, true))
    return SC_REPORT_WARNING("sc_stop has already been called", "");
  if (status == SC_ELABORATION || status == SC_PAUSED) return Finish();
  simulator.Pause();
  if (stop_mode != SC_STOP_IMMEDIATE) return;
  for (const auto& other : processes) other->Halt();
}

void Context::Finish() {
  SC_REPORT_INFO("/OSCI/SystemC", "Simulation stopped by user.");
  status = SC_END_OF_SIMULATION;
  if (started) Call(&sc_object::end_of_simulation);
  status = SC_STOPPED;
}

void Context::Unwind() {
  if (!started || std::exchange(unwound_, true)) return;
  for (const auto& process : std::vector(processes.begin(), processes.end())) process->Kill();
}

}  // namespace internal

Session::Session(Options options)
    : outer_(internal::current_context),
      context_(std::make_unique<internal::Context>(std::move(options))) {
  internal::current_context = context_.get();
}

Session::~Session() {
  context_.reset();
  internal::current_context = outer_;
}

}  // namespace verge::systemc

namespace sc_core {

std::ostream& operator<<(std::ostream& out, sc_status status) {
  constexpr std::array kNames = {"ELABORATION",
                                 "BEFORE_END_OF_ELABORATION",
                                 "END_OF_ELABORATION",
                                 "START_OF_SIMULATION",
                                 "RUNNING",
                                 "PAUSED",
                                 "STOPPED",
                                 "END_OF_SIMULATION"};
  const auto bit = static_cast<unsigned>(status);
  return std::has_single_bit(bit) ? out << "SC_" << kNames.at(std::countr_zero(bit)) : out << bit;
}

void sc_start() { sc_start(sc_max_time(), SC_EXIT_ON_STARVATION); }

void sc_pause() {
  if (sc_get_status() == SC_RUNNING) verge::systemc::simulator().Pause();
}

bool sc_pending_activity_at_current_time() { return sc_simcontext::Current().scheduler.busy(); }

bool sc_pending_activity_at_future_time() {
  return sc_simcontext::Current().scheduler.queue().next() != verge::kNever;
}

sc_time sc_time_to_pending_activity() {
  const verge::Ticks next = verge::systemc::simulator().NextEventTime();
  return (next == verge::kNever ? sc_max_time() : sc_time::from_value(next)) - sc_time_stamp();
}

}  // namespace sc_core
