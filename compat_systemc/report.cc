#include "verge/compat_systemc/report.h"

#include <array>
#include <fstream>
#include <iostream>
#include <map>
#include <optional>

#include "verge/compat_systemc/context.h"
#include "verge/compat_systemc/process.h"
#include "verge/kernel/text.h"

namespace sc_core {
namespace {

using verge::internal::Cat;
using verge::systemc::internal::Context;

struct Rule {
  sc_actions actions = SC_UNSPECIFIED;
  int limit = -1;
  int count = 0;
};

struct Settings {
  std::array<Rule, SC_MAX_SEVERITY> by_severity = {{{SC_DEFAULT_INFO_ACTIONS},
                                                    {SC_DEFAULT_WARNING_ACTIONS},
                                                    {SC_DEFAULT_ERROR_ACTIONS},
                                                    {SC_DEFAULT_FATAL_ACTIONS}}};
  // For each severity, and then for all of them.
  std::map<std::string, std::array<Rule, SC_MAX_SEVERITY + 1>> by_type;
  sc_actions suppressed = 0, forced = 0, last_id = SC_ABORT;
  int verbosity = SC_MEDIUM;
  sc_report_handler_proc handler = &sc_report_handler::default_handler;
  std::map<const void*, sc_report> cached;  // by process
  std::optional<std::string> log_name;
  std::ofstream log;
};

Settings& Current() {
  std::shared_ptr<void>& held = Context::Current().reports;
  if (!held) held = std::make_shared<Settings>();
  return *static_cast<Settings*>(held.get());
}

const char* OrUnknown(const char* type) {
  return type != nullptr && *type != 0 ? type : "unknown error";
}
Rule& RuleFor(const char* type, sc_severity severity = SC_MAX_SEVERITY) {
  return Current().by_type[OrUnknown(type)][severity];
}

}  // namespace

sc_report::sc_report(sc_severity severity, const char* type, const char* message, int verbosity,
                     const char* file, int line)
    : severity_(severity),
      type_(OrUnknown(type)),
      message_(message != nullptr ? message : ""),
      file_(file != nullptr ? file : ""),
      verbosity_(verbosity),
      line_(line),
      time_(sc_time_stamp()) {
  constexpr std::array kNames = {"Info: ", "Warning: ", "Error: ", "Fatal: "};
  if (const auto* process = Context::Current().process()) process_ = process->name();
  text_ = Cat(kNames[severity], type_, message_.empty() ? "" : ": ", message_);
  if (severity == SC_INFO) return;
  text_ += Cat("\nIn file: ", file_, ':', line);
  if (!process_.empty()) text_ += Cat("\nIn process: ", process_, " @ ", time_.to_string());
}

void sc_report_handler::report(sc_severity severity, const char* type, const char* message,
                               const char* file, int line) {
  report(severity, type, message, SC_MEDIUM, file, line);
}

void sc_report_handler::report(sc_severity severity, const char* type, const char* message,
                               int verbosity, const char* file, int line) {
  Settings& settings = Current();
  if (severity == SC_INFO && verbosity > settings.verbosity) return;
  sc_actions actions = SC_UNSPECIFIED;
  const Rule* limiting = nullptr;
  // The most specific rule wins.
  for (Rule* rule : {&RuleFor(type, severity), &RuleFor(type), &settings.by_severity[severity]}) {
    ++rule->count;
    if (actions == SC_UNSPECIFIED) actions = rule->actions;
    if (limiting == nullptr && rule->limit >= 0) limiting = rule;
  }
  actions = (actions & ~settings.suppressed) | settings.forced;
  if (limiting != nullptr && limiting->limit > 0 && limiting->count >= limiting->limit)
    actions |= SC_STOP;
  const sc_report made(severity, type, message, verbosity, file, line);
  if ((actions & SC_CACHE_REPORT) != 0)
    settings.cached.insert_or_assign(Context::Current().process(), made);
  settings.handler(made, actions);
}

void sc_report_handler::default_handler(const sc_report& report, const sc_actions& actions) {
  Settings& settings = Current();
  if ((actions & SC_DISPLAY) != 0) std::cout << '\n' << report.what() << std::endl;
  if ((actions & SC_LOG) != 0 && settings.log_name) {
    if (!settings.log.is_open()) settings.log.open(*settings.log_name);
    settings.log << report.get_time() << ": " << report.what() << std::endl;
  }
  if ((actions & SC_STOP) != 0) sc_stop();
  if ((actions & SC_ABORT) != 0) sc_abort();
  if ((actions & SC_THROW) != 0) throw sc_report(report);
}

sc_actions sc_report_handler::set_actions(sc_severity severity, sc_actions actions) {
  return std::exchange(Current().by_severity[severity].actions, actions);
}
sc_actions sc_report_handler::set_actions(const char* type, sc_actions actions) {
  return std::exchange(RuleFor(type).actions, actions);
}
sc_actions sc_report_handler::set_actions(const char* type, sc_severity severity,
                                          sc_actions actions) {
  return std::exchange(RuleFor(type, severity).actions, actions);
}
int sc_report_handler::stop_after(sc_severity severity, int limit) {
  return std::exchange(Current().by_severity[severity].limit, limit);
}
int sc_report_handler::stop_after(const char* type, int limit) {
  return std::exchange(RuleFor(type).limit, limit);
}
int sc_report_handler::stop_after(const char* type, sc_severity severity, int limit) {
  return std::exchange(RuleFor(type, severity).limit, limit);
}
int sc_report_handler::get_count(sc_severity severity) {
  return Current().by_severity[severity].count;
}
int sc_report_handler::get_count(const char* type) { return RuleFor(type).count; }
int sc_report_handler::get_count(const char* type, sc_severity severity) {
  return RuleFor(type, severity).count;
}
sc_actions sc_report_handler::suppress(sc_actions mask) {
  return std::exchange(Current().suppressed, mask);
}
sc_actions sc_report_handler::force(sc_actions mask) {
  return std::exchange(Current().forced, mask);
}
int sc_report_handler::set_verbosity_level(int level) {
  return std::exchange(Current().verbosity, level);
}
int sc_report_handler::get_verbosity_level() { return Current().verbosity; }
sc_report_handler_proc sc_report_handler::set_handler(sc_report_handler_proc handler) {
  return std::exchange(Current().handler, handler != nullptr ? handler : &default_handler);
}
sc_report_handler_proc sc_report_handler::get_handler() { return Current().handler; }
sc_actions sc_report_handler::get_new_action_id() { return Current().last_id <<= 1; }
void sc_report_handler::clear_cached_report() {
  Current().cached.erase(Context::Current().process());
}

sc_report* sc_report_handler::get_cached_report() {
  const auto found = Current().cached.find(Context::Current().process());
  return found != Current().cached.end() ? &found->second : nullptr;
}

bool sc_report_handler::set_log_file_name(const char* name) {
  Settings& settings = Current();
  if (name != nullptr && settings.log_name) return false;
  settings.log = std::ofstream();
  settings.log_name = name != nullptr ? std::optional<std::string>(name) : std::nullopt;
  return name != nullptr;
}

const char* sc_report_handler::get_log_file_name() {
  return Current().log_name ? Current().log_name->c_str() : nullptr;
}

void sc_abort() {
  std::cout << "\nInfo: (I99) simulation aborted" << std::endl;
  std::abort();
}

void sc_assertion_failed(const char* condition, const char* file, int line) {
  sc_report_handler::report(SC_FATAL, "assertion failed", condition, file, line);
  sc_abort();
}

}  // namespace sc_core
