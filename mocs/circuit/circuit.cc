#include "verge/mocs/circuit/circuit.h"

#include "verge/kernel/access.h"
#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/circuit/circuit_part.h"

namespace verge::circuit {

using internal::Element;
using verge::internal::Cat;
using verge::internal::Lower;
using Kind = Element::Kind;

Circuit& Circuit::Resistor(Name name, Name plus, Name minus, double ohms) {
  description_.Add(Kind::kResistor, name, plus, minus, ohms);
  return *this;
}

Circuit& Circuit::Capacitor(Name name, Name plus, Name minus, double farads,
                            std::optional<double> volts) {
  description_.Add(Kind::kCapacitor, name, plus, minus, farads).initial = volts;
  return *this;
}

Circuit& Circuit::Inductor(Name name, Name plus, Name minus, double henries,
                           std::optional<double> amperes) {
  description_.Add(Kind::kInductor, name, plus, minus, henries).initial = amperes;
  return *this;
}

Circuit& Circuit::Couple(Name name, Name inductor, Name other, double k) {
  description_.Add(Kind::kCoupling, name, inductor, other, k);
  return *this;
}

Circuit& Circuit::VoltageSource(Name name, Name plus, Name minus, Waveform volts) {
  description_.Add(Kind::kVoltageSource, name, plus, minus).waveform = std::move(volts);
  return *this;
}

Circuit& Circuit::CurrentSource(Name name, Name plus, Name minus, Waveform amperes) {
  description_.Add(Kind::kCurrentSource, name, plus, minus).waveform = std::move(amperes);
  return *this;
}

Circuit& Circuit::ControlledVoltage(Name name, Name plus, Name minus, Expression volts) {
  description_.Add(Kind::kControlledVoltage, name, plus, minus).formula = std::move(volts);
  return *this;
}

Circuit& Circuit::ControlledCurrent(Name name, Name plus, Name minus, Expression amperes) {
  description_.Add(Kind::kControlledCurrent, name, plus, minus).formula = std::move(amperes);
  return *this;
}

Circuit& Circuit::Switch(Name name, Name plus, Name minus, Control closed, Contact contact) {
  if (contact.forward_voltage != 0)
    throw InputError(Cat(name, ": a switch has no forward voltage; put a diode in series"));
  Element& element = description_.Add(Kind::kSwitch, name, plus, minus);
  element.control = std::move(closed);
  element.contacts = {contact};
  return *this;
}

Circuit& Circuit::Diode(Name name, Name anode, Name cathode, Contact contact) {
  return Diode(name, anode, cathode, {contact}, std::nullopt);
}

Circuit& Circuit::Diode(Name name, Name anode, Name cathode, std::vector<Contact> segments,
                        std::optional<Contact> breakdown) {
  Element& element = description_.Add(Kind::kDiode, name, anode, cathode);
  element.contacts = std::move(segments);
  element.reverse = breakdown;
  return *this;
}

Circuit& Circuit::Thyristor(Name name, Name anode, Name cathode, Control gate, Contact contact) {
  Element& element = description_.Add(Kind::kThyristor, name, anode, cathode);
  element.control = std::move(gate);
  element.contacts = {contact};
  return *this;
}

Circuit& Circuit::Detector(Name name, Threshold threshold, Signal<bool>& output) {
  Element& element = description_.Add(Kind::kDetector, name, "", "");
  element.control = std::move(threshold);
  element.output = &output;
  return *this;
}

Circuit& Circuit::Meter(Name name, Expression quantity) {
  description_.meters.push_back({std::string(name), description_.place, std::move(quantity)});
  return *this;
}

Circuit& Circuit::Measure(Name name, Measurement measurement) {
  description_.measures.push_back({Lower(name), description_.place, std::move(measurement)});
  return *this;
}

Circuit& Circuit::Drive(Name part, Signal<bool>& closed) {
  description_.Find(part, Kind::kSwitch, Kind::kThyristor, "switch").control = &closed;
  return *this;
}

Circuit& Circuit::Drive(Name part, Signal<double>& value) {
  description_.Find(part, Kind::kVoltageSource, Kind::kCurrentSource, "source").waveform = &value;
  return *this;
}

Circuit& Circuit::InitialVoltage(Name node, double volts) {
  description_.initial_voltages.push_back({Lower(node), description_.place, volts});
  return *this;
}

Circuit& Circuit::InitialCurrent(Name inductor, double amperes) {
  description_.HoldCurrent(inductor, amperes);
  return *this;
}

Circuit& Circuit::StartFromOperatingPoint(bool wanted) {
  description_.from_operating_point = wanted;
  description_.operating_point_place = description_.place;
  return *this;
}

Circuit& Circuit::LimitCache(std::size_t bytes) {
  description_.cache_bytes = bytes;
  return *this;
}

Circuit& Circuit::SetPlace(std::string place) {
  description_.place = std::move(place);
  return *this;
}

void Circuit::AddTo(Scope scope) const {
  using verge::internal::Access;
  Access::AddPart<internal::CircuitPart>(scope, "circuit", Access::SynchronizerOf(scope),
                                         description_)
      .Expose(scope);
}

}  // namespace verge::circuit
