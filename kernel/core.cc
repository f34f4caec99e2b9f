#include "verge/kernel/core.h"

#include <algorithm>

#include "verge/kernel/error.h"
#include "verge/kernel/signal.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

template <class Items, class NameOf>
int Find(std::string_view name, std::string_view what, const Items& items, NameOf name_of) {
  const int count = static_cast<int>(items.size());
  for (int i = 0; i < count; ++i) {
    if (name_of(items[i]) == name) return i;
  }
  std::vector<std::string> names;
  for (int i = 0; i < count; ++i) {
    names.push_back(name_of(items[i]));
    if (Lower(names.back()) == Lower(name)) return i;
  }
  throw InputError(Cat("unknown ", what, " '", name, "'; ", SuggestNames(name, names)));
}

}  // namespace

// Later parts may refer to earlier ones, and a coroutine that is used again is later than its
// place.
Core::~Core() {
  for (std::size_t k = reuses_coroutines ? parts.size() : 0; k-- > 0;) {
    if (auto* coroutine = dynamic_cast<Coroutine*>(parts[k].get())) coroutine->DropFrame();
  }
  while (!parts.empty()) parts.pop_back();
}

int Core::FindProbe(std::string_view name) const {
  return Find(name, "probe", probes, [](const Probe& probe) -> auto& { return probe.name; });
}

int Core::FindMeasure(std::string_view name) const {
  return Find(name, "measure", measures,
              [](const auto& measure) -> auto& { return measure.first; });
}

void Core::CheckProbeNames() {
  std::vector<std::string_view> sorted;
  sorted.reserve(probes.size());
  for (const Probe& probe : probes) sorted.emplace_back(probe.name);
  std::sort(sorted.begin(), sorted.end());
  if (const auto twice = std::adjacent_find(sorted.begin(), sorted.end()); twice != sorted.end())
    throw InputError(Cat("there are two probes named ", *twice));
  probes_checked = probes.size();
}

double Core::Read(int probe, Ticks time, bool after) const {
  if (probe < 0 || std::cmp_greater_equal(probe, probes.size())) {
    throw InputError(Cat("there is no probe number ", probe));
  }
  const ProbeSource& source = sources[probe];
  RefuseReadingFromEquations(source);
  if (time != scheduler.now() && (time < scheduler.now() || time > synchronizer.announced())) {
    throw InputError(
        Cat(probes[probe].name, " cannot be read for t = ", scheduler.timebase().ToSeconds(time),
            " s at t = ", scheduler.seconds(),
            " s; only the present is kept, so trace it with a Recorder, or read it when "
            "the run is at that time"));
  }
  return source.part != nullptr ? source.part->Read(source.index, time, after)
                                : source.channel->number();
}

}  // namespace verge::internal
