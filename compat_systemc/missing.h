// What the shim does not have. Naming these is harmless; using one is a compile error that says so.
#pragma once

namespace sc_dt {

#define VERGE_MISSING(name, what)                                                             \
  template <auto... kParameters>                                                              \
  class name {                                                                                \
    static_assert(sizeof...(kParameters) == 99, #name ": Verge's SystemC shim has no " what); \
  };
VERGE_MISSING(sc_bigint, "integers of more than 64 bits")
VERGE_MISSING(sc_biguint, "integers of more than 64 bits")
VERGE_MISSING(sc_signed, "integers of more than 64 bits")
VERGE_MISSING(sc_unsigned, "integers of more than 64 bits")
VERGE_MISSING(sc_fixed, "fixed-point types")
VERGE_MISSING(sc_ufixed, "fixed-point types")
VERGE_MISSING(sc_fixed_fast, "fixed-point types")
VERGE_MISSING(sc_ufixed_fast, "fixed-point types")
VERGE_MISSING(sc_fix, "fixed-point types")
VERGE_MISSING(sc_ufix, "fixed-point types")
VERGE_MISSING(sc_signal_rv, "resolved signals")
VERGE_MISSING(sc_signal_resolved, "resolved signals")
#undef VERGE_MISSING

}  // namespace sc_dt
