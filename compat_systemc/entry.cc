#include <iostream>

#include "verge/compat_systemc/context.h"
#include "verge/compat_systemc/report.h"

namespace sc_core {
namespace {

thread_local std::vector<const char*> arguments;

}  // namespace

int sc_elab_and_sim(int argc, char** argv) {
  arguments.assign(argv, argv + argc + 1);
  int status = 1;
  try {
    status = sc_main(argc, argv);
  } catch (const sc_report& report) {
    sc_report_handler::get_handler()(report, SC_DISPLAY | SC_LOG);
  } catch (const std::exception& error) {
    std::cout << "\nError: uncaught exception: " << error.what() << std::endl;
  } catch (const char* text) {
    std::cout << "\nError: uncaught exception: " << text << std::endl;
  }
  sc_simcontext::Current().Unwind();
  sc_simcontext::Current().trace_files.clear();
  return status;
}

int sc_argc() { return static_cast<int>(arguments.size()) - 1; }

const char* const* sc_argv() { return arguments.data(); }

}  // namespace sc_core
