// The C interface: a handle's life, its set-up, and the host's additions.
#include <cmath>

#include "verge/embed/catalog.h"
#include "verge/embed/handle.h"
#include "verge/kernel/access.h"
#include "verge/kernel/guard_group.h"
#include "verge/kernel/quantity.h"
#include "verge/kernel/text.h"
#include "verge/kernel/version.h"
#include "verge/parallel/threads.h"

namespace verge::internal {
namespace {

template <class Body>
verge_status SetUp(verge_sim* sim, Body body) {
  return Guarded(sim, [&] {
    sim->RequireUnbuilt();
    body();
  });
}

void SetOption(Options& options, const std::string& name, const std::string& value) {
  const auto positive = [&] {
    const double number = ReadQuantity(value).value.value_or(0);
    if (!(number > 0 && number < 1e6))
      throw InputError(Cat(name, " must be a positive number, not '", value, '\''));
    return number;
  };
  if (name == "solver") {
    options.solver = ParseSolver(value);
  } else if (name == "sync") {
    options.strategy = ParseStrategy(value);
  } else if (name == "tick") {
    const Timebase checked(ParseDuration(value));
    options.tick = ParseDuration(value);
  } else if (name == "rtol" || name == "atol") {
    (name == "rtol" ? options.accuracy.relative : options.accuracy.absolute) = positive();
  } else if (name == "threads") {
    options.executor =
        value == "host" ? HostArena() : Threads(static_cast<int>(std::ceil(positive())));
  } else {
    throw InputError(
        Cat("unknown option '", name, "'; there are solver, sync, tick, rtol, atol and threads"));
  }
}

std::vector<std::string> CopyNames(int count, const char* const* names) {
  std::vector<std::string> copies;
  copies.reserve(std::max(count, 0));
  for (int k = 0; k < count; ++k) copies.emplace_back(NotNull(NotNull(names)[k]));
  return copies;
}

Channel& ChannelNamed(Simulator& simulator, const std::string& name) {
  Channel* channel = Access::SourceOf(simulator, simulator.FindProbe(name)).channel;
  if (channel == nullptr) throw InputError(Cat(name, " is continuous, and not a signal"));
  return *channel;
}

void Succeed(int result) {
  if (result != 0) throw std::runtime_error(Cat("the host's callback returned ", result));
}

void AddRegion(Simulator& simulator, const std::string& name, const verge_region& host,
               const std::vector<Variable>& variables,
               const std::vector<std::string>& input_names) {
  auto& region = simulator.AddRegion(name, variables);
  auto& inputs = simulator.Make<std::vector<double>>();
  auto& guards = simulator.Make<GuardGroup>(
      host.guard_count, [host, &inputs](double t, ConstValues x, Values values) {
        Succeed(host.guards(host.user, t, x.data(), inputs.data(), values.data()));
      });
  for (const std::string& input : input_names) {
    Channel& channel = ChannelNamed(simulator, input);
    region.On(channel, [&, k = inputs.size()](Values) { inputs[k] = channel.number(); });
    inputs.push_back(channel.number());
  }
  region.SetDerivatives([host, &inputs](double t, ConstValues x, Values dx) {
    Succeed(host.derivatives(host.user, t, x.data(), inputs.data(), dx.data()));
  });
  for (int k = 0; k < host.guard_count; ++k) {
    region.When(guards.Member(Guard::Direction::kBoth, k), [host, k](Values x, bool rising) {
      Succeed(host.on_crossing(host.user, k, rising ? 1 : 0, x.data()));
    });
  }
}

}  // namespace
}  // namespace verge::internal

using verge::internal::Guarded;
using verge::internal::NotNull;
using verge::internal::SetUp;

const char* verge_version() { return verge::kVersion.data(); }

verge_sim* verge_create() try { return new verge_sim; } catch (...) {
  return nullptr;
}

void verge_destroy(verge_sim* sim) { delete sim; }

const char* verge_message(const verge_sim* sim) {
  return sim != nullptr ? sim->message.c_str() : "the handle is NULL";
}

verge_status verge_reset(verge_sim* sim) {
  return Guarded(sim, [&] {
    sim->RequireOutsideRun();
    sim->simulator.reset();
    sim->cancelled = false;
  });
}

verge_status verge_open(verge_sim* sim, const char* model) {
  return SetUp(sim, [&] {
    sim->model = verge::OpenModel(NotNull(model));
    sim->settings = verge::Settings(sim->model.parameters);
  });
}

int verge_parameter_count(const verge_sim* sim) {
  return sim != nullptr ? static_cast<int>(sim->model.parameters.size()) : VERGE_BAD_INPUT;
}

const char* verge_parameter_name(const verge_sim* sim, int index) {
  return index >= 0 && index < verge_parameter_count(sim)
             ? sim->model.parameters[index].name.c_str()
             : nullptr;
}

verge_status verge_set_parameter(verge_sim* sim, const char* name, double value) {
  return SetUp(sim, [&] { sim->settings.Set(NotNull(name), value); });
}

verge_status verge_set_option(verge_sim* sim, const char* name, const char* value) {
  return SetUp(sim,
               [&] { verge::internal::SetOption(sim->options, NotNull(name), NotNull(value)); });
}

verge_status verge_on_note(verge_sim* sim, void (*take)(void*, const char*), void* user) {
  return Guarded(sim, [&] {
    sim->take_note = [take = NotNull(take), user](const char* note) { take(user, note); };
  });
}

verge_status verge_add_signal(verge_sim* sim, const char* name, double initial) {
  return SetUp(sim, [&] {
    sim->signals.emplace_back(
        [name = std::string(NotNull(name)), initial](verge::Simulator& simulator) {
          simulator.AddSignal(name, initial);
        });
  });
}

verge_status verge_add_region(verge_sim* sim, const char* name, const verge_region* region) {
  return SetUp(sim, [&] {
    const verge_region host = *NotNull(region);
    if (host.size < 1 || host.guard_count < 0 || host.derivatives == nullptr ||
        (host.guard_count > 0 && (host.guards == nullptr || host.on_crossing == nullptr))) {
      throw verge::InputError(
          "a region needs a size and derivatives, and with guards also their two callbacks");
    }
    std::vector<verge::Variable> variables;
    variables.reserve(host.size);
    for (int k = 0; k < host.size; ++k)
      variables.push_back({std::to_string(k), NotNull(host.initial)[k]});
    sim->additions.emplace_back([=, name = std::string(NotNull(name)),
                                 inputs = verge::internal::CopyNames(
                                     host.input_count, host.inputs)](verge::Simulator& simulator) {
      verge::internal::AddRegion(simulator, name, host, variables, inputs);
    });
  });
}

verge_status verge_add_process(verge_sim* sim, const char* name, int trigger_count,
                               const char* const* triggers, int (*run)(void*, double*),
                               void* user) {
  return SetUp(sim, [&] {
    const auto body = [run = NotNull(run), user](verge::Process& self) {
      double delay = INFINITY;
      verge::internal::Succeed(run(user, &delay));
      self.WakeAfter(verge::Seconds(delay));
    };
    sim->additions.emplace_back(
        [body, name = std::string(NotNull(name)),
         names = verge::internal::CopyNames(trigger_count, triggers)](verge::Simulator& simulator) {
          verge::Process& process = simulator.AddProcess(name, body).WakeAfter(verge::InTicks(0));
          for (const std::string& trigger : names)
            process.On(verge::internal::ChannelNamed(simulator, trigger));
        });
  });
}

verge_status verge_subscribe(verge_sim* sim, void (*hear)(void*, double, int, double), void* user) {
  return Guarded(sim, [&] {
    sim->RequireOutsideRun();
    if (sim->simulator) sim->simulator->RemoveObserver(*sim);
    sim->hear = nullptr;
    if (hear == nullptr) return;
    sim->hear = std::bind_front(hear, user);
    if (sim->simulator) sim->simulator->AddObserver(*sim);
  });
}
