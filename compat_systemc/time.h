// sc_time, in ticks of the kernel.
#pragma once

#include <compare>
#include <cstdint>
#include <iosfwd>
#include <string>

namespace sc_dt {
using int64 = long long;
using uint64 = unsigned long long;
}  // namespace sc_dt

namespace sc_core {

enum sc_time_unit { SC_FS = 0, SC_PS, SC_NS, SC_US, SC_MS, SC_SEC };

class sc_time {
 public:
  using value_type = sc_dt::uint64;

  constexpr sc_time() = default;
  sc_time(double amount, sc_time_unit unit);
  static constexpr sc_time from_value(value_type ticks) {
    sc_time time;
    time.ticks_ = ticks;
    return time;
  }
  static sc_time from_seconds(double seconds) { return {seconds, SC_SEC}; }

  constexpr value_type value() const { return ticks_; }
  double to_double() const { return static_cast<double>(ticks_); }
  double to_seconds() const;
  double to_default_time_units() const;
  std::string to_string() const;
  void print(std::ostream& out) const;

  constexpr auto operator<=>(const sc_time&) const = default;
  sc_time& operator+=(const sc_time& other) { return *this = from_value(ticks_ + other.ticks_); }
  sc_time& operator-=(const sc_time& other) { return *this = from_value(ticks_ - other.ticks_); }
  sc_time& operator%=(const sc_time& other) { return *this = from_value(ticks_ % other.ticks_); }
  sc_time& operator*=(double factor) { return *this = Nearest(to_double() * factor); }
  sc_time& operator/=(double divisor) { return *this = Nearest(to_double() / divisor); }
  friend sc_time operator+(sc_time a, const sc_time& b) { return a += b; }
  friend sc_time operator-(sc_time a, const sc_time& b) { return a -= b; }
  friend sc_time operator%(sc_time a, const sc_time& b) { return a %= b; }
  friend sc_time operator*(sc_time a, double b) { return a *= b; }
  friend sc_time operator*(double a, sc_time b) { return b *= a; }
  friend sc_time operator/(sc_time a, double b) { return a /= b; }
  friend double operator/(const sc_time& a, const sc_time& b) {
    return a.to_double() / b.to_double();
  }

 private:
  static sc_time Nearest(double ticks);

  value_type ticks_ = 0;
};

std::ostream& operator<<(std::ostream& out, const sc_time& time);

inline constexpr sc_time SC_ZERO_TIME;
const sc_time& sc_max_time();
void sc_set_time_resolution(double amount, sc_time_unit unit);
sc_time sc_get_time_resolution();
void sc_set_default_time_unit(double amount, sc_time_unit unit);
sc_time sc_get_default_time_unit();

}  // namespace sc_core
