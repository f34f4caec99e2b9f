// sc_mutex, sc_semaphore and sc_event_queue.
#pragma once

#include <queue>

#include "verge/compat_systemc/module.h"

namespace sc_core {

class sc_mutex_if : virtual public sc_interface {
 public:
  virtual int lock() = 0;
  virtual int trylock() = 0;
  virtual int unlock() = 0;
};

class sc_mutex : public sc_mutex_if, public sc_object {
 public:
  sc_mutex() : sc_mutex(sc_gen_unique_name("mutex")) {}
  explicit sc_mutex(const char* name) : sc_object(name) {}
  const char* kind() const override { return "sc_mutex"; }

  int lock() override {
    while (trylock() != 0) sc_core::wait(freed_);
    return 0;
  }
  int trylock() override {
    if (owner_ != nullptr && owner_ != simcontext()->process()) return -1;
    owner_ = simcontext()->process();
    return 0;
  }
  int unlock() override {
    if (owner_ != simcontext()->process()) return -1;
    owner_ = nullptr;
    freed_.Trigger();
    return 0;
  }

 private:
  const verge::systemc::internal::Process* owner_ = nullptr;
  sc_event freed_;
};

class sc_semaphore_if : virtual public sc_interface {
 public:
  virtual int wait() = 0;
  virtual int trywait() = 0;
  virtual int post() = 0;
  virtual int get_value() const = 0;
};

class sc_semaphore : public sc_semaphore_if, public sc_object {
 public:
  explicit sc_semaphore(int value) : sc_semaphore(sc_gen_unique_name("semaphore"), value) {}
  sc_semaphore(const char* name, int value) : sc_object(name), value_(value) {
    if (value < 0) SC_REPORT_ERROR("sc_semaphore requires an initial value >= 0", this->name());
  }
  const char* kind() const override { return "sc_semaphore"; }

  int wait() override {
    while (trywait() != 0) sc_core::wait(posted_);
    return 0;
  }
  int trywait() override {
    if (value_ <= 0) return -1;
    --value_;
    return 0;
  }
  int post() override {
    ++value_;
    posted_.Trigger();
    return 0;
  }
  int get_value() const override { return value_; }

 private:
  int value_;
  sc_event posted_;
};

class sc_event_queue_if : virtual public sc_interface {
 public:
  virtual void notify(double amount, sc_time_unit unit) = 0;
  virtual void notify(const sc_time& delay) = 0;
  virtual void cancel_all() = 0;
};

// No notification is lost: those for one time come in successive delta cycles.
class sc_event_queue : public sc_event_queue_if, public sc_module {
 public:
  sc_event_queue(const sc_module_name& name = sc_gen_unique_name("event_queue")) : sc_module(name) {
    SC_METHOD(fire_event);
    sensitive << event_;
    dont_initialize();
  }
  const char* kind() const override { return "sc_event_queue"; }

  void notify(double amount, sc_time_unit unit) override { notify(sc_time(amount, unit)); }
  void notify(const sc_time& delay) override {
    times_.push(sc_time_stamp() + delay);
    event_.notify(delay);
  }
  void cancel_all() override {
    times_ = {};
    event_.cancel();
    cancelled_in_ = sc_delta_count();
  }
  const sc_event& default_event() const override { return event_; }

 private:
  void fire_event() {
    if (!times_.empty() && cancelled_in_ != sc_delta_count()) times_.pop();
    if (!times_.empty()) event_.notify(times_.top() - sc_time_stamp());
  }

  std::priority_queue<sc_time, std::vector<sc_time>, std::greater<>> times_;
  sc_dt::uint64 cancelled_in_ = ~sc_dt::uint64{0};
  sc_event event_;
};

using sc_event_queue_port = sc_port<sc_event_queue_if>;

}  // namespace sc_core
