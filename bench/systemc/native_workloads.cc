#include "verge/bench/systemc/native_workloads.h"

#include <array>

#include "verge/kernel/simulator.h"

namespace verge::bench {
namespace {

using namespace std::chrono_literals;

void RunHold(Simulator& sim, Tally& tally, std::uint64_t operations, bool coroutines) {
  for (int k = 0; k < kHolders; ++k) {
    auto delay = [&, random = Lcg(k)]() mutable {
      return InTicks(static_cast<Ticks>(Hold(random, sim.now(), tally)));
    };
    if (coroutines) {
      sim.Spawn(std::to_string(k), [delay]() mutable -> Task {
        for (;;) co_await delay();
      });
    } else {
      sim.AddProcess(std::to_string(k), [delay](Process& self) mutable { self.WakeAfter(delay()); })
          .WakeAfter(0s);
    }
  }
  sim.RunBefore(InTicks(static_cast<Ticks>(HoldTime(operations))));
}

void RunPingPong(Simulator& sim, Tally& tally, std::uint64_t operations) {
  auto& there = sim.AddSignal<unsigned>("there");
  auto& back = sim.AddSignal<unsigned>("back");
  const auto play = [&](const char* name, Signal<unsigned>& in, Signal<unsigned>& out) {
    sim.AddProcess(name,
                   [&tally, &in, &out, operations] {
                     const unsigned count = in.value();
                     tally.Add(std::uint64_t{count} * count);
                     if (count < operations) out.Write(count + 1);
                   })
        .On(in);
  };
  play("ping", there, back);
  play("pong", back, there);
  there.Write(1);
  sim.Run();
}

void RunShiftRegister(Simulator& sim, Tally& tally, std::uint64_t operations) {
  Lcg random(0);
  Event& edge = sim.AddClock("clock", 10ns).rising();
  Signal<bool>& first = sim.AddSignal("wire", random.Bit());
  Signal<bool>* d = &first;
  for (int k = 0; k < kStages; ++k) {
    Signal<bool>* q = &sim.AddSignal("wire" + std::to_string(k), random.Bit());
    sim.AddProcess(std::to_string(k), [d, q] { q->Write(d->value()); }).On(edge);
    d = q;
  }
  sim.AddProcess("feed",
                 [&] {
                   tally.Append(d->value() ? 2 : 1);
                   first.Write(random.Bit());
                 })
      .On(edge);
  sim.RunBefore(InTicks(static_cast<Ticks>(ShiftTime(operations))));
}

void RunFifo(Simulator& sim, Tally& tally, std::uint64_t operations) {
  std::array<unsigned, kFifoDepth> slots{};
  auto& written = sim.AddSignal<unsigned>("written");
  auto& read = sim.AddSignal<unsigned>("read");
  sim.Spawn("produce", [&]() -> Task {
    for (unsigned item = 0; item < operations; written.Write(++item)) {
      while (item - read.value() == kFifoDepth) co_await read;
      slots[item % kFifoDepth] = item;
    }
  });
  sim.Spawn("consume", [&]() -> Task {
    for (unsigned item = 0;; read.Write(++item)) {
      while (item == written.value()) co_await written;
      tally.Append(slots[item % kFifoDepth]);
    }
  });
  sim.Run();
}

}  // namespace

Tally RunNative(const std::string& name, std::uint64_t operations) {
  Tally tally;
  Options options;
  options.max_microsteps = INT64_MAX;
  Simulator sim(options);
  if (name.starts_with("hold")) RunHold(sim, tally, operations, name == "hold_thread");
  if (name == "pingpong") RunPingPong(sim, tally, operations);
  if (name == "shiftreg") RunShiftRegister(sim, tally, operations);
  if (name == "fifo") RunFifo(sim, tally, operations);
  return tally;
}

}  // namespace verge::bench
