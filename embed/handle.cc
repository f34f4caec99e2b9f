#include "verge/embed/handle.h"

#include "verge/embed/catalog.h"

verge_sim::verge_sim() {
  options.solver = verge::ParseSolver("auto");
  options.interrupt = &cancelled;
  options.notes = [this](std::string_view note) {
    if (take_note) take_note(std::string(note).c_str());
  };
}

verge::Simulator& verge_sim::Build() try {
  simulator.emplace(options);
  for (const std::string& note : model.notes) options.notes(note);
  plan = model.build ? model.build(*simulator, settings) : verge::RunPlan();
  for (const auto& add : signals) add(*simulator);
  for (const auto& add : additions) add(*simulator);
  if (hear) simulator->AddObserver(*this);
  simulator->Elaborate();
  return *simulator;
} catch (...) {
  simulator.reset();
  throw;
}

void verge_sim::RequireUnbuilt() const {
  if (simulator)
    throw verge::InputError("the model has been built; call verge_reset before you change it");
}

void verge_sim::RequireOutsideRun() const {
  if (running) throw verge::InputError("a callback cannot run or reset its own simulation");
}

verge_status verge_sim::Explain() noexcept {
  try {
    try {
      throw;
    } catch (const verge::InputError& error) {
      message = error.what();
      return VERGE_BAD_INPUT;
    } catch (const std::exception& error) {
      message = error.what();
    }
  } catch (...) {
    message = "unknown error";  // short enough to need no memory
  }
  return VERGE_FAILED;
}

void verge_sim::OnEvent(verge::Stamp stamp, int probe, double value) {
  hear(simulator->timebase().ToSeconds(stamp.time), probe, value);
}
