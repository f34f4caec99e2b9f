#include "verge/compat_systemc/ct_module.h"

#include "verge/compat_systemc/spawn.h"

namespace sct_core {

void ct_module::end_of_elaboration() {
  set_initial_conditions();
  verge::Simulator& simulator = verge::systemc::simulator();
  std::vector<verge::Variable> variables;
  for (const double initial : x)
    variables.push_back({"x" + std::to_string(variables.size()), initial});
  slope_ = x;
  auto& region = simulator.AddRegion(name(), std::move(variables));
  const auto at = [this](verge::ConstValues state) -> const ct_state& {
    trial_.assign(state.begin(), state.end());
    return trial_;
  };
  region.SetDerivatives([this, at](double t, verge::ConstValues state, verge::Values rates) {
    get_derivatives(at(state), slope_, t);
    std::copy(slope_.begin(), slope_.end(), rates.begin());
  });
  region.When("is_event", verge::Becomes([this, at](double t, verge::ConstValues state) {
                            return is_event(at(state), t);
                          }).Quietly(),
              [this](verge::Values state) { React(state, true); });
  region.At(verge::InTicks(0), [this](verge::Values state) { React(state, true); });

  auto& changed = simulator.AddPort<bool>(name() + std::string(".input"));
  region.On(changed, [this](verge::Values state) { React(state, false); });
  sc_core::sc_spawn_options options;
  options.spawn_method();
  options.dont_initialize();
  for (sc_object* child : get_child_objects()) {
    const auto* port = dynamic_cast<const verge::systemc::internal::Latchable*>(child);
    if (port == nullptr) continue;
    latches_.emplace_back(
        [this, port, latch = port->MakeLatch()] { inputs.values_[port] = latch(); })();
    options.set_sensitivity(dynamic_cast<const sc_core::sc_port_base*>(child));
  }
  sc_core::sc_spawn([&changed] { changed.Write(true); }, "on_input", &options);
}

// An input alone generates no outputs, or a condition that is still true would be sent twice.
void ct_module::React(verge::Values state, bool state_event) {
  const double t = sc_core::sc_time_stamp().to_seconds();
  x.assign(state.begin(), state.end());
  for (const auto& latch : latches_) latch();
  if (state_event) generate_outputs(x, t);
  if (!execute_updates(x, t)) return;
  std::copy_n(x.begin(), state.size(), state.begin());
  generate_outputs(x, t);
}

}  // namespace sct_core
