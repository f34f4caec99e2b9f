// The C interface: running, and reading and writing values.
#include <cmath>

#include "verge/embed/handle.h"
#include "verge/kernel/access.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

using Outcome = Simulator::Outcome;

template <Outcome (Simulator::*Method)(Duration)>
verge_status Run(verge_sim* sim, double time) {
  return Guarded(sim, [&] {
    if (sim->running) sim->RequireOutsideRun();
    Simulator& simulator = sim->Built();
    Outcome outcome = Outcome::kPaused;
    if (!sim->cancelled) {
      struct Running {
        bool& flag;
        ~Running() { flag = false; }
      } const running{sim->running = true};
      outcome = (simulator.*Method)(Seconds(time));
    }
    if (outcome != Outcome::kPaused) return outcome == Outcome::kIdle ? VERGE_IDLE : VERGE_OK;
    sim->cancelled = false;
    return VERGE_CANCELLED;
  });
}

const Probe& ProbeAt(verge_sim* sim, int index) {
  const std::vector<Probe>& probes = sim->Built().probes();
  if (index < 0 || index >= std::ssize(probes)) throw InputError(Cat("there is no probe ", index));
  return probes[index];
}

template <class T>
bool TryWrite(const Probe& probe, Channel* channel, double value) {
  auto* signal = dynamic_cast<Signal<T>*>(channel);
  auto* port = signal == nullptr ? dynamic_cast<EventPort<T>*>(channel) : nullptr;
  if ((signal == nullptr && port == nullptr) || dynamic_cast<Clock*>(channel) != nullptr)
    return false;
  const bool in_range =
      value >= std::numeric_limits<T>::lowest() && value <= std::numeric_limits<T>::max();
  if (!in_range || static_cast<T>(value) != value)
    throw InputError(Cat(probe.name, " cannot hold ", value));
  signal != nullptr ? signal->Write(static_cast<T>(value)) : port->Write(static_cast<T>(value));
  return true;
}

}  // namespace
}  // namespace verge::internal

using verge::internal::Guarded;
using verge::internal::NotNull;
using verge::internal::ProbeAt;

verge_status verge_run_until(verge_sim* sim, double time) {
  return verge::internal::Run<&verge::Simulator::RunUntil>(sim, time);
}

verge_status verge_run_to_next_event(verge_sim* sim, double limit) {
  return verge::internal::Run<&verge::Simulator::RunToNextEvent>(sim, limit);
}

void verge_cancel(verge_sim* sim) {
  if (sim != nullptr) sim->cancelled = true;
}

double verge_time(const verge_sim* sim) {
  return sim != nullptr && sim->simulator ? sim->simulator->seconds() : 0;
}

verge_status verge_stop_time(verge_sim* sim, double* time) {
  return Guarded(sim, [&] {
    const verge::Timebase& timebase = sim->Built().timebase();
    *NotNull(time) = timebase.ToSeconds(timebase.ToTicks(sim->plan.until));
  });
}

verge_status verge_next_event_time(verge_sim* sim, double* time) {
  return Guarded(sim, [&] {
    *NotNull(time) = sim->Built().timebase().ToSeconds(sim->Built().NextEventTime());
  });
}

int verge_probe_count(verge_sim* sim) {
  return Guarded(sim, [&] { return static_cast<int>(sim->Built().probes().size()); });
}

const char* verge_probe_name(verge_sim* sim, int probe) {
  const char* name = nullptr;
  Guarded(sim, [&] { name = ProbeAt(sim, probe).name.c_str(); });
  return name;
}

int verge_find_probe(verge_sim* sim, const char* name) {
  return Guarded(sim, [&] { return sim->Built().FindProbe(NotNull(name)); });
}

verge_status verge_read(verge_sim* sim, int probe, double* value) {
  return Guarded(sim, [&] {
    ProbeAt(sim, probe);
    *NotNull(value) = sim->simulator->Read(probe);
  });
}

verge_status verge_write(verge_sim* sim, int probe, double value) {
  using verge::internal::TryWrite;
  return Guarded(sim, [&] {
    const verge::Probe& target = ProbeAt(sim, probe);
    auto* channel = verge::internal::Access::SourceOf(*sim->simulator, probe).channel;
    if (TryWrite<double>(target, channel, value) || TryWrite<bool>(target, channel, value) ||
        TryWrite<int>(target, channel, value))
      return;
    throw verge::InputError(target.name +
                            " is not a signal or an event port of double, int or bool");
  });
}

int verge_measure_count(verge_sim* sim) {
  return Guarded(sim, [&] { return static_cast<int>(sim->Built().MeasureNames().size()); });
}

const char* verge_measure_name(verge_sim* sim, int index) {
  if (index < 0 || index >= verge_measure_count(sim)) return nullptr;
  return Guarded(sim, [&] { sim->name = sim->Built().MeasureNames()[index]; }) == VERGE_OK
             ? sim->name.c_str()
             : nullptr;
}

verge_status verge_measure(verge_sim* sim, const char* name, double* value) {
  return Guarded(sim, [&] { *NotNull(value) = sim->Built().measure(NotNull(name)); });
}
