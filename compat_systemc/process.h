// Method and thread processes, as runnables of the kernel.
#pragma once

#include <exception>
#include <functional>
#include <list>
#include <memory>
#include <span>
#include <vector>

#include "verge/compat_systemc/event.h"

namespace sc_core {

enum sc_curr_proc_kind { SC_NO_PROC_, SC_METHOD_PROC_, SC_THREAD_PROC_, SC_CTHREAD_PROC_ };

class sc_unwind_exception : public std::exception {
 public:
  explicit sc_unwind_exception(bool reset) : reset_(reset) {}
  const char* what() const noexcept override { return reset_ ? "RESET" : "KILL"; }
  bool is_reset() const { return reset_; }

 private:
  bool reset_;
};

}  // namespace sc_core

namespace verge::systemc::internal {

class Process : public verge::internal::Runnable,
                private Notification,
                private verge::internal::Update,
                public std::enable_shared_from_this<Process> {
 public:
  // Reasons why an event does not wake it.
  enum Blocker : std::uint8_t {
    kDynamic = 1,
    kDisabled = 2,
    kSuspended = 4,
    kEnded = 8,
    kNotifying = 16,
    kUnborn = 32,
    kCounting = 64,
  };
  using Events = std::span<const sc_core::sc_event* const>;

  Process(const char* name, sc_core::sc_curr_proc_kind kind);
  ~Process() override { Detach(); }
  // Hands it to the simulation. It starts with Launch.
  static std::shared_ptr<Process> Register(std::shared_ptr<Process> process);

  sc_core::sc_object& object() { return object_; }
  sc_core::sc_curr_proc_kind kind() const { return kind_; }
  bool is_thread() const { return kind_ != sc_core::SC_METHOD_PROC_; }
  bool blocked(Blocker reason) const { return (blockers_ & reason) != 0; }
  void Block(Blocker reason, bool on) { blockers_ = on ? blockers_ | reason : blockers_ & ~reason; }

  void AddSensitivity(const sc_core::sc_event& event);
  // `active` says whether the reset holds now. An asynchronous one also acts on `change`.
  void AddReset(std::function<bool()> active, const sc_core::sc_event* change);
  void Launch();

  // These replace whatever it waited for.
  void AwaitTime(const sc_core::sc_time& delay) {
    if (blocked(kDynamic)) ClearDynamic();
    blockers_ |= kDynamic;
    context_.Notify(*this, delay);
  }
  void AwaitEvents(Events events, bool all, const sc_core::sc_time* limit);
  void AwaitEvent(const sc_core::sc_event& event) {
    if (blocked(kDynamic)) ClearDynamic();
    blockers_ |= kDynamic;
    wants_all_ = timed_out = false;
    Join(event);
  }
  void ClearDynamic();

  void OnStaticEvent() {
    if (blockers_ == 0) [[likely]] {
      Wake();
    } else {
      OnStaticEventWhileBlocked();
    }
  }
  // It sleeps through all but the last of that many static events, unless it is reset.
  void AwaitCycles(int cycles) {
    cycles_left_ = cycles;
    Block(kCounting, true);
  }
  // True if it no longer waits for this event.
  bool OnDynamicEvent(const sc_core::sc_event& event) {
    if (blockers_ != kDynamic || awaited_.size() > 1 || pending()) return OnOneOfSeveral(event);
    awaited_.clear();
    blockers_ = 0;
    Wake();
    return true;
  }
  void Lose(const sc_core::sc_event& event);
  // Leaves all events' lists.
  void Detach();

  void Resume();
  void Kill();
  void Reset();
  // It never runs again, and is not unwound.
  void Halt() { blockers_ |= kEnded; }
  virtual bool unwinding() const { return false; }

  bool initialize = true;
  bool timed_out = false;
  bool held_in_reset = false;
  bool dynamic;
  std::size_t stack_bytes = 0;
  std::unique_ptr<sc_core::sc_event> terminated_event, reset_event;

 protected:
  // Makes the process the current one for a while, inside another's run.
  class Nested {
   public:
    explicit Nested(Process& process)
        : context_(process.context_),
          running_(context_.running),
          running_as_(context_.running_as),
          current_(context_.scheduler.ExchangeCurrent(&process)) {}
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;
    ~Nested() {
      context_.running = running_;
      context_.running_as = running_as_;
      context_.scheduler.ExchangeCurrent(current_);
    }

   private:
    Context& context_;
    Process* running_;
    const Runnable* running_as_;
    Runnable* current_;
  };

  // False if it was stopped after it had been woken.
  bool Enter() {
    if ((blockers_ & (kSuspended | kEnded)) != 0) [[unlikely]] {
      overdue_ = true;
      return false;
    }
    context_.running = this;
    context_.running_as = this;
    return true;
  }
  bool InReset() const { return held_in_reset || (!resets_.empty() && AnyResetActive()); }
  void End();
  // Runs at once, inside whatever is running: to its end, or from its start.
  virtual void Interrupt(bool restart) = 0;

  Context& context_;

 private:
  struct Object final : sc_core::sc_object {
    Object(const char* name, Process& process) : sc_object(name), process(process) {}
    const char* kind() const override;
    Process& process;
  };
  friend Process* ProcessOf(sc_core::sc_object* object);

  void Wake() { ready_list_.Append(*this); }
  void Join(const sc_core::sc_event& event) {
    awaited_.push_back(&event);
    event.waiting_[is_thread() ? 1 : 0].push_back(this);
    event.watched_ = true;
  }
  bool OnOneOfSeveral(const sc_core::sc_event& event);
  void OnStaticEventWhileBlocked();
  // Counts one static event.
  void Apply() final;
  void Satisfy();
  void Expire() final;
  bool AnyResetActive() const;

  verge::internal::Chain<Runnable>& ready_list_;  // threads run after methods
  std::uint8_t blockers_ = kUnborn;
  bool overdue_ = false;
  int cycles_left_ = 0;
  bool wants_all_ = false;
  sc_core::sc_curr_proc_kind kind_;
  std::vector<const sc_core::sc_event*> awaited_, sensitivity_;
  std::vector<std::function<bool()>> resets_;
  std::vector<std::shared_ptr<Process>> watchers_;  // of asynchronous resets
  std::list<std::shared_ptr<Process>>::iterator place_;
  std::shared_ptr<Process> parent_;
  Object object_;
};

// Null unless the object is a process.
Process* ProcessOf(sc_core::sc_object* object);

template <class Body>
class Method final : public Process {
 public:
  Method(const char* name, Body body)
      : Process(name, sc_core::SC_METHOD_PROC_), body_(std::move(body)) {}

  void Run() override {
    if (!Enter()) return;
    try {
      body_();
    } catch (const sc_core::sc_unwind_exception& unwind) {
      if (unwind.is_reset()) Run();
    } catch (...) {
      context_.thrown = std::current_exception();
      throw;
    }
  }

 private:
  void Interrupt(bool restart) override {
    if (!restart) return;
    const Nested nested(*this);
    Run();
  }

  Body body_;
};

template <class Body>
std::shared_ptr<Process> MakeMethod(const char* name, Body body) {
  return Process::Register(std::make_shared<Method<Body>>(name, std::move(body)));
}
std::shared_ptr<Process> MakeThread(const char* name, std::function<void()> body,
                                    sc_core::sc_curr_proc_kind kind = sc_core::SC_THREAD_PROC_);

[[noreturn]] void ReportWrongKind(const char* rule);
// These report an error, which names the process, if it is of the other kind.
inline Process& RunningMethod() {
  Process* process = Context::Current().process();
  if (process == nullptr || process->is_thread())
    ReportWrongKind("next_trigger() is only allowed in SC_METHODs");
  return *process;
}
inline Process& RunningThread() {
  Process* process = Context::Current().process();
  if (process == nullptr || !process->is_thread())
    ReportWrongKind("wait() is only allowed in SC_THREADs and SC_CTHREADs");
  return *process;
}
// Gives control back to the kernel until the thread is woken.
void Suspend(Process& thread);

}  // namespace verge::systemc::internal
