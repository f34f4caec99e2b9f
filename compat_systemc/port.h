// Interfaces, ports and exports.
#pragma once

#include <functional>
#include <string>
#include <typeinfo>
#include <vector>

#include "verge/compat_systemc/process.h"
#include "verge/compat_systemc/report.h"

namespace verge::systemc::internal {

// The channel if it is of that very class, whose functions a port can then inline; else null.
template <class Channel, class Interface>
Channel* ExactChannel(Interface& channel) {
  return typeid(channel) == typeid(Channel) ? dynamic_cast<Channel*>(&channel) : nullptr;
}

}  // namespace verge::systemc::internal

namespace sc_core {

class sc_port_base;

class sc_interface {
 public:
  sc_interface(const sc_interface&) = delete;
  sc_interface& operator=(const sc_interface&) = delete;
  virtual ~sc_interface() = default;
  virtual void register_port(sc_port_base& /*port*/, const char* /*interface_type*/) {}
  virtual const sc_event& default_event() const;

 protected:
  sc_interface() = default;
};

enum sc_port_policy { SC_ONE_OR_MORE_BOUND, SC_ZERO_OR_MORE_BOUND, SC_ALL_BOUND };

// Names an event of whatever a port will be bound to.
class sc_event_finder {
 public:
  using Find = std::function<const sc_event&(sc_interface&)>;
  sc_event_finder(const sc_port_base& port, Find find) : port_(port), find_(std::move(find)) {}
  virtual ~sc_event_finder() = default;

  const sc_port_base& port() const { return port_; }
  const sc_event& find_event(sc_interface* bound = nullptr) const;
  void AddTo(verge::systemc::internal::Process& process) const;

 private:
  const sc_port_base& port_;
  Find find_;
};

template <class IF>
class sc_event_finder_t : public sc_event_finder {
 public:
  sc_event_finder_t(const sc_port_base& port, const sc_event& (IF::*method)() const)
      : sc_event_finder(port, [method](sc_interface& bound) -> const sc_event& {
          return (dynamic_cast<IF&>(bound).*method)();
        }) {}
};

class sc_port_base : public sc_object {
 public:
  sc_port_base(const sc_port_base&) = delete;
  const char* kind() const override { return "sc_port_base"; }
  sc_interface* get_interface() const { return interfaces_.empty() ? nullptr : interfaces_[0]; }
  int size() const { return static_cast<int>(interfaces_.size()); }
  int bind_count() const { return bindings_.empty() ? size() : static_cast<int>(bindings_.size()); }

  // --- For the shim.

  // Calls `use` with each interface, now or once they are known.
  void WhenBound(std::function<void(sc_interface&)> use) const;
  void CompleteBinding();
  // For positional binding. False if the types do not fit.
  virtual bool TryBind(sc_interface* channel, sc_port_base* outer) = 0;

 protected:
  sc_port_base(const char* name, int most, sc_port_policy policy);
  void Bind(sc_interface* channel, sc_port_base* outer);
  virtual void Adopt(sc_interface& channel) = 0;
  virtual const char* if_typename() const = 0;
  void report_error(const char* type, const std::string& detail) const;
  [[noreturn]] void ReportUnbound() const;

  template <class IF>
  sc_event_finder& Finder(const sc_event& (IF::*method)() const) const {
    return *finders_.emplace_back(std::make_unique<sc_event_finder_t<IF>>(*this, method));
  }

 private:
  void Accept(sc_interface& channel);

  int most_;
  sc_port_policy policy_;
  bool complete_ = false;
  bool has_inner_ = false;
  std::vector<std::pair<sc_interface*, sc_port_base*>> bindings_;
  std::vector<sc_interface*> interfaces_;
  mutable std::vector<std::function<void(sc_interface&)>> users_;
  mutable std::vector<std::unique_ptr<sc_event_finder>> finders_;
};

template <class IF>
class sc_port_b : public sc_port_base {
 public:
  using if_type = IF;

  virtual void bind(IF& channel) { Bind(&channel, nullptr); }
  virtual void bind(sc_port_b& outer) { Bind(nullptr, &outer); }
  void operator()(IF& channel) { bind(channel); }
  void operator()(sc_port_b& outer) { bind(outer); }

  IF* operator->() const {
    if (first_ == nullptr) ReportUnbound();
    return first_;
  }
  IF* operator[](int index) const {
    if (index < 0 || index >= size()) ReportUnbound();
    return typed_[index];
  }
  IF* get_interface() const { return first_; }
  IF* get_interface(int index) const { return (*this)[index]; }

  bool TryBind(sc_interface* channel, sc_port_base* outer) override {
    const bool fits = dynamic_cast<IF*>(channel) != nullptr || AcceptsOuter(outer);
    if (fits) Bind(channel, outer);
    return fits;
  }

 protected:
  using sc_port_base::sc_port_base;
  virtual bool AcceptsOuter(sc_port_base* outer) const {
    return dynamic_cast<sc_port_b*>(outer) != nullptr;
  }
  void Adopt(sc_interface& channel) override {
    typed_.push_back(&dynamic_cast<IF&>(channel));
    first_ = typed_[0];
  }
  const char* if_typename() const override { return typeid(IF).name(); }

 private:
  IF* first_ = nullptr;
  std::vector<IF*> typed_;
};

template <class IF, int N = 1, sc_port_policy P = SC_ONE_OR_MORE_BOUND>
class sc_port : public sc_port_b<IF> {
 public:
  sc_port() : sc_port(nullptr) {}
  explicit sc_port(const char* name) : sc_port_b<IF>(name, N, P) {}
  explicit sc_port(IF& channel) : sc_port() { sc_port_b<IF>::bind(channel); }
  sc_port(const char* name, IF& channel) : sc_port(name) { sc_port_b<IF>::bind(channel); }
  sc_port(const char* name, sc_port_b<IF>& outer) : sc_port(name) { sc_port_b<IF>::bind(outer); }
  const char* kind() const override { return "sc_port"; }
};

class sc_export_base : public sc_object {
 public:
  virtual sc_interface* get_interface() const = 0;

 protected:
  explicit sc_export_base(const char* name);
};

template <class IF>
class sc_export : public sc_export_base {
 public:
  sc_export() : sc_export(nullptr) {}
  explicit sc_export(const char* name) : sc_export_base(name) {}
  const char* kind() const override { return "sc_export"; }

  virtual void bind(IF& channel) {
    if (channel_ != nullptr) SC_REPORT_ERROR("sc_export instance already bound", name());
    channel_ = &channel;
  }
  void operator()(IF& channel) { bind(channel); }
  IF* operator->() const {
    if (channel_ == nullptr) SC_REPORT_ERROR("sc_export instance has no interface", name());
    return channel_;
  }
  operator IF&() const { return *operator->(); }
  sc_interface* get_interface() const override { return channel_; }

 private:
  IF* channel_ = nullptr;
};

}  // namespace sc_core
