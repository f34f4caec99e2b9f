// A driver assistant after the AutoVision case of the SC-DEVS paper. A camera's frames go to a
// processor, which a controller reconfigures for each change of scene. The timings are our own.
#include <systemc>

#include "verge/compat_systemc/devs_component.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace sc_core;  // NOLINT(google-build-using-namespace)
using namespace sc_devs;  // NOLINT(google-build-using-namespace)

// In milliseconds. A scene is open road, a tunnel's entrance, or the tunnel.
constexpr int kFramePeriod = 40;
constexpr int kScenePeriod = 310;
constexpr int kReconfiguration = 75;
constexpr std::array kEngineTime = {25, 53, 31};
constexpr int kEnd = 3000;

sc_time Ms(int count) { return {static_cast<double>(count), SC_MS}; }

// When a result came, for which frame, and from which engine.
using Trace = std::vector<std::array<int, 3>>;
int NowMs() { return static_cast<int>(sc_time_stamp() / Ms(1)); }

struct Ticker : devs_component<int> {
  Ticker(const sc_module_name& name, int period) : devs_component(name), period(period) {}
  int initialize() const override { return 1; }
  devs_time time_advance(const int& /*count*/) const override { return Ms(period); }
  void output(const int& count) const override { out.write(count); }
  int internal_transition(const int& count) const override { return count + 1; }
  int external_transition(const int& count, const devs_time& /*elapsed*/) const override {
    return count;
  }
  devs_out<int> out;
  int period;
};

struct Work {
  int engine = 0;
  int frame = 0;  // none while it is idle or being reconfigured
  devs_time left = devs_time::infinity();
  bool operator==(const Work&) const = default;
};

struct Processor : devs_component<Work> {
  explicit Processor(const sc_module_name& name) : devs_component(name) {}
  Work initialize() const override { return {}; }
  devs_time time_advance(const Work& work) const override { return work.left; }
  void output(const Work& work) const override {
    if (work.frame > 0) result.write({work.frame, work.engine});
  }
  Work internal_transition(const Work& work) const override { return {work.engine}; }
  Work external_transition(const Work& work, const devs_time& elapsed) const override {
    if (scene.event()) return {scene.read() % 3, 0, Ms(kReconfiguration)};
    if (work.left.is_infinite()) return {work.engine, frame.read(), Ms(kEngineTime[work.engine])};
    return {work.engine, work.frame, work.left - elapsed};
  }
  devs_in<int> frame, scene;
  devs_out<std::pair<int, int>> result;
};

struct Display : devs_component<Trace> {
  Display(const sc_module_name& name, Trace& shown) : devs_component(name), shown(shown) {}
  Trace initialize() const override { return {}; }
  devs_time time_advance(const Trace& fresh) const override {
    return fresh.empty() ? devs_time::infinity() : devs_time();
  }
  void output(const Trace& fresh) const override {
    shown.push_back({NowMs(), fresh[0][1], fresh[0][2]});
  }
  Trace internal_transition(const Trace& /*fresh*/) const override { return {}; }
  Trace external_transition(const Trace& /*fresh*/, const devs_time& /*elapsed*/) const override {
    return {{0, in.read().first, in.read().second}};
  }
  devs_in<std::pair<int, int>> in;
  Trace& shown;
};

Trace AsDevs(devs::Mode mode) {
  Options options;
  options.executor = PlainThreads(2);
  const systemc::Session session(options);
  devs_network(mode);
  Trace trace;
  Ticker camera("camera", kFramePeriod);
  Ticker controller("controller", kScenePeriod);
  Processor processor("processor");
  Display display("display", trace);
  devs_signal<int> frames, scenes;
  devs_signal<std::pair<int, int>> results;
  camera.out(frames);
  controller.out(scenes);
  processor.frame(frames);
  processor.scene(scenes);
  processor.result(results);
  display.in(results);
  sc_start(Ms(kEnd));
  return trace;
}

Trace AsPlainSystemC() {
  const systemc::Session session;
  Trace trace;
  sc_signal<int> frame, scene;
  const auto tick = [](sc_signal<int>& count, int period) {
    sc_spawn([&count, period] {
      for (;; count = count + 1) wait(Ms(period));
    });
  };
  tick(frame, kFramePeriod);
  tick(scene, kScenePeriod);
  sc_spawn([&] {
    for (;;) {
      if (!scene.event()) wait(frame.value_changed_event() | scene.value_changed_event());
      const int taken = scene.event() ? 0 : frame.read();
      const int engine = scene % 3;
      wait(Ms(taken > 0 ? kEngineTime[engine] : kReconfiguration), scene.value_changed_event());
      if (taken > 0 && !scene.event()) trace.push_back({NowMs(), taken, engine});
    }
  });
  sc_start(Ms(kEnd));
  return trace;
}

TEST(AutoVision, GivesOneTraceInAllModesAndAsPlainSystemC) {
  const Trace plain = AsPlainSystemC();
  ASSERT_GT(plain.size(), 30);
  EXPECT_THAT(plain[0], ElementsAre(65, 1, 0));
  EXPECT_THAT(plain[7], ElementsAre(453, 10, 1));
  for (const devs::Mode mode :
       {devs::Mode::kNeededSerial, devs::Mode::kAllSerial, devs::Mode::kParallel})
    EXPECT_EQ(AsDevs(mode), plain);
}

}  // namespace
}  // namespace verge::test
