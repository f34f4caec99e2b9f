// What sc_int, sc_uint, sc_bv, sc_lv and their selections and concatenations have in common.
#pragma once

#include <concepts>
#include <iostream>
#include <string>
#include <string_view>
#include <type_traits>

#include "verge/compat_systemc/logic.h"

namespace sc_dt {

enum sc_numrep {
  SC_NOBASE = 0,
  SC_BIN = 2,
  SC_OCT = 8,
  SC_DEC = 10,
  SC_HEX = 16,
  SC_BIN_US,
  SC_BIN_SM,
  SC_OCT_US,
  SC_OCT_SM,
  SC_HEX_US,
  SC_HEX_SM
};

// The types live in sc_dt, so that argument-dependent lookup finds their operators.
namespace verge_detail {

// One of "01ZX" for each bit, the least significant first, and what lies beyond the last.
struct Pattern {
  std::string bits;
  char fill = '0';
  char operator[](std::size_t index) const { return index < bits.size() ? bits[index] : fill; }
};

// "0x1f", "0b101", "0d-7"; without a prefix, bits if `plain_is_binary`, and else decimal.
Pattern Parse(std::string_view text, bool plain_is_binary, int length);
std::string Format(const Pattern& value, bool is_signed, sc_numrep base, bool prefix);
void ReportIndex(int index, int length);
void ReportUnknownBits();

template <class T>
concept Bitty = requires { std::remove_cvref_t<T>::kNumeric; };

template <class T>
Pattern PatternOf(const T& value, bool plain_is_binary = true, int length = 64) {
  Pattern pattern;
  if constexpr (Bitty<T>) {
    for (int k = 0; k < value.length(); ++k) pattern.bits += value.BitAt(k);
    if (T::kSigned) pattern.fill = pattern.bits.back();
  } else if constexpr (std::is_convertible_v<T, std::string_view>) {
    return Parse(value, plain_is_binary, length);
  } else if constexpr (std::is_same_v<T, sc_logic>) {
    pattern.bits = {value.to_char()};
  } else if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
    for (int k = 0; k < 64; ++k)
      pattern.bits +=
          static_cast<char>('0' + (static_cast<uint64>(static_cast<int64>(value)) >> k & 1));
    if (std::is_signed_v<T>) pattern.fill = pattern.bits.back();
  } else if constexpr (std::is_array_v<T> || std::is_pointer_v<T>) {
    for (int k = 0; k < length; ++k) pattern.bits += sc_logic(value[k]).to_char();
  } else {
    return PatternOf(value.read(), plain_is_binary, length);
  }
  return pattern;
}

// A number, bits, text, or a signal or a port with one of those.
template <class T>
concept Assignable = Bitty<T> || std::is_arithmetic_v<T> || std::is_enum_v<T> ||
                     std::is_array_v<T> || std::is_pointer_v<T> || std::is_same_v<T, sc_logic> ||
                     std::is_same_v<T, std::string> || requires(const T& source) { source.read(); };

template <class Host>
class BitSelect;
template <class Host>
class PartSelect;

// `Self` has length(), BitAt(k), SetBit(k, c), kNumeric and kSigned.
template <class Self>
class Bits {
 public:
  BitSelect<Self> operator[](int index) { return {self(), index}; }
  BitSelect<const Self> operator[](int index) const { return {self(), index}; }
  auto bit(int index) { return (*this)[index]; }
  auto bit(int index) const { return (*this)[index]; }
  PartSelect<Self> range(int left, int right) { return {self(), left, right}; }
  PartSelect<const Self> range(int left, int right) const { return {self(), left, right}; }
  auto operator()(int left, int right) { return range(left, right); }
  auto operator()(int left, int right) const { return range(left, right); }
  sc_logic_value_t get_bit(int index) const { return sc_logic(self().BitAt(index)).value(); }

  uint64 to_uint64() const { return self().Number(false); }
  int64 to_int64() const { return static_cast<int64>(self().Number(true)); }
  unsigned to_uint() const { return static_cast<unsigned>(to_uint64()); }
  int to_int() const { return static_cast<int>(to_int64()); }
  unsigned long to_ulong() const { return to_uint64(); }
  long to_long() const { return to_int64(); }
  double to_double() const {
    return Self::kSigned ? static_cast<double>(to_int64()) : static_cast<double>(to_uint64());
  }
  bool is_01() const { return Count('X') + Count('Z') == 0; }

  std::string to_string() const {
    return Self::kNumeric ? to_string(SC_DEC, false)
                          : Format(PatternOf(self()), Self::kSigned, SC_NOBASE, false);
  }
  std::string to_string(sc_numrep base) const {
    return to_string(base, base != SC_DEC || !Self::kNumeric);
  }
  std::string to_string(sc_numrep base, bool prefix) const {
    return Format(PatternOf(self()), Self::kSigned, base, prefix);
  }
  void print(std::ostream& out = std::cout) const {
    const sc_numrep base = (out.flags() & std::ios::hex) != 0   ? SC_HEX
                           : (out.flags() & std::ios::oct) != 0 ? SC_OCT
                                                                : SC_DEC;
    out << (base == SC_DEC && !Self::kNumeric
                ? to_string()
                : to_string(base, (out.flags() & std::ios::showbase) != 0));
  }

  auto and_reduce() const { return Reduced(Count('0') > 0 ? Log_0 : is_01() ? Log_1 : Log_X); }
  auto or_reduce() const { return Reduced(Count('1') > 0 ? Log_1 : is_01() ? Log_0 : Log_X); }
  auto xor_reduce() const {
    return Reduced(!is_01() ? Log_X : Count('1') % 2 != 0 ? Log_1 : Log_0);
  }
  auto nand_reduce() const { return Reduced((~sc_logic(and_reduce())).value()); }
  auto nor_reduce() const { return Reduced((~sc_logic(or_reduce())).value()); }
  auto xnor_reduce() const { return Reduced((~sc_logic(xor_reduce())).value()); }

  // The low 64 bits. With `as_signed`, a vector's top bit counts as its sign.
  uint64 Number(bool as_signed) const {
    uint64 number = 0;
    const int count = std::min(self().length(), 64);
    for (int k = 0; k < count; ++k)
      number |= static_cast<uint64>(self().BitAt(k) == '1' || self().BitAt(k) == 'X') << k;
    if (!is_01()) ReportUnknownBits();
    return as_signed && !Self::kNumeric
               ? static_cast<uint64>(static_cast<int64>(number << (64 - count)) >> (64 - count))
               : number;
  }
  template <class Source>
  Self& Assign(const Source& source) {
    const Pattern pattern = PatternOf(source, !Self::kNumeric, self().length());
    for (int k = 0; k < self().length(); ++k) self().SetBit(k, pattern[k]);
    return self();
  }

 protected:
  Self& self() { return static_cast<Self&>(*this); }
  const Self& self() const { return static_cast<const Self&>(*this); }

 private:
  int Count(char value) const {
    int count = 0;
    for (int k = 0; k < self().length(); ++k) count += self().BitAt(k) == value ? 1 : 0;
    return count;
  }
  static auto Reduced(sc_logic_value_t value) {
    if constexpr (Self::kNumeric)
      return value == Log_1;
    else
      return value;
  }
};

// A view that lives no longer than its expression.
template <class Self>
class View : public Bits<Self> {
 public:
  static constexpr bool kSigned = false;
};

template <class Host>
class BitSelect : public View<BitSelect<Host>> {
 public:
  static constexpr bool kNumeric = Host::kNumeric;
  BitSelect(Host& host, int index) : host_(host), index_(index) {
    if (index < 0 || index >= host.length()) ReportIndex(index, host.length());
  }
  BitSelect(const BitSelect&) = default;

  static int length() { return 1; }
  char BitAt(int /*index*/) const { return host_.BitAt(index_); }
  void SetBit(int /*index*/, char value) { host_.SetBit(index_, value); }
  sc_logic_value_t value() const { return this->get_bit(0); }
  char to_char() const { return BitAt(0); }
  bool to_bool() const { return sc_logic(value()).to_bool(); }
  operator bool() const
    requires kNumeric
  {
    return to_bool();
  }
  explicit operator bool() const
    requires(!kNumeric)
  {
    return to_bool();
  }
  operator sc_logic() const
    requires(!kNumeric)
  {
    return value();
  }
  bool operator!() const { return !to_bool(); }
  auto operator~() const {
    if constexpr (kNumeric)
      return !to_bool();
    else
      return ~sc_logic(value());
  }

  BitSelect& operator=(const BitSelect& other) { return this->Assign(other); }
  template <Assignable Source>
  BitSelect& operator=(const Source& source) {
    if constexpr (std::is_same_v<Source, char> && !kNumeric)
      return this->Assign(sc_logic(source));
    else if constexpr (std::is_arithmetic_v<Source>)
      return this->Assign(source != 0);
    else
      return this->Assign(source);
  }

 private:
  Host& host_;
  int index_;
};

// From `right` to `left`, which may be the lower index.
template <class Host>
class PartSelect : public View<PartSelect<Host>> {
 public:
  static constexpr bool kNumeric = Host::kNumeric;
  PartSelect(Host& host, int left, int right) : host_(host), left_(left), right_(right) {
    for (const int index : {left, right}) {
      if (index < 0 || index >= host.length()) ReportIndex(index, host.length());
    }
  }
  PartSelect(const PartSelect&) = default;

  int length() const { return std::abs(left_ - right_) + 1; }
  char BitAt(int index) const { return host_.BitAt(Place(index)); }
  void SetBit(int index, char value) { host_.SetBit(Place(index), value); }
  operator uint64() const
    requires kNumeric
  {
    return this->to_uint64();
  }
  uint64 Number(bool as_signed) const {
    if constexpr (kOfInteger) {
      if (left_ >= right_) return (host_.Number(false) & Mask()) >> right_;
    }
    return View<PartSelect>::Number(as_signed);
  }
  PartSelect& operator=(const PartSelect& other) { return operator=<PartSelect>(other); }
  template <Assignable Source>
  PartSelect& operator=(const Source& source) {
    if constexpr (kOfInteger && std::is_convertible_v<const Source&, uint64> &&
                  !std::is_floating_point_v<Source>) {
      if (left_ >= right_) {
        host_ = (host_.Number(false) & ~Mask()) | (static_cast<uint64>(source) << right_ & Mask());
        return *this;
      }
    }
    return this->Assign(source);
  }

 private:
  // Then whole words can be masked, in place of single bits.
  static constexpr bool kOfInteger = requires(const Host& host) { host.test(0); };

  uint64 Mask() const { return (~uint64{0} >> (64 - length())) << right_; }
  int Place(int index) const { return left_ >= right_ ? right_ + index : right_ - index; }

  Host& host_;
  int left_, right_;
};

// Each side is a reference, or a temporary that it keeps.
template <class High, class Low>
class Concatenation : public View<Concatenation<High, Low>> {
 public:
  static constexpr bool kNumeric =
      std::remove_cvref_t<High>::kNumeric && std::remove_cvref_t<Low>::kNumeric;
  Concatenation(High high, Low low) : high_(high), low_(low) {}
  Concatenation(const Concatenation&) = default;

  int length() const { return high_.length() + low_.length(); }
  char BitAt(int index) const {
    return index < low_.length() ? low_.BitAt(index) : high_.BitAt(index - low_.length());
  }
  void SetBit(int index, char value) {
    index < low_.length() ? low_.SetBit(index, value) : high_.SetBit(index - low_.length(), value);
  }
  operator uint64() const
    requires kNumeric
  {
    return this->to_uint64();
  }
  Concatenation& operator=(const Concatenation& other) { return this->Assign(other); }
  template <Assignable Source>
  Concatenation& operator=(const Source& source) {
    return this->Assign(source);
  }

 private:
  High high_;
  Low low_;
};

template <Bitty T>
std::ostream& operator<<(std::ostream& out, const T& value) {
  value.print(out);
  return out;
}
template <Bitty T>
std::istream& operator>>(std::istream& in, T&& value) {
  std::string word;
  if (in >> word) value = word.c_str();
  return in;
}

}  // namespace verge_detail

#define VERGE_REDUCTION(name)      \
  template <verge_detail::Bitty T> \
  auto name(const T& value) {      \
    return value.name();           \
  }
VERGE_REDUCTION(and_reduce)
VERGE_REDUCTION(or_reduce)
VERGE_REDUCTION(xor_reduce)
VERGE_REDUCTION(nand_reduce)
VERGE_REDUCTION(nor_reduce)
VERGE_REDUCTION(xnor_reduce)
#undef VERGE_REDUCTION

}  // namespace sc_dt
