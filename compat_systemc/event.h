// sc_event and its lists.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "verge/compat_systemc/context.h"

namespace verge::systemc::internal {
template <bool kAll>
class EventList;
}  // namespace verge::systemc::internal

namespace sc_core {

class sc_event final : private verge::systemc::internal::Notification {
 public:
  sc_event() : context_(&sc_simcontext::Current()) {}
  explicit sc_event(const char* name);
  ~sc_event();

  void notify();
  void notify(const sc_time& delay) { context_->Notify(*this, delay); }
  void notify(double amount, sc_time_unit unit) { notify(sc_time(amount, unit)); }
  void notify_delayed(const sc_time& delay = SC_ZERO_TIME) { notify(delay); }
  void notify_delayed(double amount, sc_time_unit unit) { notify(amount, unit); }
  void cancel() { context_->Cancel(*this); }
  bool triggered() const {
    return fired_in_ == context_->scheduler.evaluations() && fired_at_ == context_->scheduler.now();
  }

  const char* name() const { return name_ ? name_->c_str() : ""; }
  const char* basename() const { return name_ ? name() + (name_->rfind('.') + 1) : ""; }
  bool in_hierarchy() const { return name_ != nullptr; }

  // For the shim's channels: wakes whoever waits, for the coming evaluation.
  void Trigger() {
    fired_in_ = context_->scheduler.evaluations();
    fired_at_ = context_->scheduler.now();
    if (watched_) WakeProcesses();
  }

 private:
  using Process = verge::systemc::internal::Process;
  friend Process;

  void Expire() override { Trigger(); }
  void WakeProcesses();
  void WakeWaiting();

  sc_simcontext* context_;
  std::uint64_t fired_in_ = UINT64_MAX;
  verge::Ticks fired_at_ = 0;
  mutable bool watched_ = false;
  mutable std::vector<Process*> sensitive_;
  mutable std::array<std::vector<Process*>, 2> waiting_;  // methods, and threads
  std::unique_ptr<std::string> name_;
};

using sc_event_and_list = verge::systemc::internal::EventList<true>;
using sc_event_or_list = verge::systemc::internal::EventList<false>;
using sc_event_and_expr = sc_event_and_list;
using sc_event_or_expr = sc_event_or_list;

}  // namespace sc_core

namespace verge::systemc::internal {

template <bool kAll>
class EventList {
 public:
  EventList() = default;
  EventList(const sc_core::sc_event& event) : events_{&event} {}

  int size() const { return static_cast<int>(events_.size()); }
  void swap(EventList& other) { events_.swap(other.events_); }
  const std::vector<const sc_core::sc_event*>& events() const { return events_; }

  EventList& operator&=(const EventList& other)
    requires kAll
  {
    return Join(other);
  }
  EventList& operator|=(const EventList& other)
    requires(!kAll)
  {
    return Join(other);
  }

 private:
  EventList& Join(const EventList& other) {
    for (const sc_core::sc_event* event : other.events_) {
      if (std::find(events_.begin(), events_.end(), event) == events_.end())
        events_.push_back(event);
    }
    return *this;
  }

  std::vector<const sc_core::sc_event*> events_;
};

inline EventList<true> operator&(EventList<true> a, const EventList<true>& b) {
  return std::move(a &= b);
}
inline EventList<false> operator|(EventList<false> a, const EventList<false>& b) {
  return std::move(a |= b);
}

}  // namespace verge::systemc::internal
