// A circuit as plain data. The builder and the netlist reader write it, and the engines read it.
#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "verge/mocs/circuit/description/parts.h"

namespace verge::circuit::internal {

// SPICE's IS, N, RS, BV, IBV and NBV, for the whole part.
struct Junction {
  double saturation_current = 1e-14, emission = 1, resistance = 0;
  double breakdown_voltage = kInfinity, breakdown_current = 1e-3, breakdown_emission = 1;
  auto operator<=>(const Junction&) const = default;
};

struct Element {
  enum class Kind {
    kResistor,
    kCapacitor,
    kInductor,
    kCoupling,
    kVoltageSource,
    kCurrentSource,
    kControlledVoltage,
    kControlledCurrent,
    kSwitch,
    kDiode,
    kThyristor,
    kDetector,
  };
  Kind kind = Kind::kResistor;
  std::string name, place;
  std::string plus = {}, minus = {};  // nodes, or a coupling's inductors
  double value = 0;
  std::optional<double> initial = {};
  bool initial_is_held = false;  // also in the operating point
  Waveform waveform = 0.0;
  double delay = 0;  // of straight pieces; added to their times, it would cost them digits
  Expression formula = {};
  Control control = nullptr;
  bool off_at_level = false;           // a control that rests on its threshold counts as below it
  std::vector<Contact> contacts = {};  // in parallel
  std::optional<Contact> reverse = {};
  std::optional<Junction> junction = {};  // in place of contacts
  Signal<bool>* output = nullptr;
};

template <class T>
struct Placed {
  std::string name, place;
  T item;
};

struct Description {
  Element& Add(Element::Kind kind, std::string_view name, std::string_view plus,
               std::string_view minus, double value = 0);
  // A part of one of two kinds. Throws InputError, in which it is called `what`.
  Element& Find(std::string_view name, Element::Kind kind, Element::Kind other_kind,
                std::string_view what);
  void HoldCurrent(std::string_view inductor, double amperes);

  std::vector<Element> elements;
  std::vector<Placed<double>> initial_voltages;
  std::vector<Placed<Measurement>> measures;
  std::vector<Placed<Expression>> meters;
  bool from_operating_point = false;
  std::string operating_point_place;
  double diode_tolerance = 0;  // in volts; only junctions need it
  std::size_t cache_bytes = std::size_t{256} << 20;
  std::string place;  // of what is added next
};

inline bool IsGround(std::string_view node) { return node == "0" || node == "gnd"; }

// Whether it is a sum of voltages and currents, each times a number, and a number. Throws
// std::invalid_argument for an unknown name or function.
bool IsLinear(const Expression& expression);
bool IsConstant(const Expression& expression);

// Throws std::invalid_argument unless the condition holds.
inline void Require(bool condition, const char* otherwise) {
  if (!condition) throw std::invalid_argument(otherwise);
}

// Throws InputError.
[[noreturn]] void RefuseAt(const std::string& place, const std::string& name,
                           std::string_view cause);

// Runs `step`, and turns a std::invalid_argument into an InputError with the place and the name.
template <class Step>
void AtPlace(const std::string& place, const std::string& name, Step step) {
  try {
    step();
  } catch (const std::invalid_argument& error) {
    RefuseAt(place, name, error.what());
  }
}

}  // namespace verge::circuit::internal
