#include "verge/compat_systemc/port.h"

#include "verge/kernel/text.h"

namespace sc_core {

using verge::internal::Cat;

const sc_event& sc_interface::default_event() const {
  SC_REPORT_WARNING("channel doesn't have a default event", "");
  return verge::systemc::simulator().Make<sc_event>();
}

const sc_event& sc_event_finder::find_event(sc_interface* bound) const {
  if (bound == nullptr) bound = port_.get_interface();
  if (bound == nullptr) SC_REPORT_ERROR("find event failed: port is not bound", port_.name());
  return find_(*bound);
}

void sc_event_finder::AddTo(verge::systemc::internal::Process& process) const {
  port_.WhenBound(
      [&process, find = find_](sc_interface& bound) { process.AddSensitivity(find(bound)); });
}

sc_port_base::sc_port_base(const char* name, int most, sc_port_policy policy)
    : sc_object(name != nullptr ? name : sc_gen_unique_name("port")), most_(most), policy_(policy) {
  if (get_parent_object() == nullptr) report_error("port specified outside of module", "");
  simcontext()->Enlist(sc_simcontext::kPort, *this);
}

void sc_port_base::report_error(const char* type, const std::string& detail) const {
  SC_REPORT_ERROR(
      type, Cat(detail, detail.empty() ? "" : ": ", "port '", name(), "' (", kind(), ')').c_str());
}

void sc_port_base::ReportUnbound() const {
  throw sc_report(SC_ERROR, "get interface failed",
                  Cat("port is not bound there: port '", name(), "' (", kind(), ')').c_str(),
                  SC_MEDIUM, __FILE__, __LINE__);
}

// A channel that is bound directly can be used at once.
void sc_port_base::Bind(sc_interface* channel, sc_port_base* outer) {
  if (complete_ || outer == this)
    return report_error("bind to port failed", complete_ ? "simulation running" : "same port");
  if (outer != nullptr) outer->has_inner_ = true;
  if (channel != nullptr && bindings_.size() == interfaces_.size()) Accept(*channel);
  bindings_.emplace_back(channel, outer);
}

void sc_port_base::Accept(sc_interface& channel) {
  if (std::find(interfaces_.begin(), interfaces_.end(), &channel) != interfaces_.end())
    report_error("bind interface to port failed", "interface already bound to port");
  interfaces_.push_back(&channel);
  Adopt(channel);
}

void sc_port_base::WhenBound(std::function<void(sc_interface&)> use) const {
  if (complete_) {
    for (sc_interface* channel : interfaces_) use(*channel);
  } else {
    users_.push_back(std::move(use));
  }
}

void sc_port_base::CompleteBinding() {
  if (std::exchange(complete_, true)) return;
  for (std::size_t k = interfaces_.size(); k < bindings_.size(); ++k) {
    const auto [channel, outer] = bindings_[k];
    if (outer == nullptr) {
      Accept(*channel);
      continue;
    }
    outer->CompleteBinding();
    for (sc_interface* inherited : outer->interfaces_) Accept(*inherited);
  }
  bindings_.clear();
  for (sc_interface* channel : interfaces_) {
    if (!has_inner_) channel->register_port(*this, if_typename());
    for (const auto& use : users_) use(*channel);
  }
  users_.clear();
  constexpr const char* kFailure = "complete binding failed";
  if (most_ > 0 && size() > most_)
    report_error(kFailure, Cat(size(), " binds exceeds maximum of ", most_, " allowed"));
  if (size() == 0 && policy_ != SC_ZERO_OR_MORE_BOUND)
    return report_error(kFailure, "port not bound");
  if (policy_ == SC_ALL_BOUND && size() < most_)
    report_error(kFailure, Cat(size(), " actual binds is less than required ", most_));
}

sc_export_base::sc_export_base(const char* name)
    : sc_object(name != nullptr ? name : sc_gen_unique_name("export")) {
  if (get_parent_object() == nullptr)
    SC_REPORT_ERROR("sc_export specified outside of module", this->name());
  simcontext()->Enlist(sc_simcontext::kExport, *this);
}

}  // namespace sc_core
