// sc_spawn, and forking and joining.
#pragma once

#include <functional>
#include <vector>

#include "verge/compat_systemc/module.h"

namespace sc_core {

class sc_spawn_options {
  using Process = verge::systemc::internal::Process;

 public:
  void spawn_method() { method_ = true; }
  bool is_method() const { return method_; }
  void dont_initialize() {
    steps_.emplace_back([](Process& p) { p.initialize = false; });
  }
  void set_stack_size(int bytes) {
    steps_.emplace_back([=](Process& p) { p.stack_bytes = bytes; });
  }
  template <class Source>
  void set_sensitivity(const Source* source) {
    steps_.emplace_back([source](Process& p) {
      sc_sensitive sensitive;
      sensitive.Select(&p);
      sensitive << *source;
    });
  }
  template <class Source>
  void reset_signal_is(const Source& source, bool level) {
    steps_.emplace_back([&source, level](Process& p) { AddReset(p, source, level, false); });
  }
  template <class Source>
  void async_reset_signal_is(const Source& source, bool level) {
    steps_.emplace_back([&source, level](Process& p) { AddReset(p, source, level, true); });
  }

  void ApplyTo(Process& process) const {
    for (const auto& step : steps_) step(process);
  }

 private:
  bool method_ = false;
  std::vector<std::function<void(Process&)>> steps_;
};

template <class Body>
  requires std::is_invocable_v<Body&>
sc_process_handle sc_spawn(Body body, const char* name = nullptr,
                           const sc_spawn_options* options = nullptr) {
  const bool method = options != nullptr && options->is_method();
  if (name == nullptr || *name == 0) name = sc_gen_unique_name(method ? "method_p" : "thread_p");
  const auto process = method ? verge::systemc::internal::MakeMethod(name, std::move(body))
                              : verge::systemc::internal::MakeThread(name, std::move(body));
  if (options != nullptr) options->ApplyTo(*process);
  if (sc_is_running()) process->Launch();
  return sc_process_handle(process);
}

template <class Result, class Body>
  requires std::is_invocable_v<Body&>
sc_process_handle sc_spawn(Result* result, Body body, const char* name = nullptr,
                           const sc_spawn_options* options = nullptr) {
  return sc_spawn([result, body = std::move(body)]() mutable { *result = body(); }, name, options);
}

class sc_join {
 public:
  void add_process(const sc_process_handle& thread) { threads_.push_back(thread); }
  int process_count() const {
    return static_cast<int>(std::count_if(threads_.begin(), threads_.end(),
                                          [](const auto& thread) { return !thread.terminated(); }));
  }
  void wait() const {
    sc_event_and_list ends;
    for (const sc_process_handle& thread : threads_) {
      if (!thread.terminated()) ends &= thread.terminated_event();
    }
    if (ends.size() > 0) sc_core::wait(ends);
  }
  void wait_clocked() const {
    do {
      sc_core::wait();
    } while (process_count() > 0);
  }

 private:
  std::vector<sc_process_handle> threads_;
};

}  // namespace sc_core

namespace sc_unnamed {
using namespace std::placeholders;  // NOLINT(google-build-using-namespace)
}  // namespace sc_unnamed

#define sc_bind ::std::bind
#define sc_ref ::std::ref
#define sc_cref ::std::cref
// clang-format off
#define SC_FORK { ::sc_core::sc_join forked; for (const auto& thread : std::vector<::sc_core::sc_process_handle>{
#define SC_JOIN }) forked.add_process(thread); forked.wait(); }
#define SC_CJOIN }) forked.add_process(thread); forked.wait_clocked(); }
// clang-format on
