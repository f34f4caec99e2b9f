#include "verge/compat_systemc/module.h"

namespace verge::systemc::internal {

void AddReset(Process& process, const sc_core::sc_signal_in_if<bool>& signal, bool level,
              bool asynchronous) {
  process.AddReset([&signal, level] { return signal.read() == level; },
                   asynchronous ? &signal.value_changed_event() : nullptr);
}

void AddReset(Process& process, const sc_core::sc_port_base& port, bool level, bool asynchronous) {
  port.WhenBound([&process, level, asynchronous](sc_core::sc_interface& channel) {
    AddReset(process, dynamic_cast<sc_core::sc_signal_in_if<bool>&>(channel), level, asynchronous);
  });
}

}  // namespace verge::systemc::internal

namespace sc_core {
namespace {

using verge::systemc::internal::Context;
using verge::systemc::internal::Process;
using verge::systemc::internal::ProcessOf;

const sc_event& EventOf(const sc_interface& channel, int edge) {
  if (edge == 0) return channel.default_event();
  const auto of = [&](const auto& signal) -> const sc_event& {
    return edge > 0 ? signal.posedge_event() : signal.negedge_event();
  };
  const auto* boolean = dynamic_cast<const sc_signal_in_if<bool>*>(&channel);
  return boolean != nullptr ? of(*boolean)
                            : of(dynamic_cast<const sc_signal_in_if<sc_dt::sc_logic>&>(channel));
}

const char* PendingName() {
  const auto& names = Context::Current().module_names;
  return names.empty() ? nullptr : static_cast<const char*>(*names.back());
}

}  // namespace

sc_process_handle::sc_process_handle(sc_object* object)
    : process_(ProcessOf(object) != nullptr ? ProcessOf(object)->shared_from_this() : nullptr) {}

const std::vector<sc_object*>& sc_process_handle::get_child_objects() const {
  static const std::vector<sc_object*> none;
  return valid() ? process_->object().get_child_objects() : none;
}

const sc_event& sc_process_handle::Lazy(std::unique_ptr<sc_event> Process::*event) const {
  if (!valid()) {
    SC_REPORT_WARNING("attempt to use an empty process handle ignored", "");
    return verge::systemc::simulator().Make<sc_event>();
  }
  if (!((*process_).*event)) (*process_).*event = std::make_unique<sc_event>();
  return *((*process_).*event);
}

void sc_process_handle::Control(sc_descendant_inclusion_info also, void (*action)(Process&)) const {
  if (!valid()) return SC_REPORT_WARNING("attempt to use an empty process handle ignored", "");
  for (sc_object* child :
       also == SC_INCLUDE_DESCENDANTS ? get_child_objects() : std::vector<sc_object*>()) {
    if (const sc_process_handle handle(child); handle.valid()) handle.Control(also, action);
  }
  action(*process_);
}

void sc_process_handle::suspend(sc_descendant_inclusion_info also) const {
  Control(also, [](Process& p) {
    p.Block(Process::kSuspended, true);
    if (&p != Context::Current().process() || !p.is_thread()) return;
    p.OnStaticEvent();
    Suspend(p);
  });
}
void sc_process_handle::resume(sc_descendant_inclusion_info also) const {
  Control(also, [](Process& p) { p.Resume(); });
}
void sc_process_handle::disable(sc_descendant_inclusion_info also) const {
  Control(also, [](Process& p) { p.Block(Process::kDisabled, true); });
}
void sc_process_handle::enable(sc_descendant_inclusion_info also) const {
  Control(also, [](Process& p) { p.Block(Process::kDisabled, false); });
}
void sc_process_handle::kill(sc_descendant_inclusion_info also) const {
  Control(also, [](Process& p) { p.Kill(); });
}
void sc_process_handle::reset(sc_descendant_inclusion_info also) const {
  Control(also, [](Process& p) { p.Reset(); });
}

sc_process_handle sc_get_current_process_handle() {
  const Context& context = Context::Current();
  if (!sc_is_running()) return sc_process_handle(context.last_created.lock());
  return sc_process_handle(context.process() != nullptr ? context.process()->shared_from_this()
                                                        : nullptr);
}

sc_sensitive& sc_sensitive::operator<<(const sc_event& event) {
  if (process_ != nullptr) process_->AddSensitivity(event);
  return *this;
}

sc_sensitive& sc_sensitive::operator<<(const sc_interface& channel) {
  return *this << EventOf(channel, edge_);
}

sc_sensitive& sc_sensitive::operator<<(const sc_port_base& port) {
  return *this << sc_event_finder(port, [edge = edge_](sc_interface& channel) -> const sc_event& {
    return EventOf(channel, edge);
  });
}

sc_sensitive& sc_sensitive::operator<<(const sc_event_finder& finder) {
  if (process_ != nullptr) finder.AddTo(*process_);
  return *this;
}

sc_sensitive& sc_sensitive::operator<<(const sc_process_handle& handle) {
  Select(ProcessOf(handle.get_process_object()));
  return *this;
}

sc_module_name::sc_module_name(const char* name) : name_(name), original_(true) {
  Context::Current().module_names.push_back(this);
}

// The name lives until the module's constructor is done, and so marks the end of its scope.
sc_module_name::~sc_module_name() {
  if (!original_) return;
  Context& context = Context::Current();
  verge::systemc::internal::EraseLast(context.module_names, this);
  if (module_ != nullptr) verge::systemc::internal::EraseLast(context.open_modules, module_);
}

sc_module::sc_module() : sc_object(PendingName()) {
  Context& context = *simcontext();
  if (context.module_names.empty() || context.module_names.back()->module_ != nullptr) {
    SC_REPORT_ERROR("an sc_module_name parameter for your constructor is required", name());
    return;
  }
  context.Enlist(Context::kModule, *this);
  context.open_modules.push_back(context.module_names.back()->module_ = this);
}

// The threads go before most of what they use.
sc_module::~sc_module() {
  if (simcontext() == nullptr) return;
  if (simcontext()->status != SC_RUNNING) simcontext()->Unwind();
  for (sc_object* child : std::vector(get_child_objects())) {
    if (Process* process = ProcessOf(child)) process->Halt();
  }
}

void sc_module::Declare(const std::shared_ptr<Process>& process) {
  last_ = process.get();
  for (sc_sensitive* list : {&sensitive, &sensitive_pos, &sensitive_neg}) list->Select(last_);
  if (sc_is_running()) process->Launch();
}

Process& sc_module::Last() const {
  if (last_ != nullptr) return *last_;
  throw sc_report(SC_ERROR, "no process has been declared yet in the module", name(), SC_MEDIUM,
                  __FILE__, __LINE__);
}

void sc_module::BindNext(sc_interface* channel, sc_port_base* outer) {
  while (next_port_ < get_child_objects().size()) {
    auto* port = dynamic_cast<sc_port_base*>(get_child_objects()[next_port_++]);
    if (port == nullptr) continue;
    if (!port->TryBind(channel, outer))
      SC_REPORT_ERROR("bind to port failed: type mismatch", port->name());
    return;
  }
  SC_REPORT_ERROR("bind to port failed: all ports of the module are bound", name());
}

}  // namespace sc_core
