// sc_logic.
#pragma once

#include <istream>
#include <ostream>

#include "verge/compat_systemc/report.h"

namespace sc_dt {

enum sc_logic_value_t { Log_0 = 0, Log_1, Log_Z, Log_X };

class sc_logic {
 public:
  constexpr sc_logic() = default;
  constexpr sc_logic(sc_logic_value_t value) : value_(value) {}
  constexpr explicit sc_logic(bool value) : value_(value ? Log_1 : Log_0) {}
  constexpr explicit sc_logic(char value)
      : value_(value == '0'                   ? Log_0
               : value == '1'                 ? Log_1
               : value == 'z' || value == 'Z' ? Log_Z
                                              : Log_X) {}
  explicit sc_logic(int value) : value_(static_cast<sc_logic_value_t>(value & 3)) {
    if (value_ != value)
      SC_REPORT_ERROR("value is not valid", "an sc_logic is 0, 1, 2 (Z) or 3 (X)");
  }
  template <class Plain>
    requires std::is_integral_v<Plain>
  sc_logic& operator=(Plain value) {
    return *this = From(value);
  }
  template <class Plain>
  static sc_logic From(const Plain& value) {
    if constexpr (std::is_integral_v<Plain> && !std::is_same_v<Plain, char>)
      return sc_logic(static_cast<int>(value));
    else
      return sc_logic(value);
  }

  constexpr sc_logic_value_t value() const { return value_; }
  bool is_01() const { return value_ < Log_Z; }
  char to_char() const { return "01ZX"[value_]; }
  bool to_bool() const {
    if (!is_01())
      SC_REPORT_WARNING(value_ == Log_Z ? "sc_logic value 'Z' cannot be converted to bool"
                                        : "sc_logic value 'X' cannot be converted to bool",
                        "");
    return value_ != Log_0;
  }
  void print(std::ostream& out) const { out << to_char(); }

  sc_logic operator~() const { return is_01() ? sc_logic(value_ == Log_0) : Log_X; }
  sc_logic& b_not() { return *this = ~*this; }
  template <class Other>
  sc_logic& operator&=(const Other& other) {
    return *this = And(*this, From(other));
  }
  template <class Other>
  sc_logic& operator|=(const Other& other) {
    return *this = ~And(~*this, ~From(other));
  }
  template <class Other>
  sc_logic& operator^=(const Other& other) {
    return *this = is_01() && From(other).is_01() ? sc_logic(value_ != From(other).value_) : Log_X;
  }

 private:
  static sc_logic And(sc_logic a, sc_logic b) {
    return a.value_ == Log_0 || b.value_ == Log_0   ? Log_0
           : a.value_ == Log_1 && b.value_ == Log_1 ? Log_1
                                                    : Log_X;
  }

  sc_logic_value_t value_ = Log_X;
};

inline bool operator==(const sc_logic& a, const sc_logic& b) { return a.value() == b.value(); }
template <std::integral Plain>
bool operator==(const sc_logic& a, Plain b) {
  return a == sc_logic::From(b);
}

#define VERGE_LOGIC_OPERATOR(op)                                                    \
  inline sc_logic operator op(sc_logic a, const sc_logic& b) { return a op## = b; } \
  template <std::integral Plain>                                                    \
  sc_logic operator op(sc_logic a, Plain b) {                                       \
    return a op## = b;                                                              \
  }                                                                                 \
  template <std::integral Plain>                                                    \
  sc_logic operator op(Plain a, sc_logic b) {                                       \
    return b op## = a;                                                              \
  }
VERGE_LOGIC_OPERATOR(&)
VERGE_LOGIC_OPERATOR(|)
VERGE_LOGIC_OPERATOR(^)
#undef VERGE_LOGIC_OPERATOR

inline std::ostream& operator<<(std::ostream& out, const sc_logic& value) {
  return out << value.to_char();
}
inline std::istream& operator>>(std::istream& in, sc_logic& value) {
  char c = 'X';
  if (in >> c) value = c;
  return in;
}

inline constexpr sc_logic SC_LOGIC_0(Log_0), SC_LOGIC_1(Log_1), SC_LOGIC_Z(Log_Z),
    SC_LOGIC_X(Log_X);
inline constexpr sc_logic sc_logic_0(Log_0), sc_logic_1(Log_1), sc_logic_Z(Log_Z),
    sc_logic_X(Log_X);

}  // namespace sc_dt
