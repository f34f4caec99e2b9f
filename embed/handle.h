// What stands behind the C interface's handle.
#pragma once

#include <verge/verge.h>

#include <atomic>
#include <optional>

#include "verge/kernel/model.h"

// NOLINTNEXTLINE(readability-identifier-naming)
struct verge_sim final : verge::Observer {
  verge_sim();

  // Builds the model if that has not been done.
  verge::Simulator& Built() { return simulator ? *simulator : Build(); }
  verge::Simulator& Build();
  void RequireUnbuilt() const;
  void RequireOutsideRun() const;
  // Turns the exception that is being handled into a message and a status.
  verge_status Explain() noexcept;
  void OnEvent(verge::Stamp stamp, int probe, double value) override;

  verge::Options options;
  verge::Model model;
  verge::Settings settings{model.parameters};
  // Signals come first, since the other additions name them.
  std::vector<std::function<void(verge::Simulator&)>> signals, additions;
  std::function<void(const char*)> take_note;
  std::function<void(double, int, double)> hear;
  std::atomic<bool> cancelled = false;
  bool running = false;
  std::string message, name;
  verge::RunPlan plan;
  std::optional<verge::Simulator> simulator;
};

namespace verge::internal {

// Runs body(), whose result is a status, a count or nothing, and lets no exception out.
template <class Body>
auto Guarded(verge_sim* sim, Body body) noexcept {
  using Result =
      std::conditional_t<std::is_void_v<decltype(body())>, verge_status, decltype(body())>;
  if (sim == nullptr) return Result{VERGE_BAD_INPUT};
  try {
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return VERGE_OK;
    } else {
      return body();
    }
  } catch (...) {
    return static_cast<Result>(sim->Explain());
  }
}

template <class Pointer>
Pointer NotNull(Pointer pointer) {
  if (pointer == nullptr) throw InputError("an argument is NULL");
  return pointer;
}

}  // namespace verge::internal
