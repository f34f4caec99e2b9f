// sc_prim_channel.
#pragma once

#include "verge/compat_systemc/port.h"
#include "verge/compat_systemc/wait.h"

namespace sc_core {

class sc_prim_channel : public sc_object,
                        protected verge::systemc::internal::Waits,
                        private verge::internal::Update {
 public:
  sc_prim_channel(const sc_prim_channel&) = delete;
  ~sc_prim_channel() override {
    if (simcontext() != nullptr) scheduler_.updates().Remove(*this);
  }
  const char* kind() const override { return "sc_prim_channel"; }
  using Update::update_requested;

 protected:
  sc_prim_channel() : sc_prim_channel(sc_gen_unique_name("primitive_channel")) {}
  explicit sc_prim_channel(const char* name)
      : sc_object(name), scheduler_(simcontext()->scheduler) {
    simcontext()->Enlist(sc_simcontext::kChannel, *this);
  }

  void request_update() { scheduler_.RequestUpdate(*this); }

  virtual void update() {}

  // Firing what each update notifies right after it wakes processes in the reference order.
  void Apply() override {
    const std::size_t earlier = simcontext()->delta_count();
    update();
    simcontext()->FireDeltas(earlier);
  }

  verge::internal::Scheduler& scheduler_;
};

}  // namespace sc_core
