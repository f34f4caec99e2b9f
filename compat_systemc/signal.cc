#include "verge/compat_systemc/signal.h"

#include <cstdlib>

#include "verge/kernel/text.h"

void verge::systemc::internal::ReportSecondWriter(const sc_core::sc_object& signal,
                                                  const std::string& first,
                                                  const std::string& second) {
  const char* check = std::getenv("SC_SIGNAL_WRITE_CHECK");
  if (check != nullptr && std::string_view(check) == "DISABLE") return;
  SC_REPORT_ERROR(
      "sc_signal<T> cannot have more than one driver",
      verge::internal::Cat("\n signal `", signal.name(), "' (", signal.kind(), ")\n first driver `",
                           first, "'\n second driver `", second, '\'')
          .c_str());
}

namespace sc_core {

sc_clock::sc_clock(const char* name, const sc_time& period, double duty, const sc_time& start,
                   bool posedge_first)
    : sc_signal(name, !posedge_first),
      period_(period),
      start_(start),
      high_(period * duty),
      duty_(duty),
      posedge_first_(posedge_first) {
  if (high_ == SC_ZERO_TIME || high_ >= period_)
    SC_REPORT_ERROR("sc_clock needs a high time and a low time", this->name());
  toggle_.notify(start_);
}

// A method writes each edge, so edges come one delta cycle after timed events.
void sc_clock::before_end_of_elaboration() {
  const auto action = verge::systemc::internal::MakeMethod(
      sc_gen_unique_name((basename() + std::string("_action")).c_str()), [this] {
        m_new_val = !m_cur_val;
        request_update();
        toggle_.notify(m_new_val ? high_ : period_ - high_);
      });
  action->initialize = false;
  action->AddSensitivity(toggle_);
}

}  // namespace sc_core
