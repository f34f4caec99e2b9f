// The examples of Debian's libsystemc-doc, unchanged, on SystemC and on an installed Verge.
#include "verge/kernel/text.h"
#include "verge/tests/embed/installed.h"

namespace verge::test {
namespace {

// Two of the examples seed their random numbers from the clock.
const char* const kPinnedClock = "extern \"C\" long time(long* t) { if (t) *t = 1; return 1; }";

TEST_F(Installed, TheSystemCExamplesPrintTheSame) {
  scratch.Write("clock.cc", kPinnedClock);
  scratch.Write("build.sh", R"sh(set -e
    mkdir -p $1 && cd $1 && cp -r /usr/share/doc/libsystemc/examples/sysc/$2 example && cd example
    find . -name '*.gz' -exec gunzip {} +
    g++ $3 -w -include ../../$4/all.h $(ls *.cpp | grep -vE 'rtl|fir_data|fir_fsm') ../../clock.cc $5 -o program
    ./program </dev/null | grep -v '^$'
    cat out_real out_imag 2>/dev/null || true)sh");
  const std::string reference = " -std=c++17 reference -lsystemc";
  const std::string ours =
      " \"-std=c++20 $(pkg-config --cflags verge-systemc)\" ours \"$(pkg-config --libs "
      "verge-systemc)\"";
  // Parsing the header once makes this several times as fast.
  Do("mkdir reference ours; echo '#include <systemc.h>' | tee reference/all.h >ours/all.h; g++ "
     "-std=c++17 -w reference/all.h;"
     "g++ -std=c++20 $(pkg-config --cflags verge-systemc) -w ours/all.h");
  for (const std::string name : {"simple_fifo", "simple_perf", "pipe", "fir", "fft/fft_flpt",
                                 "pkt_switch", "simple_bus", "risc_cpu"}) {
    const std::string expected =
        Do(internal::Cat("bash build.sh a ", name, reference, "; rm -r a"));
    EXPECT_THAT(expected, Not(IsEmpty())) << name;
    EXPECT_TRUE(Do(internal::Cat("rm -rf b; bash build.sh b ", name, ours)) == expected) << name;
  }
}

TEST_F(Installed, WhatTheShimLacksFailsToCompileWithAPlainMessage) {
  for (const char* source : {"#include <tlm.h>", "#include <systemc.h>\nsc_bigint<99> x;",
                             "#include <systemc.h>\nsc_fixed<8, 4> x;"}) {
    scratch.Write("model.cc", source);
    const Outcome outcome =
        Try("g++ -std=c++20 -fsyntax-only model.cc $(pkg-config --cflags verge-systemc)");
    EXPECT_NE(outcome.status, 0);
    EXPECT_THAT(outcome.err, HasSubstr("SystemC shim has no")) << source;
  }
}

}  // namespace
}  // namespace verge::test
