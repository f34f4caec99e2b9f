// sc_signal, sc_buffer, sc_clock, and their ports.
#pragma once

#include <functional>
#include <memory>
#include <type_traits>

#include "verge/compat_systemc/channel.h"
#include "verge/compat_systemc/logic.h"

namespace verge::systemc::internal {

template <class T>
concept HasEdges = std::is_same_v<T, bool> || std::is_same_v<T, sc_dt::sc_logic>;

template <class T>
void Print(std::ostream& out, const T& value) {
  if constexpr (requires { out << value; }) out << value;
}

// What ct_module needs of an input port.
class Latchable {
 public:
  virtual ~Latchable() = default;
  // The result copies the port's value, and returns where the copy is.
  virtual std::function<const void*()> MakeLatch() const = 0;
};

[[gnu::cold]] void ReportSecondWriter(const sc_core::sc_object& signal, const std::string& first,
                                      const std::string& second);

}  // namespace verge::systemc::internal

namespace sc_core {

#ifndef SC_DEFAULT_WRITER_POLICY
#ifdef SC_NO_WRITE_CHECK
#define SC_DEFAULT_WRITER_POLICY SC_UNCHECKED_WRITERS
#else
#define SC_DEFAULT_WRITER_POLICY SC_ONE_WRITER
#endif
#endif

enum sc_writer_policy { SC_ONE_WRITER = 0, SC_MANY_WRITERS = 1, SC_UNCHECKED_WRITERS = 3 };

template <class T>
class sc_signal_in_if : virtual public sc_interface {
 public:
  virtual const T& read() const = 0;
  virtual const T& get_data_ref() const { return read(); }
  virtual const sc_event& value_changed_event() const = 0;
  virtual bool event() const = 0;
  // For bool and sc_logic.
  virtual const sc_event& posedge_event() const { return default_event(); }
  virtual const sc_event& negedge_event() const { return default_event(); }
  virtual bool posedge() const { return false; }
  virtual bool negedge() const { return false; }
  // Where a port may read the value without a call; null if it may not.
  virtual const T* Storage() const { return nullptr; }
};

template <class T>
class sc_signal_write_if : virtual public sc_interface {
 public:
  virtual void write(const T& value) = 0;
  virtual sc_writer_policy get_writer_policy() const { return SC_DEFAULT_WRITER_POLICY; }
};

template <class T>
class sc_signal_inout_if : public sc_signal_in_if<T>, public sc_signal_write_if<T> {};
template <class T>
using sc_signal_out_if = sc_signal_inout_if<T>;

template <class T, sc_writer_policy POLICY = SC_DEFAULT_WRITER_POLICY>
class sc_signal : public sc_signal_inout_if<T>, public sc_prim_channel {
 public:
  sc_signal() : sc_signal(sc_gen_unique_name("signal")) {}
  explicit sc_signal(const char* name) : sc_prim_channel(name), m_cur_val(), m_new_val() {}
  sc_signal(const char* name, const T& initial)
      : sc_prim_channel(name), m_cur_val(initial), m_new_val(initial) {}

  const T& read() const override { return m_cur_val; }
  operator const T&() const { return read(); }
  const T& get_new_value() const { return m_new_val; }
  void write(const T& value) override {
    CheckWriter();
    m_new_val = value;
    if (!(m_new_val == m_cur_val)) request_update();
  }
  sc_signal& operator=(const T& value) {
    write(value);
    return *this;
  }
  sc_signal& operator=(const sc_signal& other) { return *this = other.read(); }
  sc_signal& operator=(const sc_signal_in_if<T>& other) { return *this = other.read(); }

  const sc_event& default_event() const override { return changed_; }
  const sc_event& value_changed_event() const override { return changed_; }
  const sc_event& posedge_event() const override { return Edges()[1]; }
  const sc_event& negedge_event() const override { return Edges()[0]; }
  bool event() const override { return changed_.triggered(); }
  bool posedge() const override { return event() && Level() == 1; }
  bool negedge() const override { return event() && Level() == 0; }

  sc_writer_policy get_writer_policy() const override { return POLICY; }
  const char* kind() const override { return "sc_signal"; }
  void print(std::ostream& out = std::cout) const override {
    verge::systemc::internal::Print(out, m_cur_val);
  }
  void dump(std::ostream& out = std::cout) const override {
    print(out << "     name = " << name() << "\n    value = ");
    verge::systemc::internal::Print(out << "\nnew value = ", m_new_val);
    out << std::endl;
  }
  void register_port(sc_port_base& port, const char* interface_type) override {
    if (POLICY != SC_ONE_WRITER ||
        std::string_view(interface_type) != typeid(sc_signal_inout_if<T>).name())
      return;
    if (output_ != nullptr)
      verge::systemc::internal::ReportSecondWriter(*this, output_->name(), port.name());
    output_ = &port;
  }
  const T* Storage() const override {
    return typeid(*this) == typeid(sc_signal) ? &m_cur_val : nullptr;
  }

 protected:
  void update() override {
    if (!(m_new_val == m_cur_val)) Change();
  }
  void Change() {
    m_cur_val = m_new_val;
    if (edges_ && Level() < 2) edges_[Level()].Trigger();
    changed_.Trigger();
  }
  void CheckWriter() {
    const verge::internal::Runnable* writer = scheduler_.current();
    if (POLICY == SC_MANY_WRITERS &&
        std::exchange(written_in_, scheduler_.evaluations()) != scheduler_.evaluations())
      writer_ = nullptr;
    if (POLICY != SC_UNCHECKED_WRITERS && writer != writer_ && writer != nullptr) [[unlikely]] {
      AdoptWriter(*writer);
    }
  }
  void end_of_elaboration() override { plain_ = Storage() != nullptr; }

  T m_cur_val, m_new_val;

 private:
  void Apply() override { plain_ ? sc_signal::update() : sc_prim_channel::Apply(); }
  [[gnu::noinline]] void AdoptWriter(const verge::internal::Runnable& writer) {
    if (writer_ != nullptr)
      verge::systemc::internal::ReportSecondWriter(*this, writer_name_, writer.name());
    writer_ = &writer;
    writer_name_ = writer.name();
  }
  // 0 or 1, or more if it is neither.
  int Level() const {
    if constexpr (std::is_same_v<T, bool>) return m_cur_val ? 1 : 0;
    if constexpr (std::is_same_v<T, sc_dt::sc_logic>) return m_cur_val.value();
    return 2;
  }
  const sc_event* Edges() const {
    if (!edges_) edges_ = std::make_unique<sc_event[]>(2);
    return edges_.get();
  }

  bool plain_ = false;  // no derived class has its own update
  const verge::internal::Runnable* writer_ = nullptr;
  mutable std::unique_ptr<sc_event[]> edges_;
  sc_event changed_;
  std::uint64_t written_in_ = UINT64_MAX;
  const sc_port_base* output_ = nullptr;
  std::string writer_name_;
};

template <class T, sc_writer_policy POLICY>
std::ostream& operator<<(std::ostream& out, const sc_signal<T, POLICY>& signal) {
  return out << signal.read();
}

template <class T, sc_writer_policy POLICY = SC_DEFAULT_WRITER_POLICY>
class sc_buffer : public sc_signal<T, POLICY> {
 public:
  sc_buffer() : sc_buffer(sc_gen_unique_name("buffer")) {}
  using sc_signal<T, POLICY>::sc_signal;
  using sc_signal<T, POLICY>::operator=;
  const char* kind() const override { return "sc_buffer"; }
  void write(const T& value) override {
    sc_signal<T, POLICY>::write(value);
    this->request_update();
  }

 protected:
  void update() override { this->Change(); }
};

class sc_clock : public sc_signal<bool> {
 public:
  sc_clock() : sc_clock(sc_gen_unique_name("clock")) {}
  explicit sc_clock(const char* name) : sc_clock(name, sc_get_default_time_unit()) {}
  sc_clock(const char* name, const sc_time& period, double duty = 0.5,
           const sc_time& start = SC_ZERO_TIME, bool posedge_first = true);
  sc_clock(const char* name, double period, sc_time_unit unit, double duty = 0.5)
      : sc_clock(name, sc_time(period, unit), duty) {}
  sc_clock(const char* name, double period, sc_time_unit unit, double duty, double start,
           sc_time_unit start_unit, bool posedge_first = true)
      : sc_clock(name, sc_time(period, unit), duty, sc_time(start, start_unit), posedge_first) {}
  sc_clock(const char* name, double period, double duty = 0.5, double start = 0,
           bool posedge_first = true)
      : sc_clock(name, period * sc_get_default_time_unit(), duty,
                 start * sc_get_default_time_unit(), posedge_first) {}

  const sc_time& period() const { return period_; }
  double duty_cycle() const { return duty_; }
  const sc_time& start_time() const { return start_; }
  bool posedge_first() const { return posedge_first_; }
  static const sc_time& time_stamp() { return sc_time_stamp(); }
  const char* kind() const override { return "sc_clock"; }
  void write(const bool& /*value*/) override {
    SC_REPORT_ERROR("attempt to write the value of an sc_clock instance", name());
  }
  const bool* Storage() const override { return &m_cur_val; }

 protected:
  void before_end_of_elaboration() override;

 private:
  sc_time period_, start_, high_;
  double duty_;
  bool posedge_first_;
  sc_event toggle_;
};

}  // namespace sc_core

namespace verge::systemc::internal {

template <class T, class IF>
class SignalPort : public sc_core::sc_port<IF> {
 public:
  using data_type = T;
  using sc_core::sc_port<IF>::sc_port;

  const T& read() const { return storage_ != nullptr ? *storage_ : (*this)->read(); }
  operator const T&() const { return read(); }
  const sc_core::sc_event& default_event() const { return (*this)->default_event(); }
  const sc_core::sc_event& value_changed_event() const { return (*this)->value_changed_event(); }
  bool event() const { return (*this)->event(); }
  sc_core::sc_event_finder& value_changed() const { return this->Finder(&In::value_changed_event); }

  const sc_core::sc_event& posedge_event() const
    requires HasEdges<T>
  {
    return (*this)->posedge_event();
  }
  const sc_core::sc_event& negedge_event() const
    requires HasEdges<T>
  {
    return (*this)->negedge_event();
  }
  bool posedge() const
    requires HasEdges<T>
  {
    return (*this)->posedge();
  }
  bool negedge() const
    requires HasEdges<T>
  {
    return (*this)->negedge();
  }
  sc_core::sc_event_finder& pos() const
    requires HasEdges<T>
  {
    return this->Finder(&In::posedge_event);
  }
  sc_core::sc_event_finder& neg() const
    requires HasEdges<T>
  {
    return this->Finder(&In::negedge_event);
  }

 protected:
  using In = sc_core::sc_signal_in_if<T>;
  void Adopt(sc_core::sc_interface& channel) override {
    sc_core::sc_port<IF>::Adopt(channel);
    storage_ = (*this)->Storage();
  }

 private:
  const T* storage_ = nullptr;
};

}  // namespace verge::systemc::internal

namespace sc_core {

template <class T>
class sc_in : public verge::systemc::internal::SignalPort<T, sc_signal_in_if<T>>,
              public verge::systemc::internal::Latchable {
  using Base = verge::systemc::internal::SignalPort<T, sc_signal_in_if<T>>;
  using Writable = sc_port_b<sc_signal_inout_if<T>>;

 public:
  using Base::Base;
  sc_in() = default;
  const char* kind() const override { return "sc_in"; }

  using Base::bind;
  void bind(const sc_signal_in_if<T>& channel) { bind(const_cast<sc_signal_in_if<T>&>(channel)); }
  void bind(Writable& outer) { this->Bind(nullptr, &outer); }
  using Base::operator();
  void operator()(const sc_signal_in_if<T>& channel) { bind(channel); }
  void operator()(Writable& outer) { bind(outer); }

  std::function<const void*()> MakeLatch() const override {
    return [this, copy = std::make_shared<T>()] { return &(*copy = this->read()); };
  }

 protected:
  bool AcceptsOuter(sc_port_base* outer) const override {
    return Base::AcceptsOuter(outer) || dynamic_cast<Writable*>(outer) != nullptr;
  }
};

template <class T>
class sc_inout : public verge::systemc::internal::SignalPort<T, sc_signal_inout_if<T>> {
  using Base = verge::systemc::internal::SignalPort<T, sc_signal_inout_if<T>>;

 public:
  using Base::Base;
  sc_inout() = default;
  const char* kind() const override { return "sc_inout"; }

  void write(const T& value) {
    plain_ != nullptr ? plain_->sc_signal<T>::write(value) : (*this)->write(value);
  }
  sc_inout& operator=(const T& value) {
    write(value);
    return *this;
  }
  sc_inout& operator=(const sc_inout& other) { return *this = other.read(); }
  sc_inout& operator=(const sc_signal_in_if<T>& other) { return *this = other.read(); }
  sc_inout& operator=(const sc_in<T>& other) { return *this = other.read(); }
  void initialize(const T& value) {
    if (this->get_interface() != nullptr) return write(value);
    this->WhenBound([this, value](sc_interface& /*channel*/) { write(value); });
  }

 protected:
  void Adopt(sc_interface& channel) override {
    Base::Adopt(channel);
    plain_ = verge::systemc::internal::ExactChannel<sc_signal<T>>(channel);
  }

 private:
  sc_signal<T>* plain_ = nullptr;
};

template <class T>
class sc_out : public sc_inout<T> {
 public:
  using sc_inout<T>::sc_inout;
  sc_out() = default;
  using sc_inout<T>::operator=;
  const char* kind() const override { return "sc_out"; }
};

template <class T, class IF>
std::ostream& operator<<(std::ostream& out,
                         const verge::systemc::internal::SignalPort<T, IF>& port) {
  return out << port.read();
}

using sc_in_clk = sc_in<bool>;
using sc_out_clk = sc_out<bool>;
using sc_inout_clk = sc_inout<bool>;

}  // namespace sc_core
