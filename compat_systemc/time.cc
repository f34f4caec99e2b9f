#include "verge/compat_systemc/time.h"

#include <array>
#include <cmath>
#include <ostream>

#include "verge/compat_systemc/context.h"
#include "verge/compat_systemc/report.h"

namespace sc_core {
namespace {

using verge::systemc::internal::Context;

constexpr std::array kFemtoseconds = {1.0, 1e3, 1e6, 1e9, 1e12, 1e15};

double TickFemtoseconds() {
  return 1e15 / Context::Current().scheduler.timebase().ticks_per_second();
}

}  // namespace

sc_time sc_time::Nearest(double ticks) {
  return from_value(ticks < 0x1p63 ? static_cast<value_type>(std::llround(ticks)) : ~value_type{0});
}

sc_time::sc_time(double amount, sc_time_unit unit) {
  if (amount == 0) return;
  Context::Current().resolution_fixed = true;
  *this = Nearest(amount * (kFemtoseconds[unit] / TickFemtoseconds()));
}

double sc_time::to_seconds() const { return to_double() * TickFemtoseconds() * 1e-15; }

double sc_time::to_default_time_units() const { return *this / sc_get_default_time_unit(); }

std::string sc_time::to_string() const {
  constexpr std::array kUnits = {" fs", " ps", " ns", " us", " ms", " s"};
  if (ticks_ == 0) return "0 s";
  std::string digits = std::to_string(ticks_) +
                       std::string(15 - Context::Current().scheduler.timebase().digits(), '0');
  std::size_t unit = 0;
  for (; unit + 1 < kUnits.size() && digits.ends_with("000"); ++unit)
    digits.resize(digits.size() - 3);
  return digits + kUnits[unit];
}

void sc_time::print(std::ostream& out) const { out << to_string(); }

std::ostream& operator<<(std::ostream& out, const sc_time& time) { return out << time.to_string(); }

const sc_time& sc_max_time() {
  static constexpr sc_time kMost = sc_time::from_value(~sc_time::value_type{0});
  return kMost;
}

void sc_set_time_resolution(double amount, sc_time_unit unit) {
  constexpr const char* kFailure = "set time resolution failed";
  Context& context = Context::Current();
  if (context.status != SC_ELABORATION) return SC_REPORT_ERROR(kFailure, "simulation running");
  if (context.resolution_fixed) return SC_REPORT_ERROR(kFailure, "it is already in use");
  try {
    context.scheduler.SetTimebase(
        verge::Timebase(verge::Seconds(amount * kFemtoseconds[unit] * 1e-15)));
    context.resolution_fixed = true;
  } catch (const verge::InputError& error) {
    SC_REPORT_ERROR(kFailure, error.what());
  }
}

sc_time sc_get_time_resolution() { return sc_time::from_value(1); }

void sc_set_default_time_unit(double amount, sc_time_unit unit) {
  Context::Current().default_unit = sc_time(amount, unit);
}

sc_time sc_get_default_time_unit() {
  const sc_time chosen = Context::Current().default_unit;
  return chosen != SC_ZERO_TIME ? chosen : std::max(sc_time(1, SC_NS), sc_get_time_resolution());
}

}  // namespace sc_core
