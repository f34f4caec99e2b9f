#include "verge/kernel/scope.h"

#include <algorithm>
#include <cmath>

#include "verge/kernel/core.h"
#include "verge/kernel/error.h"
#include "verge/kernel/notes.h"
#include "verge/kernel/text.h"

namespace verge {
namespace {

using internal::Cat;

// Up to here a plain search for a name is quicker than keeping a set.
constexpr std::size_t kFewParts = 16;
constexpr std::size_t kFewProbes = 8;
// So many coroutines that have ended keep their names, for whoever still holds one.
constexpr std::size_t kSparesLeftAlone = 1024;
static_assert(kSparesLeftAlone > kFewParts);

// How many variables of the same name come before each; -1 if its name is its own.
std::vector<int> PlacesAmongNamesakes(const std::vector<Variable>& variables) {
  std::vector<std::pair<std::string_view, std::size_t>> sorted;
  sorted.reserve(variables.size());
  for (const Variable& variable : variables) sorted.emplace_back(variable.name, sorted.size());
  std::sort(sorted.begin(), sorted.end());
  std::vector<int> places(variables.size(), -1);
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    if (sorted[k].first != sorted[k - 1].first) continue;
    int& before = places[sorted[k - 1].second];
    before = std::max(before, 0);
    places[sorted[k].second] = before + 1;
  }
  return places;
}

}  // namespace

Clock& Scope::AddClock(std::string_view name, Duration period, double duty, Duration delay) {
  const Ticks length = scheduler_->InWholeTicks(period, "the period", FullName(name));
  if (length < 2 || length == kNever || !(duty >= 0 && duty <= 1)) {
    throw InputError(Cat(FullName(name),
                         ": a clock needs a period of two ticks or more, and a duty from 0 to 1"));
  }
  const auto high = static_cast<Ticks>(std::llrint(static_cast<long double>(length) * duty));
  scheduler_->rounding().Check(static_cast<double>(length) * duty, high, "the pulse",
                               FullName(name));
  auto& clock = Add<Clock>(name, *scheduler_, high > 0 ? timebase().ToTicks(delay) : kNever,
                           high < length ? high : kNever, length - high);
  Expose(clock, {}, Probe::Kind::kBoolean);
  return clock;
}

std::function<double()> Scope::Reader(std::string_view probe) const {
  return [core = core_, source = core_->sources[core_->FindProbe(FullName(probe))]] {
    core->RefuseReadingFromEquations(source);
    return source.part != nullptr ? source.part->ReadOnArrival(source.index, core->scheduler.now())
                                  : source.channel->number();
  };
}

void Scope::AddMeasure(std::string_view name, std::function<double()> value) {
  std::string full_name = FullName(name);
  for (const auto& measure : core_->measures) {
    if (measure.first == full_name)
      throw InputError(Cat("there are two measures named ", full_name));
  }
  core_->measures.emplace_back(std::move(full_name), std::move(value));
}

void Scope::Note(std::string_view text) const { internal::EmitNote(core_->options, text); }

void Scope::AddProbe(Probe probe, internal::ProbeSource source) {
  if (core_->probes.empty()) {
    core_->probes.reserve(kFewProbes);
    core_->sources.reserve(kFewProbes);
  }
  core_->probes.push_back(std::move(probe));
  core_->sources.push_back(source);
}

internal::Synchronizer& Scope::synchronizer() const { return core_->synchronizer; }

const Options& Scope::options() const { return core_->options; }

std::string Scope::NewName(std::string_view name) const {
  if (name.empty()) throw InputError(Cat("a part in '", prefix_, "' has no name"));
  std::string full_name = FullName(name);
  const auto& parts = core_->parts;
  const bool taken = core_->names.empty()
                         ? std::any_of(parts.begin(), parts.end(),
                                       [&](const auto& part) { return part->name() == full_name; })
                         : core_->names.contains(full_name);
  if (taken) throw InputError(Cat("there are two parts named ", full_name));
  return full_name;
}

void Scope::Adopt(std::string name, std::unique_ptr<Part> part) {
  part->name_ = std::move(name);
  Keep(std::move(part));
  if (!core_->names.empty()) {
    core_->names.insert(core_->parts.back()->name());
  } else if (core_->parts.size() > kFewParts) {
    for (const auto& known : core_->parts) core_->names.insert(known->name());
  }
}

void Scope::Keep(std::unique_ptr<Part> part) {
  if (core_->parts.empty()) core_->parts.reserve(kFewParts);
  NoteMaker(*core_->parts.emplace_back(std::move(part)));
}

void Scope::NoteMaker(Part& part) const {
  if (auto* maker = dynamic_cast<internal::Coroutine*>(scheduler_->current())) maker->Outlive(part);
}

Driver& Scope::Start(std::string name, std::unique_ptr<internal::CoroutineBody> body) {
  internal::SpareCoroutines& spares = core_->spare_coroutines;
  if (spares.size() <= kSparesLeftAlone) {
    auto owned = std::make_unique<internal::Coroutine>(*scheduler_);
    internal::Coroutine& coroutine = *owned;
    coroutine.Begin(std::move(body), core_->has_run ? &spares : nullptr);
    Adopt(std::move(name), std::move(owned));
    scheduler_->CountRunnable();
    return coroutine;
  }
  internal::Coroutine& coroutine = *spares.front();
  spares.pop();
  core_->reuses_coroutines = true;
  core_->names.erase(coroutine.name());
  coroutine.name_ = std::move(name);
  core_->names.insert(coroutine.name());
  coroutine.Begin(std::move(body), &spares);
  NoteMaker(coroutine);
  return coroutine;
}

void Scope::Synchronize(internal::ContinuousPart& part) { core_->synchronizer.Add(part); }

void Scope::Expose(internal::Channel& channel, std::string_view unit, Probe::Kind kind) {
  channel.set_probe(static_cast<int>(core_->probes.size()));
  AddProbe({channel.name(), std::string(unit), kind}, {.channel = &channel});
}

void Scope::Expose(Region& region) {
  const std::vector<Variable>& variables = region.variables();
  const std::vector<int> places = PlacesAmongNamesakes(variables);
  for (int k = 0; k < std::ssize(variables); ++k) {
    std::string name = Cat(region.name(), '.', variables[k].name);
    if (places[k] >= 0) name += Cat('[', places[k], ']');
    AddProbe({std::move(name), variables[k].unit}, {.part = &region, .index = k});
  }
}

}  // namespace verge
