#pragma once

namespace verge::circuit {

struct NetlistOptions {
  // An off resistance of this many ohms or more is an open circuit.
  double open_limit = 1e9;
  // How far, in volts, a junction diode's straight pieces may be from its curve. Below 1 V across
  // the junction they keep closer in proportion.
  double diode_tolerance = 0.005;
  // Takes each MOSFET as a gate-driven switch with a body diode, instead of refusing it.
  bool mosfets_as_switches = false;
  bool allow_includes = true;
};

}  // namespace verge::circuit
