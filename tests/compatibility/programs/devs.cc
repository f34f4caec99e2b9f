#include <cstdio>

#include "verge/kernel/simulator.h"
#include "verge/mocs/devs/coupled.h"

using namespace std::chrono_literals;
namespace devs = verge::devs;

struct Generator : devs::Atomic<Generator, int> {
  static verge::Duration Lifetime(int sent) { return sent == 3 ? verge::kForever : 2s; }
  void Output(int sent, devs::Outbox& outbox) const { outbox.Send(out, sent + 1); }
  static int Internal(int sent) { return sent + 1; }
  devs::Out<int> out;
};

struct Adder : devs::Atomic<Adder, int> {
  int External(int sum, verge::Ticks /*elapsed*/) const {
    for (const int value : in) sum += value;
    return sum;
  }
  devs::In<int> in{this};
};

int main() {
  verge::Simulator sim;
  devs::Coupled& top = devs::AddNetwork(sim, "top");
  auto& generator = top.Add<Generator>("generator");
  auto& adder = top.Add<Adder>("adder");
  top.Connect(generator.out, adder.in);
  sim.Run();
  std::printf("sum %d at %.0f s\n", adder.state(), sim.seconds());
}
