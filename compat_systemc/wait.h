// wait and next_trigger.
#pragma once

#include "verge/compat_systemc/process.h"
#include "verge/compat_systemc/report.h"

namespace verge::systemc::internal {

// The forms that both take.
inline void Await(Process& p, const sc_core::sc_time& delay) { p.AwaitTime(delay); }
inline void Await(Process& p, double amount, sc_core::sc_time_unit unit) {
  p.AwaitTime({amount, unit});
}
inline void Await(Process& p, const sc_core::sc_event& event) { p.AwaitEvent(event); }
inline void Await(Process& p, const sc_core::sc_event& event, const sc_core::sc_time* limit) {
  const sc_core::sc_event* const one = &event;
  p.AwaitEvents({&one, 1}, false, limit);
}
template <bool kAll>
void Await(Process& p, const EventList<kAll>& list, const sc_core::sc_time* limit = nullptr) {
  p.AwaitEvents(list.events(), kAll, limit);
}
template <class Events>
void Await(Process& p, const sc_core::sc_time& limit, const Events& events) {
  Await(p, events, &limit);
}
template <class Events>
void Await(Process& p, double amount, sc_core::sc_time_unit unit, const Events& events) {
  Await(p, sc_core::sc_time(amount, unit), events);
}

template <class... Arguments>
concept Awaitable = requires(Process& p, const Arguments&... arguments) { Await(p, arguments...); };

}  // namespace verge::systemc::internal

namespace sc_core {

inline void wait() { Suspend(verge::systemc::internal::RunningThread()); }
inline void wait(int cycles) {
  if (cycles <= 0) return SC_REPORT_ERROR("wait(n) is only valid for n > 0", "");
  verge::systemc::internal::RunningThread().AwaitCycles(cycles);
  wait();
}
template <class... Arguments>
  requires verge::systemc::internal::Awaitable<Arguments...>
void wait(const Arguments&... arguments) {
  auto& thread = verge::systemc::internal::RunningThread();
  Await(thread, arguments...);
  Suspend(thread);
}

inline void next_trigger() { verge::systemc::internal::RunningMethod().ClearDynamic(); }
template <class... Arguments>
  requires verge::systemc::internal::Awaitable<Arguments...>
void next_trigger(const Arguments&... arguments) {
  Await(verge::systemc::internal::RunningMethod(), arguments...);
}

inline bool timed_out() {
  return sc_simcontext::Current().process() != nullptr &&
         sc_simcontext::Current().process()->timed_out;
}
inline void halt() { throw sc_unwind_exception(false); }

}  // namespace sc_core

namespace verge::systemc::internal {

// Modules and channels have these as members too, which hides POSIX's wait from them.
struct Waits {
  template <class... Arguments>
  static void wait(const Arguments&... arguments) {
    sc_core::wait(arguments...);
  }
  template <class... Arguments>
  static void next_trigger(const Arguments&... arguments) {
    sc_core::next_trigger(arguments...);
  }
  static bool timed_out() { return sc_core::timed_out(); }
};

}  // namespace verge::systemc::internal
