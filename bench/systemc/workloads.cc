// Five kernel workloads in plain SystemC. Arguments: a workload's name, and how many operations.
#include "verge/bench/systemc/workloads.h"

#include <cstdio>
#include <string>
#include <systemc>

namespace verge::bench {
namespace {

using namespace sc_core;  // NOLINT(google-build-using-namespace)

Tally tally;
std::uint64_t operations;

struct Holder : sc_module {
  SC_HAS_PROCESS(Holder);
  Holder(const sc_module_name& name, std::size_t index, bool thread)
      : sc_module(name), random(index) {
    if (thread) {
      SC_THREAD(Loop);
    } else {
      SC_METHOD(Once);
    }
  }
  sc_time Delay() { return sc_time::from_value(Hold(random, sc_time_stamp().value(), tally)); }
  void Once() { next_trigger(Delay()); }
  void Loop() {
    for (;;) wait(Delay());
  }
  Lcg random;
};

void RunHold(bool threads) {
  sc_vector<Holder> holders("holder");
  holders.init(kHolders, [&](const char* name, std::size_t index) {
    return new Holder(name, index, threads);
  });
  sc_start(sc_time::from_value(HoldTime(operations)));
}

struct Player : sc_module {
  SC_CTOR(Player) {
    SC_METHOD(Return);
    sensitive << in;
    dont_initialize();
  }
  void Return() {
    const unsigned count = in.read();
    tally.Add(std::uint64_t{count} * count);
    if (count < operations) out.write(count + 1);
  }
  sc_in<unsigned> in;
  sc_out<unsigned> out;
};

void RunPingPong() {
  sc_signal<unsigned> there, back;
  Player ping("ping"), pong("pong");
  ping.in(there);
  ping.out(back);
  pong.in(back);
  pong.out(there);
  there.write(1);
  sc_start();
}

struct FlipFlop : sc_module {
  SC_HAS_PROCESS(FlipFlop);
  // With a generator, it checks what comes out of the register and feeds it.
  explicit FlipFlop(const sc_module_name& name, Lcg* random = nullptr)
      : sc_module(name), random(random) {
    if (random != nullptr) {
      SC_METHOD(Feed);
    } else {
      SC_METHOD(Copy);
    }
    sensitive << clock.pos();
    dont_initialize();
  }
  void Copy() { q.write(d.read()); }
  void Feed() {
    tally.Append(d.read() ? 2 : 1);
    q.write(random->Bit());
  }
  sc_in<bool> clock, d;
  sc_out<bool> q;
  Lcg* random;
};

void RunShiftRegister() {
  Lcg random(0);
  sc_clock clock("clock", 10, SC_NS);
  sc_vector<sc_signal<bool>> wires("wire", kStages + 1);
  sc_vector<FlipFlop> stages("stage");
  stages.init(kStages + 1, [&](const char* name, std::size_t k) {
    return new FlipFlop(name, k == kStages ? &random : nullptr);
  });
  for (int k = 0; k <= kStages; ++k) {
    wires[k].write(random.Bit());
    stages[k].clock(clock);
    stages[k].d(wires[k]);
    stages[k].q(wires[(k + 1) % (kStages + 1)]);
  }
  sc_start(sc_time::from_value(ShiftTime(operations)));
}

struct Pipeline : sc_module {
  SC_CTOR(Pipeline) {
    SC_THREAD(Produce);
    SC_THREAD(Consume);
  }
  void Produce() {
    for (unsigned item = 0; item < operations; ++item) out.write(item);
  }
  void Consume() {
    for (;;) tally.Append(in.read());
  }
  sc_fifo_out<unsigned> out;
  sc_fifo_in<unsigned> in;
};

void RunFifo() {
  sc_fifo<unsigned> fifo(kFifoDepth);
  Pipeline pipeline("pipeline");
  pipeline.out(fifo);
  pipeline.in(fifo);
  sc_start();
}

}  // namespace
}  // namespace verge::bench

int sc_main(int argc, char** argv) {
  using namespace verge::bench;  // NOLINT(google-build-using-namespace)
  if (argc != 3) return 2;
  const std::string name = argv[1];
  operations = std::stoull(argv[2]);
  if (name == "hold_method" || name == "hold_thread") RunHold(name == "hold_thread");
  if (name == "pingpong") RunPingPong();
  if (name == "shiftreg") RunShiftRegister();
  if (name == "fifo") RunFifo();
  std::printf("operations %lu checksum %lu\n", tally.operations, tally.checksum % 1000000007);
  return tally.operations > 0 ? 0 : 2;
}
