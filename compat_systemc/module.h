// sc_module, its processes' declarations, and process handles.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "verge/compat_systemc/signal.h"

namespace sc_core {

enum sc_descendant_inclusion_info { SC_NO_DESCENDANTS, SC_INCLUDE_DESCENDANTS };

class sc_process_handle {
  using Process = verge::systemc::internal::Process;

 public:
  sc_process_handle() = default;
  explicit sc_process_handle(std::shared_ptr<Process> process) : process_(std::move(process)) {}
  explicit sc_process_handle(sc_object* object);

  bool valid() const { return process_ != nullptr; }
  bool operator==(const sc_process_handle& other) const {
    return valid() && process_ == other.process_;
  }
  bool operator<(const sc_process_handle& other) const { return process_ < other.process_; }
  void swap(sc_process_handle& other) { process_.swap(other.process_); }

  sc_object* get_process_object() const { return valid() ? &process_->object() : nullptr; }
  sc_object* get_parent_object() const {
    return valid() ? process_->object().get_parent_object() : nullptr;
  }
  const std::vector<sc_object*>& get_child_objects() const;
  const char* name() const { return valid() ? process_->object().name() : ""; }
  const char* basename() const { return valid() ? process_->object().basename() : ""; }
  sc_curr_proc_kind proc_kind() const { return valid() ? process_->kind() : SC_NO_PROC_; }
  bool dynamic() const { return valid() && process_->dynamic; }
  bool terminated() const { return valid() && process_->blocked(Process::kEnded); }
  bool is_unwinding() const { return valid() && process_->unwinding(); }
  const sc_event& terminated_event() const { return Lazy(&Process::terminated_event); }
  const sc_event& reset_event() const { return Lazy(&Process::reset_event); }

  void suspend(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const;
  void resume(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const;
  void disable(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const;
  void enable(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const;
  void kill(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const;
  void reset(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const;
  void sync_reset_on(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const {
    Control(also, [](Process& p) { p.held_in_reset = true; });
  }
  void sync_reset_off(sc_descendant_inclusion_info also = SC_NO_DESCENDANTS) const {
    Control(also, [](Process& p) { p.held_in_reset = false; });
  }

 private:
  const sc_event& Lazy(std::unique_ptr<sc_event> Process::*event) const;
  void Control(sc_descendant_inclusion_info also, void (*action)(Process&)) const;

  std::shared_ptr<Process> process_;
};

sc_process_handle sc_get_current_process_handle();
inline bool sc_is_unwinding() { return sc_get_current_process_handle().is_unwinding(); }

// Adds to the static sensitivity of the process that it was last given.
class sc_sensitive {
 public:
  explicit sc_sensitive(int edge = 0) : edge_(edge) {}
  void Select(verge::systemc::internal::Process* process) { process_ = process; }

  sc_sensitive& operator<<(const sc_event& event);
  sc_sensitive& operator<<(const sc_interface& channel);
  sc_sensitive& operator<<(const sc_port_base& port);
  sc_sensitive& operator<<(const sc_event_finder& finder);
  sc_sensitive& operator<<(const sc_export_base& exported) {
    return *this << *exported.get_interface();
  }
  sc_sensitive& operator<<(const sc_process_handle& handle);
  template <class Source>
  sc_sensitive& operator()(const Source& source) {
    return *this << source;
  }

 private:
  int edge_;  // of boolean signals: +1 or -1 for only that one
  verge::systemc::internal::Process* process_ = nullptr;
};

class sc_module_name {
 public:
  sc_module_name(const char* name);
  sc_module_name(const sc_module_name& other) : name_(other.name_) {}
  sc_module_name& operator=(const sc_module_name&) = delete;
  ~sc_module_name();
  operator const char*() const { return name_; }

 private:
  friend class sc_module;
  const char* name_;
  bool original_ = false;
  sc_object* module_ = nullptr;
};

}  // namespace sc_core

namespace verge::systemc::internal {

void AddReset(Process& process, const sc_core::sc_signal_in_if<bool>& signal, bool level,
              bool asynchronous);
void AddReset(Process& process, const sc_core::sc_port_base& port, bool level, bool asynchronous);

}  // namespace verge::systemc::internal

namespace sc_core {

class sc_module : public sc_object, protected verge::systemc::internal::Waits {
  using Process = verge::systemc::internal::Process;

 public:
  sc_module(const sc_module&) = delete;
  ~sc_module() override;
  const char* kind() const override { return "sc_module"; }

  // Binds its ports in the order they were declared.
  template <class... Targets>
  void operator()(Targets&... targets) {
    (BindNext(targets), ...);
  }
  template <class Target>
  sc_module& operator<<(Target& target) {
    BindNext(target);
    return *this;
  }

  sc_sensitive sensitive, sensitive_pos{1}, sensitive_neg{-1};

 protected:
  sc_module();
  sc_module(const sc_module_name& /*name*/) : sc_module() {}

  void dont_initialize() { Last().initialize = false; }
  void set_stack_size(std::size_t bytes) { Last().stack_bytes = bytes; }
  template <class Source>
  void reset_signal_is(const Source& source, bool level) {
    AddReset(Last(), source, level, false);
  }
  template <class Source>
  void async_reset_signal_is(const Source& source, bool level) {
    AddReset(Last(), source, level, true);
  }
  static void halt() { sc_core::halt(); }
  void end_module() {}

  // For the macros.
  void Declare(const std::shared_ptr<Process>& process);
  template <class Edge>
  void DeclareClocked(const std::shared_ptr<Process>& process, const Edge& edge) {
    Declare(process);
    sensitive_pos << edge;
  }

 private:
  Process& Last() const;
  void BindNext(sc_interface& channel) { BindNext(&channel, nullptr); }
  void BindNext(sc_port_base& outer) { BindNext(nullptr, &outer); }
  void BindNext(sc_interface* channel, sc_port_base* outer);

  Process* last_ = nullptr;
  std::size_t next_port_ = 0;
};

using sc_channel = sc_module;
using sc_behavior = sc_module;

}  // namespace sc_core

#define SC_MODULE(name) struct name : ::sc_core::sc_module
#define SC_HAS_PROCESS(name) using SC_CURRENT_USER_MODULE [[maybe_unused]] = name
#define SC_CTOR(name, ...) name(::sc_core::sc_module_name __VA_OPT__(, ) __VA_ARGS__)
#define SC_METHOD(function)                                                               \
  {                                                                                       \
    this->Declare(                                                                        \
        ::verge::systemc::internal::MakeMethod(#function, [this] { this->function(); })); \
  }
#define SC_THREAD(function)                                                               \
  {                                                                                       \
    this->Declare(                                                                        \
        ::verge::systemc::internal::MakeThread(#function, [this] { this->function(); })); \
  }
#define SC_CTHREAD(function, edge)                                                 \
  {                                                                                \
    this->DeclareClocked(                                                          \
        ::verge::systemc::internal::MakeThread(                                    \
            #function, [this] { this->function(); }, ::sc_core::SC_CTHREAD_PROC_), \
        edge);                                                                     \
  }
#define SC_NAMED(member, ...) \
  member { #member __VA_OPT__(, ) __VA_ARGS__ }
