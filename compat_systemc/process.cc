#include "verge/compat_systemc/process.h"

#include "verge/compat_systemc/report.h"

namespace verge::systemc::internal {

using namespace sc_core;  // NOLINT(google-build-using-namespace)

const char* Process::Object::kind() const {
  return process.kind_ == SC_METHOD_PROC_   ? "sc_method_process"
         : process.kind_ == SC_THREAD_PROC_ ? "sc_thread_process"
                                            : "sc_cthread_process";
}

Process* ProcessOf(sc_object* object) {
  auto* found = dynamic_cast<Process::Object*>(object);
  return found != nullptr ? &found->process : nullptr;
}

Process::Process(const char* name, sc_curr_proc_kind kind)
    : initialize(kind != SC_CTHREAD_PROC_),
      dynamic(sc_get_status() > SC_BEFORE_END_OF_ELABORATION),
      context_(Context::Current()),
      ready_list_(context_.scheduler.ready_list(/*late=*/kind != SC_METHOD_PROC_)),
      kind_(kind),
      object_(name, *this) {
  set_name(object_.name());
  if (Process* parent = ProcessOf(object_.get_parent_object()))
    parent_ = parent->shared_from_this();
}

std::shared_ptr<Process> Process::Register(std::shared_ptr<Process> process) {
  Context& context = process->context_;
  std::erase_if(context.finished, [&](const auto& old) {
    return !old->ready() && old.get() != context.running &&
           old.get() != context.scheduler.current();
  });
  context.last_created = process;
  process->place_ = context.processes.insert(context.processes.end(), process);
  return process;
}

void Process::AddSensitivity(const sc_event& event) {
  if (std::find(sensitivity_.begin(), sensitivity_.end(), &event) != sensitivity_.end()) return;
  sensitivity_.push_back(&event);
  event.sensitive_.push_back(this);
  event.watched_ = true;
}

void Process::AddReset(std::function<bool()> active, const sc_event* change) {
  resets_.push_back(active);
  if (change == nullptr) return;
  const std::weak_ptr<Process> last = context_.last_created;
  Process& watcher = *watchers_.emplace_back(
      MakeMethod(sc_gen_unique_name("reset_watcher"), [this, active = std::move(active)] {
        if (!active() || blocked(kEnded)) return;
        ClearDynamic();
        Wake();
      }));
  context_.last_created = last;
  watcher.initialize = false;
  watcher.AddSensitivity(*change);
  watcher.Launch();
}

bool Process::AnyResetActive() const {
  return std::any_of(resets_.begin(), resets_.end(), [](const auto& active) { return active(); });
}

void Process::Launch() {
  if (!blocked(kUnborn)) return;
  Block(kUnborn, false);
  if (initialize) OnStaticEvent();
}

void Process::AwaitEvents(Events events, bool all, const sc_time* limit) {
  if (events.empty()) SC_REPORT_ERROR("invalid use of sc_(and|or)_event list", "it is empty");
  if (blocked(kDynamic)) ClearDynamic();
  blockers_ |= kDynamic;
  wants_all_ = all;
  timed_out = false;
  for (const sc_event* event : events) Join(*event);
  if (limit != nullptr) context_.Notify(*this, *limit);
}

void Process::ClearDynamic() {
  for (const sc_event* event : awaited_) {
    std::vector<Process*>& list = event->waiting_[is_thread() ? 1 : 0];
    *std::find(list.rbegin(), list.rend(), this) = list.back();
    list.pop_back();
  }
  awaited_.clear();
  if (pending()) context_.Cancel(*this);
  Block(kDynamic, false);
  Block(kCounting, false);
}

void Process::OnStaticEventWhileBlocked() {
  overdue_ = overdue_ || blockers_ == kSuspended;
  if (blockers_ != kCounting) return;
  // Its reset signal may be among the updates that are still to come.
  const bool updating =
      context_.scheduler.current() == nullptr && !context_.scheduler.updates().empty();
  updating ? context_.scheduler.RequestUpdate(*this) : Apply();
}

void Process::Apply() {
  if (--cycles_left_ > 0 && !InReset()) return;
  Block(kCounting, false);
  OnStaticEvent();
}

inline void Process::Satisfy() {
  if (!awaited_.empty() || pending()) ClearDynamic();
  Block(kDynamic, false);
  OnStaticEvent();
}

bool Process::OnOneOfSeveral(const sc_event& event) {
  if ((blockers_ & (kDisabled | kNotifying)) != 0) return false;
  *std::find(awaited_.begin(), awaited_.end(), &event) = awaited_.back();
  awaited_.pop_back();
  if (!wants_all_ || awaited_.empty()) Satisfy();
  return true;
}

void Process::Expire() {
  timed_out = !awaited_.empty();
  Satisfy();
}

void Process::Lose(const sc_event& event) {
  std::erase(sensitivity_, &event);
  std::erase(awaited_, &event);
}

void Process::Detach() {
  if (blocked(kDynamic)) ClearDynamic();
  for (const sc_event* event : std::exchange(sensitivity_, {})) EraseLast(event->sensitive_, this);
}

void Process::End() {
  if (place_ == context_.processes.end()) return;
  Halt();
  Detach();
  for (const auto& watcher : watchers_) watcher->End();
  context_.finished.push_back(*place_);
  context_.processes.erase(std::exchange(place_, context_.processes.end()));
  if (terminated_event) terminated_event->Trigger();
}

void Process::Resume() {
  Block(kSuspended, false);
  if (std::exchange(overdue_, false) && !blocked(kEnded)) Wake();
}

void Process::Kill() {
  if (unwinding()) return;
  if (context_.process() == this) {
    if (!is_thread()) End();
    throw sc_unwind_exception(false);
  }
  Interrupt(false);
  End();
}

void Process::Reset() {
  if (blocked(kEnded) || unwinding()) return;
  ClearDynamic();
  if (reset_event) reset_event->Trigger();
  if (context_.process() == this) throw sc_unwind_exception(true);
  Interrupt(true);
}

void ReportWrongKind(const char* rule) {
  const Process* process = Context::Current().process();
  throw sc_report(SC_ERROR, rule,
                  process != nullptr ? process->name().c_str() : "no process is running", SC_MEDIUM,
                  __FILE__, __LINE__);
}

}  // namespace verge::systemc::internal
