// sc_report and its handler. Each simulation has its own counts and actions.
#pragma once

#include <exception>
#include <string>

#include "verge/compat_systemc/time.h"

namespace sc_core {

enum sc_severity { SC_INFO = 0, SC_WARNING, SC_ERROR, SC_FATAL, SC_MAX_SEVERITY };
enum sc_verbosity {
  SC_NONE = 0,
  SC_LOW = 100,
  SC_MEDIUM = 200,
  SC_HIGH = 300,
  SC_FULL = 400,
  SC_DEBUG = 500
};

using sc_actions = unsigned;
enum : sc_actions {
  SC_UNSPECIFIED = 0,
  SC_DO_NOTHING = 1,
  SC_THROW = 2,
  SC_LOG = 4,
  SC_DISPLAY = 8,
  SC_CACHE_REPORT = 16,
  SC_INTERRUPT = 32,
  SC_STOP = 64,
  SC_ABORT = 128,
  SC_DEFAULT_INFO_ACTIONS = SC_LOG | SC_DISPLAY,
  SC_DEFAULT_WARNING_ACTIONS = SC_LOG | SC_DISPLAY,
  SC_DEFAULT_ERROR_ACTIONS = SC_LOG | SC_CACHE_REPORT | SC_THROW,
  SC_DEFAULT_FATAL_ACTIONS = SC_LOG | SC_DISPLAY | SC_CACHE_REPORT | SC_ABORT,
};

class sc_report : public std::exception {
 public:
  sc_report(sc_severity severity, const char* type, const char* message, int verbosity,
            const char* file, int line);

  sc_severity get_severity() const { return severity_; }
  const char* get_msg_type() const { return type_.c_str(); }
  const char* get_msg() const { return message_.c_str(); }
  int get_verbosity() const { return verbosity_; }
  const char* get_file_name() const { return file_.c_str(); }
  int get_line_number() const { return line_; }
  const sc_time& get_time() const { return time_; }
  const char* get_process_name() const { return process_.empty() ? nullptr : process_.c_str(); }
  const char* what() const noexcept override { return text_.c_str(); }

 private:
  sc_severity severity_;
  std::string type_, message_, file_, process_, text_;
  int verbosity_, line_;
  sc_time time_;
};

using sc_report_handler_proc = void (*)(const sc_report&, const sc_actions&);

class sc_report_handler {
 public:
  static void report(sc_severity severity, const char* type, const char* message, const char* file,
                     int line);
  static void report(sc_severity severity, const char* type, const char* message, int verbosity,
                     const char* file, int line);

  static sc_actions set_actions(sc_severity severity, sc_actions actions = SC_UNSPECIFIED);
  static sc_actions set_actions(const char* type, sc_actions actions = SC_UNSPECIFIED);
  static sc_actions set_actions(const char* type, sc_severity severity,
                                sc_actions actions = SC_UNSPECIFIED);
  static int stop_after(sc_severity severity, int limit = -1);
  static int stop_after(const char* type, int limit = -1);
  static int stop_after(const char* type, sc_severity severity, int limit = -1);
  static int get_count(sc_severity severity);
  static int get_count(const char* type);
  static int get_count(const char* type, sc_severity severity);
  static sc_actions suppress(sc_actions mask = 0);
  static sc_actions force(sc_actions mask = 0);
  static int set_verbosity_level(int level);
  static int get_verbosity_level();

  static sc_report_handler_proc set_handler(sc_report_handler_proc handler);
  static sc_report_handler_proc get_handler();
  static void default_handler(const sc_report& report, const sc_actions& actions);
  static sc_actions get_new_action_id();
  static sc_report* get_cached_report();
  static void clear_cached_report();
  static bool set_log_file_name(const char* name);
  static const char* get_log_file_name();
};

inline std::string sc_report_compose_message(const sc_report& report) { return report.what(); }
inline void sc_interrupt_here(const char* /*type*/, sc_severity /*severity*/) {}
inline void sc_stop_here(const char* /*type*/, sc_severity /*severity*/) {}
[[noreturn]] void sc_abort();
[[noreturn]] void sc_assertion_failed(const char* condition, const char* file, int line);

}  // namespace sc_core

#define SC_REPORT_INFO_VERB(type, message, verbosity)                                          \
  ::sc_core::sc_report_handler::report(::sc_core::SC_INFO, type, message, verbosity, __FILE__, \
                                       __LINE__)
#define SC_REPORT_INFO(type, message) SC_REPORT_INFO_VERB(type, message, ::sc_core::SC_MEDIUM)
#define SC_REPORT_WARNING(type, message) \
  ::sc_core::sc_report_handler::report(::sc_core::SC_WARNING, type, message, __FILE__, __LINE__)
#define SC_REPORT_ERROR(type, message) \
  ::sc_core::sc_report_handler::report(::sc_core::SC_ERROR, type, message, __FILE__, __LINE__)
#define SC_REPORT_FATAL(type, message) \
  ::sc_core::sc_report_handler::report(::sc_core::SC_FATAL, type, message, __FILE__, __LINE__)
#define sc_assert(condition) \
  ((condition) ? void(0) : ::sc_core::sc_assertion_failed(#condition, __FILE__, __LINE__))
