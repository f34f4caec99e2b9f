// Programs that must print the same on SystemC and on Verge. The first argument picks one.
#include <systemc.h>

#include <map>
#include <string>

namespace {

template <class... Parts>
void Say(const Parts&... parts) {
  cout << sc_time_stamp() << " +" << sc_delta_count() << ':';
  ((cout << ' ' << parts), ...);
  cout << '\n';
}

struct Notifications : sc_module {
  SC_CTOR(Notifications) {
    SC_THREAD(Notify);
    SC_THREAD(Await);
    SC_METHOD(OnA);
    sensitive << a;
    dont_initialize();
    SC_METHOD(Retrigger);
    SC_METHOD(OnQueue);
    sensitive << queue;
    dont_initialize();
  }
  void Notify() {
    a.notify(5, SC_NS);
    a.notify(3, SC_NS);
    a.notify(4, SC_NS);
    wait(10, SC_NS);
    a.notify(1, SC_NS);
    a.notify(SC_ZERO_TIME);
    wait(10, SC_NS);
    b.notify(SC_ZERO_TIME);
    b.cancel();
    a.notify();
    for (const int delay : {7, 2, 2}) queue.notify(delay, SC_NS);
    wait(10, SC_NS);
    b.notify();
  }
  void Await() {
    wait(a | b);
    Say("either");
    wait(sc_time(12, SC_NS), a & b);
    Say("both, or the time-out");
    wait(a & b);
    Say("both");
  }
  void Retrigger() {
    Say("method", ++runs);
    if (runs == 1) next_trigger(1, SC_NS);
    if (runs == 2) next_trigger(sc_time(100, SC_NS), b);
  }
  void OnA() { Say("a"); }
  void OnQueue() { Say("queue"); }
  sc_event a, b;
  sc_event_queue queue;
  int runs = 0;
};

// Timed events that cancel time-outs due just after them, among few timers and among many.
struct TimeOuts : sc_module {
  SC_CTOR(TimeOuts) {
    for (int k = 0; k < 12; ++k) sc_spawn([this, k] { Race(events[k], k); });
  }
  void Race(sc_event& event, int k) {
    for (int round = 0; round < 2 + k; ++round) {
      const sc_time delay(9000 - 701 * k, SC_PS);
      event.notify(delay);
      wait(delay + sc_time(1 + round % 3, SC_PS), event);
      Say("racer", k);
    }
  }
  sc_event events[12];
};

struct Clocked : sc_module {
  SC_CTOR(Clocked) {
    SC_CTHREAD(Count, clock);
    reset_signal_is(reset, true);
    SC_THREAD(Drive);
    SC_METHOD(Watch);
    sensitive << count << buffer;
  }
  void Count() {
    count = 0;
    for (;;) {
      wait(2);
      count = count.read() + 3;
    }
  }
  void Drive() {
    wait(72, SC_NS);
    reset = true;
    buffer = 0;
    wait(20, SC_NS);
    reset = false;
    buffer = 0;
  }
  void Watch() { Say(count.read(), count.event(), buffer.event(), clock.read()); }
  sc_clock clock{"clock", 10, SC_NS, 0.3, 2, SC_NS};
  sc_signal<bool> reset;
  sc_signal<sc_uint<3>> count;
  sc_buffer<int> buffer;
};

struct Channels : sc_module {
  SC_CTOR(Channels) {
    SC_THREAD(Produce);
    SC_THREAD(Consume);
  }
  void Produce() {
    for (int k = 0; k < 6; ++k) {
      mutex.lock();
      wait(1, SC_NS);
      mutex.unlock();
      fifo.write(k);
      Say("wrote", k, fifo.num_free());
    }
    semaphore.post();
  }
  void Consume() {
    wait(500, SC_PS);
    Say("try", mutex.trylock(), semaphore.trywait());
    for (int k = 0; k < 6; ++k) {
      wait(3, SC_NS);
      Say("read", fifo.read());
    }
    semaphore.wait();
    sc_process_handle child = sc_spawn([] { ::sc_core::wait(2, SC_NS); }, "child");
    wait(child.terminated_event());
    Say(child.name(), child.terminated());
    sc_stop();
  }
  sc_fifo<int> fifo{2};
  sc_mutex mutex;
  sc_semaphore semaphore{0};
};

struct Leaf : sc_module {
  SC_CTOR(Leaf) { out(own); }
  void before_end_of_elaboration() override { Say("before", name()); }
  void end_of_elaboration() override { Say("elaborated", name(), in.size()); }
  void start_of_simulation() override { Say("start", name(), in[1]->read()); }
  sc_port<sc_signal_in_if<int>, 0> in{"in"};
  sc_export<sc_signal_in_if<int>> out{"out"};
  sc_signal<int> own{"own", 7};
};

struct Hierarchy : sc_module {
  SC_CTOR(Hierarchy) {
    for (Leaf& leaf : leaves) {
      for (Leaf& other : leaves) leaf.in(other.out);
    }
    List(*this);
  }
  static void List(const sc_object& object) {
    Say(object.name(), object.kind());
    for (const sc_object* child : object.get_child_objects()) List(*child);
  }
  sc_vector<Leaf> leaves{"leaf", 2};
};

void Types() {
  sc_int<5> small = 15;
  sc_uint<12> wide = 0xabc;
  Say(++small, wide.range(7, 4), wide[2], (wide.range(3, 0), wide.range(11, 8)).to_uint());
  wide.range(11, 8) = 1;
  Say(wide, wide.to_string(SC_HEX), wide.xor_reduce());
  Say((wide[0] & wide.range(1, 1), small).to_uint(), sc_dt::sc_min(2, 3), sc_get_status(),
      sc_bv<4>("1100").to_int());
  const sc_lv<4> mixed = "01XZ";
  const sc_bv<70> bits = sc_bv<70>(5) << 66;
  Say(mixed, ~mixed, mixed & sc_lv<4>("1100"), mixed.is_01(), bits, SC_LOGIC_1 ^ SC_LOGIC_Z);
  Say(sc_time(1.5, SC_US), sc_time(2, SC_MS) / sc_time(1, SC_US), sc_time(1, SC_SEC) / 3);
}

// Signals and clocks only, with one writer each, so the order of processes cannot matter.
struct RandomNetwork : sc_module {
  static constexpr unsigned kNodes = 24;
  RandomNetwork(const sc_module_name& name, unsigned seed) : sc_module(name), state(seed) {
    for (unsigned k = 0; k < kNodes; ++k) AddNode(k);
  }
  unsigned Draw(unsigned bound) { return ((state = state * 1664525 + 1013904223) >> 8) % bound; }
  void AddNode(unsigned k) {
    const unsigned kind = k == 0 ? 1 : Draw(4);
    // Without a delay a node reads only earlier ones, so there is no loop.
    auto& a = wires[Draw(kind == 0 ? k : kNodes)];
    auto& b = wires[Draw(kind == 0 ? k : kNodes)];
    const sc_time delay(1 + Draw(9), SC_NS);
    const auto step = [this, k, &a, &b] {
      wires[k] = (a.read() * 31 + b.read() + k + 1) % 11;
      sum += (sc_time_stamp().value() + sc_delta_count()) * (k + 1) * (a.read() + 1);
    };
    sc_spawn_options options;
    if (kind <= 1) options.spawn_method();
    if (kind == 0) options.set_sensitivity(&a);
    if (kind == 1) options.set_sensitivity(&clock.posedge_event());
    sc_spawn(
        [=, &a, &b] {
          for (;;) {
            step();
            if (kind <= 1) return;
            if (kind == 2)
              ::sc_core::wait(delay, a.value_changed_event() & b.value_changed_event());
            ::sc_core::wait(delay);
          }
        },
        nullptr, &options);
  }
  unsigned state;
  sc_dt::uint64 sum = 0;
  sc_clock clock{"clock", 4, SC_NS};
  sc_vector<sc_signal<unsigned>> wires{"wire", kNodes};
};

template <class Module>
void RunInSlices() {
  Module top("top");
  sc_start(SC_ZERO_TIME);
  for (int slice = 0; slice < 15 && sc_get_status() != SC_STOPPED; ++slice) {
    sc_start(10, SC_NS);
    if (sc_get_status() != SC_STOPPED) Say("pending", sc_pending_activity());
  }
}

}  // namespace

int sc_main(int /*argc*/, char** argv) {
  const std::map<std::string, void (*)()> programs = {{"notifications", RunInSlices<Notifications>},
                                                      {"time-outs", RunInSlices<TimeOuts>},
                                                      {"clocked", RunInSlices<Clocked>},
                                                      {"channels", RunInSlices<Channels>},
                                                      {"hierarchy", RunInSlices<Hierarchy>},
                                                      {"types", Types}};
  if (programs.count(argv[1]) > 0) {
    programs.at(argv[1])();
    return 0;
  }
  RandomNetwork network("network", std::stoul(argv[1]));
  sc_start(2, SC_US);
  Say(network.sum);
  return 0;
}
