// sc_fifo and its ports.
#pragma once

#include <memory>

#include "verge/compat_systemc/signal.h"

namespace sc_core {

template <class T>
class sc_fifo_nonblocking_in_if : virtual public sc_interface {
 public:
  virtual bool nb_read(T& value) = 0;
  virtual const sc_event& data_written_event() const = 0;
};
template <class T>
class sc_fifo_blocking_in_if : virtual public sc_interface {
 public:
  virtual void read(T& value) = 0;
  virtual T read() = 0;
};
template <class T>
class sc_fifo_in_if : public sc_fifo_nonblocking_in_if<T>, public sc_fifo_blocking_in_if<T> {
 public:
  virtual int num_available() const = 0;
};
template <class T>
class sc_fifo_nonblocking_out_if : virtual public sc_interface {
 public:
  virtual bool nb_write(const T& value) = 0;
  virtual const sc_event& data_read_event() const = 0;
};
template <class T>
class sc_fifo_blocking_out_if : virtual public sc_interface {
 public:
  virtual void write(const T& value) = 0;
};
template <class T>
class sc_fifo_out_if : public sc_fifo_nonblocking_out_if<T>, public sc_fifo_blocking_out_if<T> {
 public:
  virtual int num_free() const = 0;
};

template <class T>
class sc_fifo : public sc_fifo_in_if<T>, public sc_fifo_out_if<T>, public sc_prim_channel {
 public:
  explicit sc_fifo(int size = 16) : sc_fifo(sc_gen_unique_name("fifo"), size) {}
  explicit sc_fifo(const char* name, int size = 16)
      : sc_prim_channel(name), size_(size), free_(size) {
    if (size <= 0) SC_REPORT_ERROR("sc_fifo<T> must have a size of at least 1", this->name());
    items_ = std::make_unique<T[]>(std::max(size, 0));
  }

  int num_available() const override { return available_; }
  int num_free() const override { return free_; }
  const sc_event& data_written_event() const override { return written_event_; }
  const sc_event& data_read_event() const override { return read_event_; }

  bool nb_read(T& value) override {
    if (available_ == 0) return false;
    value = std::move(items_[front_]);
    front_ = front_ + 1 == size_ ? 0 : front_ + 1;
    --available_;
    if (read_++ == 0) request_update();
    return true;
  }
  [[gnu::always_inline]] void read(T& value) override {
    while (!sc_fifo::nb_read(value)) sc_core::wait(written_event_);
  }
  [[gnu::always_inline]] T read() override {
    T value;
    sc_fifo::read(value);
    return value;
  }
  operator T() { return read(); }

  bool nb_write(const T& value) override {
    if (free_ == 0) return false;
    items_[back_] = value;
    back_ = back_ + 1 == size_ ? 0 : back_ + 1;
    --free_;
    if (written_++ == 0) request_update();
    return true;
  }
  [[gnu::always_inline]] void write(const T& value) override {
    while (!sc_fifo::nb_write(value)) sc_core::wait(read_event_);
  }
  sc_fifo& operator=(const T& value) {
    write(value);
    return *this;
  }

  const char* kind() const override { return "sc_fifo"; }
  void print(std::ostream& out = std::cout) const override {
    for (int k = 0; k < available_ + written_; ++k) {
      verge::systemc::internal::Print(out, items_[(front_ + k) % size_]);
      out << std::endl;
    }
  }
  void dump(std::ostream& out = std::cout) const override {
    out << "name = " << name() << std::endl;
    for (int k = 0; k < available_ + written_; ++k) {
      verge::systemc::internal::Print(out << "value[" << (front_ + k) % size_ << "] = ",
                                      items_[(front_ + k) % size_]);
      out << std::endl;
    }
  }
  void register_port(sc_port_base& port, const char* interface_type) override {
    const std::string_view type = interface_type;
    const bool reads = type == typeid(sc_fifo_in_if<T>).name() ||
                       type == typeid(sc_fifo_blocking_in_if<T>).name() ||
                       type == typeid(sc_fifo_nonblocking_in_if<T>).name();
    if (std::exchange(reads ? reader_ : writer_, &port) == nullptr) return;
    SC_REPORT_ERROR(reads ? "sc_fifo<T> cannot have more than one reader"
                          : "sc_fifo<T> cannot have more than one writer",
                    name());
  }

 protected:
  void update() override {
    if (written_ > 0) written_event_.Trigger();
    if (read_ > 0) read_event_.Trigger();
    available_ += std::exchange(written_, 0);
    free_ += std::exchange(read_, 0);
  }

 private:
  int size_, free_, available_ = 0, front_ = 0, back_ = 0;
  int read_ = 0, written_ = 0;  // in this delta cycle
  std::unique_ptr<T[]> items_;
  sc_event written_event_, read_event_;
  const sc_port_base* reader_ = nullptr;
  const sc_port_base* writer_ = nullptr;
};

template <class T>
std::ostream& operator<<(std::ostream& out, const sc_fifo<T>& fifo) {
  fifo.print(out);
  return out;
}

template <class T>
class sc_fifo_in : public sc_port<sc_fifo_in_if<T>, 0> {
 public:
  using sc_port<sc_fifo_in_if<T>, 0>::sc_port;
  const char* kind() const override { return "sc_fifo_in"; }
  void read(T& value) {
    plain_ != nullptr ? plain_->sc_fifo<T>::read(value) : (*this)->read(value);
  }
  T read() { return plain_ != nullptr ? plain_->sc_fifo<T>::read() : (*this)->read(); }
  bool nb_read(T& value) { return (*this)->nb_read(value); }
  int num_available() const { return (*this)->num_available(); }
  const sc_event& data_written_event() const { return (*this)->data_written_event(); }
  sc_event_finder& data_written() const {
    return this->Finder(&sc_fifo_nonblocking_in_if<T>::data_written_event);
  }

 private:
  void Adopt(sc_interface& channel) override {
    sc_port<sc_fifo_in_if<T>, 0>::Adopt(channel);
    plain_ = ExactChannel<sc_fifo<T>>(*this->get_interface());
  }

  sc_fifo<T>* plain_ = nullptr;
};

template <class T>
class sc_fifo_out : public sc_port<sc_fifo_out_if<T>, 0> {
 public:
  using sc_port<sc_fifo_out_if<T>, 0>::sc_port;
  const char* kind() const override { return "sc_fifo_out"; }
  void write(const T& value) {
    plain_ != nullptr ? plain_->sc_fifo<T>::write(value) : (*this)->write(value);
  }
  bool nb_write(const T& value) { return (*this)->nb_write(value); }
  int num_free() const { return (*this)->num_free(); }
  const sc_event& data_read_event() const { return (*this)->data_read_event(); }
  sc_event_finder& data_read() const {
    return this->Finder(&sc_fifo_nonblocking_out_if<T>::data_read_event);
  }

 private:
  void Adopt(sc_interface& channel) override {
    sc_port<sc_fifo_out_if<T>, 0>::Adopt(channel);
    plain_ = ExactChannel<sc_fifo<T>>(*this->get_interface());
  }

  sc_fifo<T>* plain_ = nullptr;
};

}  // namespace sc_core
