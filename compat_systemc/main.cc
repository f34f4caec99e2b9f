// On its own, so that a program with its own main does not link this one.
#include "verge/compat_systemc/context.h"

int main(int argc, char** argv) { return sc_core::sc_elab_and_sim(argc, argv); }
