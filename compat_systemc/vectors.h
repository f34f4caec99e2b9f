// sc_bv and sc_lv, and concatenation of all bit types.
#pragma once

#include <algorithm>

#include "verge/compat_systemc/integers.h"

namespace sc_dt {
namespace verge_detail {

template <bool kFourValued>
class Vector : public Bits<Vector<kFourValued>> {
 public:
  static constexpr bool kNumeric = false;
  static constexpr bool kSigned = false;

  explicit Vector(int width = 32) : bits_(width, kFourValued ? 'X' : '0') {}
  Vector(const sc_logic& each, int width) : bits_(width, each.to_char()) {}
  explicit Vector(const sc_logic& bit) : Vector(bit, 1) {}
  Vector(bool each, int width) : Vector(sc_logic(each), width) {}
  Vector(const char* text) : bits_(Parse(text, true, 0).bits) {}
  template <Bitty Source>
  Vector(const Source& source) : Vector(source.length()) {
    this->Assign(source);
  }
  Vector(const Vector&) = default;

  Vector& operator=(const Vector& other) { return this->Assign(other); }
  template <Assignable Source>
  Vector& operator=(const Source& source) {
    return this->Assign(source);
  }

  int length() const { return static_cast<int>(bits_.size()); }
  char BitAt(int index) const { return bits_[index]; }
  void SetBit(int index, char value) {
    if (!kFourValued && value != '0' && value != '1')
      SC_REPORT_WARNING("sc_bv cannot contain values X and Z", "");
    bits_[index] = kFourValued || value == '0' ? value : value == 'Z' ? '0' : '1';
  }
  void set_bit(int index, sc_logic_value_t value) { SetBit(index, sc_logic(value).to_char()); }

  Vector& b_not() { return *this = ~*this; }
  Vector& reverse() {
    std::reverse(bits_.begin(), bits_.end());
    return *this;
  }
  Vector& rrotate(int count) {
    std::rotate(bits_.begin(), bits_.begin() + count % length(), bits_.end());
    return *this;
  }
  Vector& lrotate(int count) { return rrotate(length() - count % length()); }

 private:
  std::string bits_;
};

template <bool kFourValued, int W>
class FixedVector : public Vector<kFourValued> {
 public:
  FixedVector() : Vector<kFourValued>(W) {}
  explicit FixedVector(const sc_logic& each) : Vector<kFourValued>(each, W) {}
  explicit FixedVector(bool each) : FixedVector(sc_logic(each)) {}
  explicit FixedVector(char each) : FixedVector(sc_logic(each)) {}
  template <Assignable Source>
  FixedVector(const Source& source) : FixedVector() {
    this->Assign(source);
  }
  template <Assignable Source>
  FixedVector& operator=(const Source& source) {
    this->Assign(source);
    return *this;
  }
};

template <class T>
concept VectorLike = Bitty<T> && !std::remove_cvref_t<T>::kNumeric;
// One side is a vector, and the other anything that can become one.
template <class A, class B>
concept VectorPair = (VectorLike<A> && Assignable<B>) || (VectorLike<B> && Assignable<A>);

// `value` as wide as the vector beside it, unless it is one itself.
template <class T, class Other>
Vector<true> Beside(const T& value, const Other& other) {
  if constexpr (VectorLike<T>) {
    return value;
  } else {
    Vector<true> widened(other.length());
    if constexpr (std::is_same_v<T, char>)
      return widened = sc_logic(value);
    else
      return widened = value;
  }
}

template <class A, class B, class Combine>
auto Bitwise(const A& a, const B& b, Combine combine) {
  Vector<true> result = Beside(a, b);
  const Pattern other = PatternOf(Beside(b, a));
  for (int k = 0; k < result.length(); ++k)
    result.SetBit(k, combine(sc_logic(result.BitAt(k)), sc_logic(other[k])).to_char());
  // Two single bits give a bit.
  if constexpr (
      requires { a.to_char(); } || requires { b.to_char(); })
    return sc_logic(result.BitAt(0));
  else
    return result;
}

template <class A, class B>
  requires VectorPair<A, B>
bool operator==(const A& a, const B& b) {
  return PatternOf(Beside(a, b)).bits == PatternOf(Beside(b, a)).bits;
}

#define VERGE_VECTOR_OPERATOR(op)                                                                 \
  template <class A, class B>                                                                     \
    requires VectorPair<A, B>                                                                     \
  auto operator op(const A& a, const B& b) {                                                      \
    return Bitwise(a, b, [](sc_logic x, sc_logic y) { return x op y; });                          \
  }                                                                                               \
  template <Bitty A, Assignable B>                                                                \
    requires(!std::is_convertible_v<A&, sc_int_base> && !std::is_convertible_v<A&, sc_uint_base>) \
  A&& operator op##=(A&& a, const B& b) {                                                         \
    a = a op b;                                                                                   \
    return std::forward<A>(a);                                                                    \
  }
VERGE_VECTOR_OPERATOR(&)
VERGE_VECTOR_OPERATOR(|)
VERGE_VECTOR_OPERATOR(^)
#undef VERGE_VECTOR_OPERATOR

template <VectorLike A>
  requires(!requires(const A& a) { a.to_char(); })
Vector<true> operator~(const A& a) {
  return a ^ -1;
}

// To the left the result grows.
template <VectorLike A>
Vector<true> operator<<(const A& a, int count) {
  Vector<true> result(false, a.length() + count);
  for (int k = 0; k < a.length(); ++k) result.SetBit(k + count, a.BitAt(k));
  return result;
}
template <VectorLike A>
Vector<true> operator>>(const A& a, int count) {
  Vector<true> result(false, a.length());
  for (int k = count; k < a.length(); ++k) result.SetBit(k - count, a.BitAt(k));
  return result;
}
template <VectorLike A>
A&& operator<<=(A&& a, int count) {
  a = a << count;
  return std::forward<A>(a);
}
template <VectorLike A>
A&& operator>>=(A&& a, int count) {
  a = a >> count;
  return std::forward<A>(a);
}

template <class T>
concept Joinable =
    Bitty<T> || std::is_integral_v<std::remove_cvref_t<T>> ||
    std::is_same_v<std::remove_cvref_t<T>, sc_logic> || std::is_convertible_v<T, const char*>;

template <class T>
decltype(auto) AsBits(T&& value) {
  if constexpr (Bitty<T>)
    return static_cast<T>(value);
  else if constexpr (std::is_convertible_v<T, const char*>)
    return Vector<true>(value);
  else if constexpr (std::is_integral_v<std::remove_cvref_t<T>>)
    return sc_uint<1>(value != 0);
  else
    return Vector<true>(value, 1);
}

template <Joinable High, Joinable Low>
  requires Bitty<High> || Bitty<Low>
auto operator,(High&& high, Low&& low) {
  return Concatenation<decltype(AsBits(std::forward<High>(high))),
                       decltype(AsBits(std::forward<Low>(low)))>(AsBits(std::forward<High>(high)),
                                                                 AsBits(std::forward<Low>(low)));
}

template <class High, class Low>
auto concat(High&& high, Low&& low) {
  return operator,(std::forward<High>(high), std::forward<Low>(low));
}

}  // namespace verge_detail

using verge_detail::concat;
using sc_bv_base = verge_detail::Vector<false>;
using sc_lv_base = verge_detail::Vector<true>;
template <int W>
using sc_bv = verge_detail::FixedVector<false, W>;
template <int W>
using sc_lv = verge_detail::FixedVector<true, W>;

}  // namespace sc_dt
