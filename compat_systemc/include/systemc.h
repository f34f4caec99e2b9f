// As <systemc>, with its names and the usual standard ones in the global namespace.
#pragma once

#include <systemc>

// NOLINTBEGIN(misc-unused-using-decls)
using namespace sc_core;
using namespace sc_dt;
using std::cerr, std::cin, std::cout, std::dec, std::endl, std::flush, std::fstream, std::hex,
    std::ifstream, std::ios, std::iostream, std::istream, std::noshowbase, std::oct, std::ofstream,
    std::ostream, std::showbase, std::streambuf, std::streampos, std::streamsize;
// NOLINTEND(misc-unused-using-decls)
