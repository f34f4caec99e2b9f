// sc_fifo and its ports.
#pragma once

#include <bit>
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
      : sc_prim_channel(name), size_(std::max(size, 1)), mask_(std::bit_ceil(size_) - 1) {
    if (size <= 0) SC_REPORT_ERROR("sc_fifo<T> must have a size of at least 1", this->name());
    items_ = std::make_unique<T[]>(mask_ + 1);
  }

  int num_available() const override { return static_cast<int>(settled_writes_ - reads_); }
  int num_free() const override { return static_cast<int>(size_ - (writes_ - settled_reads_)); }
  const sc_event& data_written_event() const override { return written_event_; }
  const sc_event& data_read_event() const override { return read_event_; }

  bool nb_read(T& value) override {
    if (reads_ == settled_writes_) return false;
    value = std::move(items_[reads_++ & mask_]);
    request_update();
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
    if (writes_ - settled_reads_ == size_) return false;
    items_[writes_++ & mask_] = value;
    request_update();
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
    for (std::size_t k = reads_; k < writes_; ++k) {
      verge::systemc::internal::Print(out, items_[k & mask_]);
      out << std::endl;
    }
  }
  void dump(std::ostream& out = std::cout) const override {
    out << "name = " << name() << std::endl;
    for (std::size_t k = reads_; k < writes_; ++k) {
      verge::systemc::internal::Print(out << "value[" << k % size_ << "] = ", items_[k & mask_]);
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
    if (std::exchange(settled_writes_, writes_) != writes_) written_event_.Trigger();
    if (std::exchange(settled_reads_, reads_) != reads_) read_event_.Trigger();
  }

 private:
  void Apply() override {
    typeid(*this) == typeid(sc_fifo) ? sc_fifo::update() : sc_prim_channel::Apply();
  }

  std::size_t size_, mask_;
  // So far, and up to the last update.
  std::size_t reads_ = 0, settled_reads_ = 0, writes_ = 0, settled_writes_ = 0;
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
    plain_ = verge::systemc::internal::ExactChannel<sc_fifo<T>>(*this->get_interface());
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
    plain_ = verge::systemc::internal::ExactChannel<sc_fifo<T>>(*this->get_interface());
  }

  sc_fifo<T>* plain_ = nullptr;
};

}  // namespace sc_core
