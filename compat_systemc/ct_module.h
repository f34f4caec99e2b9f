// The continuous-time module of Fernandez-Mesa's thesis (appendix A), as a native region.
#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "verge/compat_systemc/module.h"

namespace sct_core {

using ct_state = std::vector<double>;
using ct_time = double;

class ode_system {
 protected:
  // The values of the module's sc_in ports as of its last activation.
  class latched_inputs {
   public:
    template <class T>
    const T& operator[](const sc_core::sc_in<T>& port) const {
      return *static_cast<const T*>(values_.at(&port));
    }

   private:
    friend class ct_module;
    std::unordered_map<const verge::systemc::internal::Latchable*, const void*> values_;
  };
  latched_inputs inputs;
};

// get_derivatives and is_event run ahead of SystemC's time: they read `inputs`, never the ports.
class ct_module : public sc_core::sc_module, public ode_system {
 public:
  const char* kind() const override { return "ct_module"; }

  // Sizes and fills x, unless the constructor has.
  virtual void set_initial_conditions() {}
  virtual void get_derivatives(const ct_state& x, ct_state& dxdt, ct_time t) = 0;
  virtual bool is_event(const ct_state& /*x*/, ct_time /*t*/) { return false; }
  // True if it has changed the state or the model.
  virtual bool execute_updates(ct_state& /*x*/, ct_time /*t*/) { return false; }
  virtual void generate_outputs(const ct_state& /*x*/, ct_time /*t*/) {}

 protected:
  ct_module() = default;
  // The thesis's choices of interval are accepted; Options::strategy decides, and changes no
  // result.
  explicit ct_module(const sc_core::sc_module_name& name, bool /*use_adaptive*/ = true,
                     bool /*avoid_rollback*/ = true, double /*interval*/ = 0)
      : sc_module(name) {}
  // An override must call this.
  void end_of_elaboration() override;

  ct_state x;

 private:
  void React(verge::Values state, bool state_event);

  ct_state trial_, slope_;
  std::vector<std::function<void()>> latches_;
};

}  // namespace sct_core
