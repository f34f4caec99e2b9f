#include "verge/compat_systemc/event.h"

#include "verge/compat_systemc/process.h"
#include "verge/compat_systemc/report.h"

namespace sc_core {

sc_event::sc_event(const char* name) : sc_event() {
  const sc_object* parent = context_->parent();
  name_ = std::make_unique<std::string>(
      (parent != nullptr ? parent->name() + std::string(".") : "") +
      (name != nullptr && *name != 0 ? name : sc_gen_unique_name("event")));
}

sc_event::~sc_event() {
  if (pending() && context_ == verge::systemc::internal::current_context) cancel();
  for (Process* process : sensitive_) process->Lose(*this);
  for (const auto& list : waiting_) {
    for (Process* process : list) process->Lose(*this);
  }
}

void sc_event::notify() {
  if (context_->scheduler.current() == nullptr && context_->status != SC_PAUSED) {
    return SC_REPORT_ERROR(
        "immediate notification is not allowed during update phase or elaboration", name());
  }
  cancel();
  // A process does not wake itself.
  Process* self = context_->process();
  if (self != nullptr) self->Block(Process::kNotifying, true);
  Trigger();
  if (self != nullptr) self->Block(Process::kNotifying, false);
}

// In the reference library's order: the sensitive ones from the last, and those who wait by taking
// the first, and then putting the last in its place.
void sc_event::WakeProcesses() {
  for (auto process = sensitive_.rbegin(); process != sensitive_.rend(); ++process)
    (*process)->OnStaticEvent();
  if (!waiting_[0].empty() || !waiting_[1].empty()) WakeWaiting();
}

[[gnu::noinline]] void sc_event::WakeWaiting() {
  for (std::vector<Process*>& list : waiting_) {
    for (std::size_t k = 0; k < list.size();) {
      if (list[k]->OnDynamicEvent(*this)) {
        list[k] = list.back();
        list.pop_back();
      } else {
        ++k;
      }
    }
  }
}

}  // namespace sc_core
