#include "verge/examples/models.h"
#include "verge/mocs/devs/coupled.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

TEST(Gpt, CountsItsJobsInEveryMode) {
  for (const double mode : {0, 1, 2}) {
    for (const auto& [service, solved] : {std::pair(1.0, 1000), {4, 500}, {3, 1000}}) {
      const Results r = RunModel(examples::Gpt(), {{"service", service}, {"mode", mode}});
      EXPECT_EQ(r["arrived"], 1000);
      EXPECT_EQ(r["solved"], solved);
    }
  }
}

TEST(Devstone, MatchesTheClosedForms) {
  for (const double kind : {0, 1, 2, 3}) {
    for (const auto& [w, d] : {std::pair(1.0, 1.0), {2, 2}, {7, 4}, {4, 9}}) {
      const double n = w - 1;
      const double m = d - 1;
      const double events = kind == 0  ? n * m + 1
                            : kind < 3 ? n * m * w / 2 + 1
                                       : 1 + 3 * n * m * w / 2 + n * n * (w + 2) * m * (m - 1) / 4;
      const Results r =
          RunModel(examples::Devstone(), {{"kind", kind}, {"width", w}, {"depth", d}});
      EXPECT_EQ(r["atomics"], kind < 3 ? n * m + 1 : n * m * (w + 2) / 2 + 1);
      EXPECT_EQ(r["internal"], events) << kind << ' ' << w << ' ' << d;
      EXPECT_EQ(r["external"], events);
    }
  }
}

// Sends, a second after each bag, what was in it.
struct Echo : devs::Atomic<Echo, std::vector<std::string>> {
  using Words = std::vector<std::string>;
  static Duration Lifetime(const Words& words) { return words.empty() ? kForever : 1s; }
  void Output(const Words& words, devs::Outbox& outbox) const {
    for (const std::string& word : words) outbox.Send(out, word);
  }
  static Words Internal(const Words& /*words*/) { return {}; }
  Words External(Words words, Ticks /*elapsed*/) const {
    words.insert(words.end(), in.begin(), in.end());
    return words;
  }
  devs::In<std::string> in{this};
  devs::Out<std::string> out;
};

TEST(Coupling, PassesBagsThroughLevelsAndToTheKernel) {
  Simulator sim;
  auto& spoken = sim.AddPort<std::string>("spoken");
  auto& heard = sim.AddPort<std::string>("heard");
  devs::Coupled& top = devs::AddNetwork(sim, "top");
  devs::Coupled& inner = top.AddCoupled("inner");
  auto& entry = inner.AddPort<std::string>();
  auto& first = inner.Add<Echo>("first");
  auto& second = top.Add<Echo>("second");
  top.Connect(spoken, entry)
      .Connect(entry, first.in)
      .Connect(first.out, second.in)
      .Connect(first.out, second.in)
      .Connect(second.out, heard);
  for (const char* word : {"a", "a", "b"}) spoken.Write(word);
  sim.Run();
  EXPECT_EQ(sim.seconds(), 2);
  EXPECT_THAT(heard.values(), ElementsAre("a", "a", "a", "a", "b", "b"));
}

int outside = 0;

struct Cheat : devs::Atomic<Cheat, int> {
  explicit Cheat(int way) : way(way) {}
  static Duration Lifetime(int /*state*/) { return 1s; }
  int Internal(int state) const {
    if (way == 2 && state == 2) throw std::runtime_error("oops");
    return state + 1 + (way == 1 ? outside : 0);
  }
  int External(int state, Ticks /*elapsed*/) const {
    if (way == 0) ++calls;
    if (way == 1) ++outside;
    return state;
  }
  int Confluent(int state, Ticks /*elapsed*/) const { return state; }
  int way;
  mutable std::atomic<int> calls = 0;
};

TEST(Modes, TheCheckingOnesNameASideEffect) {
  for (const devs::Mode mode :
       {devs::Mode::kNeededSerial, devs::Mode::kAllSerial, devs::Mode::kParallel}) {
    for (const int way : {0, 1}) {
      Simulator sim;
      devs::AddNetwork(sim, "top", mode).AddCoupled("inner").Add<Cheat>("cheat", way);
      if (mode == devs::Mode::kNeededSerial) {
        EXPECT_EQ(sim.RunUntil(3s), Simulator::Outcome::kReached);
      } else {
        EXPECT_THAT(
            FailureOf(sim, 3s).what(),
            HasSubstr("in top.inner.cheat at t = 1 s: its external transition has a side effect"));
      }
    }
    Simulator sim;
    devs::AddNetwork(sim, "top", mode).Add<Cheat>("thrower", 2);
    EXPECT_THAT(FailureOf(sim, 5s).what(), HasSubstr("in top.thrower at t = 3 s: oops"));
  }
}

TEST(Coupling, AFaultyOneIsRefused) {
  const auto failure = [](const std::function<void(devs::Coupled&, devs::Coupled&, Echo&)>& wire) {
    Simulator sim;
    devs::Coupled& a = devs::AddNetwork(sim, "a");
    wire(a, devs::AddNetwork(sim, "b"), a.Add<Echo>("echo"));
    return std::string(FailureOf(sim, 1s).what());
  };
  EXPECT_THAT(failure([](auto& a, auto& /*b*/, Echo& echo) {
                auto& port = a.template AddPort<std::string>();
                a.Connect(echo.out, port).Connect(port, port);
              }),
              HasSubstr("wired in a circle"));
  EXPECT_THAT(failure([](auto& /*a*/, auto& b, Echo& echo) { b.Connect(echo.out, echo.in); }),
              HasSubstr("leads out of this network, to a.echo"));
  EXPECT_THAT(failure([](auto& a, auto& b, Echo& echo) {
                a.Connect(echo.out, echo.in);
                b.Connect(echo.out, b.template Add<Echo>("other").in);
              }),
              HasSubstr("coupled in two networks"));
}

}  // namespace
}  // namespace verge::test
