#include <algorithm>
#include <atomic>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/devs/network.h"
#include "verge/parallel/threads.h"

namespace verge::devs::internal {
namespace {

using verge::internal::Cat;

constexpr std::array kTransitionNames = {"", "internal", "external", "confluent"};

[[noreturn]] void Report(const Component& component, double seconds, std::string_view transition,
                         std::string_view evidence) {
  throw SimulationError(SimulationError::Kind::kModel, component.name(), seconds,
                        Cat(transition, " transition has a side effect: ", evidence,
                            "; keep whatever changes in the state"));
}

}  // namespace

Inspection::Inspection(Mode mode, std::uint64_t seed)
    : random_(seed),
      executor_(mode == Mode::kParallel ? Threads(std::max(CoreCount(), 2))() : nullptr) {}

void Inspection::Check(Component* active, Ticks now, double seconds) {
  if (executor_ && active != nullptr) return CheckAtOnce(active, now, seconds);
  for (; active != nullptr; active = active->next_active_) CheckInTurn(*active, now, seconds);
}

// A transition that is not due may find a state that it was never meant for, and may throw. If the
// due one throws, it will again when it is made.
std::unique_ptr<Component::Trial> Inspection::Try(const Component& component, int cause,
                                                  Ticks now) {
  auto trial = component.MakeTrial(now - component.last_);
  try {
    trial->Run(static_cast<Component::Cause>(cause));
  } catch (...) {
    return component.MakeTrial(0);
  }
  return trial;
}

void Inspection::CheckInTurn(const Component& component, Ticks now, double seconds) {
  const std::vector<std::byte> before(component.Bytes().begin(), component.Bytes().end());
  const auto run = [&](int cause) {
    auto trial = Try(component, cause, now);
    if (!std::ranges::equal(before, component.Bytes()))
      Report(component, seconds, Cat("its ", kTransitionNames[cause]), "it changes the model");
    return trial;
  };
  const int due = component.cause_;
  const auto expected = run(due);
  std::array order = {due, 1, 2, 3};
  for (std::size_t k = 3; k > 1; --k) std::swap(order[k], order[1 + random_.Below(k)]);
  for (const int cause : order) {
    run(cause);
    if (run(due)->Agrees(*expected)) continue;
    Report(component, seconds, Cat("its ", kTransitionNames[cause]),
           Cat("after it, the ", kTransitionNames[due], " transition gives another state"));
  }
}

void Inspection::CheckAtOnce(Component* active, Ticks now, double seconds) {
  struct Subject {
    const Component* component;
    std::vector<std::byte> before;
    std::array<std::unique_ptr<Component::Trial>, 3> trials;
  };
  std::vector<Subject> subjects;
  for (; active != nullptr; active = active->next_active_)
    subjects.push_back({active, {active->Bytes().begin(), active->Bytes().end()}, {}});
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t k = next++; k < 3 * subjects.size(); k = next++) {
      subjects[k / 3].trials[k % 3] =
          Try(*subjects[k / 3].component, static_cast<int>(k % 3) + 1, now);
    }
  };
  for (int k = 0; k < executor_->workers(); ++k) executor_->Submit(std::ref(work));
  work();
  executor_->Wait();
  for (const auto& [component, before, trials] : subjects) {
    const bool same =
        std::ranges::equal(before, component->Bytes()) &&
        Try(*component, component->cause_, now)->Agrees(*trials[component->cause_ - 1]);
    // A race need not show, so each is also tried in turn, which can name the transition.
    CheckInTurn(*component, now, seconds);
    if (!same)
      Report(*component, seconds, "a",
             "running the transitions at once changes the model or the result");
  }
}

}  // namespace verge::devs::internal
