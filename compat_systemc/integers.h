// sc_int and sc_uint.
#pragma once

#include "verge/compat_systemc/bits.h"

namespace sc_dt {
namespace verge_detail {

// The arithmetic is C++'s own on 64 bits, through the conversion; assignment cuts to the width.
template <class Value>
class Integer : public Bits<Integer<Value>> {
 public:
  static constexpr bool kNumeric = true;
  static constexpr bool kSigned = std::is_signed_v<Value>;

  explicit Integer(int width = 32) : width_(width) {
    if (width < 1 || width > 64) ReportIndex(width - 1, 64);
  }
  Integer(Value value, int width) : Integer(width) { Set(value); }
  Integer(const Integer&) = default;

  int length() const { return width_; }
  Value value() const { return value_; }
  operator Value() const { return value_; }
  char BitAt(int index) const { return test(index) ? '1' : '0'; }
  void SetBit(int index, char bit) {
    if (bit != '0' && bit != '1') ReportUnknownBits();
    set(index, bit == '1' || bit == 'X');
  }
  uint64 Number(bool /*as_signed*/) const { return value_; }
  bool test(int index) const { return (value_ >> index & 1) != 0; }
  void set(int index, bool bit = true) {
    Set((value_ & ~(uint64{1} << index)) | static_cast<uint64>(bit) << index);
  }

  Integer& operator=(const Integer& other) { return Set(other.value_); }
  template <Assignable Source>
  Integer& operator=(const Source& source) {
    if constexpr (std::is_floating_point_v<Source>)
      return Set(static_cast<int64>(source));
    else if constexpr (std::is_convertible_v<const Source&, uint64>)
      return Set(source);
    else
      return this->Assign(source);
  }
  Integer& operator+=(Value other) { return Set(Wrapping() + other); }
  Integer& operator-=(Value other) { return Set(Wrapping() - other); }
  Integer& operator*=(Value other) { return Set(Wrapping() * other); }
  Integer& operator/=(Value other) { return Set(value_ / other); }
  Integer& operator%=(Value other) { return Set(value_ % other); }
  Integer& operator&=(Value other) { return Set(value_ & other); }
  Integer& operator|=(Value other) { return Set(value_ | other); }
  Integer& operator^=(Value other) { return Set(value_ ^ other); }
  Integer& operator<<=(Value other) { return Set(Wrapping() << other); }
  Integer& operator>>=(Value other) { return Set(value_ >> other); }
  Integer& operator++() { return *this += 1; }
  Integer& operator--() { return *this -= 1; }
  Integer operator++(int) { return std::exchange(*this, Wrapping() + 1); }
  Integer operator--(int) { return std::exchange(*this, Wrapping() - 1); }

 private:
  uint64 Wrapping() const { return value_; }
  Integer& Set(uint64 bits) {
    value_ = static_cast<Value>(bits << (64 - width_)) >> (64 - width_);
    return *this;
  }

  Value value_ = 0;
  int width_;
};

template <class Value, int W>
class FixedInteger : public Integer<Value> {
  static_assert(W >= 1 && W <= 64, "sc_int and sc_uint have from 1 to 64 bits");

 public:
  FixedInteger() : Integer<Value>(W) {}
  template <Assignable Source>
  FixedInteger(const Source& source) : FixedInteger() {
    *this = source;
  }
  template <Assignable Source>
  FixedInteger& operator=(const Source& source) {
    Integer<Value>::operator=(source);
    return *this;
  }
};

}  // namespace verge_detail

template <class T>
T sc_min(const T& a, const T& b) {
  return a <= b ? a : b;
}
template <class T>
T sc_max(const T& a, const T& b) {
  return a >= b ? a : b;
}
template <class T>
T sc_abs(const T& a) {
  return a >= 0 ? a : T(-a);
}

using int_type = int64;
using uint_type = uint64;
using sc_int_base = verge_detail::Integer<int64>;
using sc_uint_base = verge_detail::Integer<uint64>;
template <int W>
using sc_int = verge_detail::FixedInteger<int64, W>;
template <int W>
using sc_uint = verge_detail::FixedInteger<uint64, W>;

}  // namespace sc_dt
