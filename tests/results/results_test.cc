#include <cmath>

#include "verge/kernel/random.h"
#include "verge/results/envelope.h"
#include "verge/results/escape.h"
#include "verge/results/recorder.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;

// A flag that is set at 0.25 s, and a count that follows one microstep later.
class Trace : public ::testing::Test {
 protected:
  std::string Record(const std::string& file, const std::string& flag_name = "flag",
                     bool events = false) {
    Simulator sim;
    auto& flag = sim.AddSignal(flag_name, false);
    auto& count = sim.AddScope("top").AddSignal("count", 0.5);
    sim.AddProcess("set", [&] { flag.Write(true); }).WakeAfter(0.25s);
    sim.AddProcess("follow", [&] { count.Write(0.1 + 0.2); }).On(flag);
    Recorder recorder(sim, {.every = 1s, .title = flag_name});
    events ? recorder.AddEventFile(scratch.Path(file)) : recorder.AddFile(scratch.Path(file));
    sim.RunUntil(1.5s);
    EXPECT_FALSE(std::filesystem::exists(scratch.Path(file)));
    recorder.Finish();
    return ReadFile(scratch.Path(file));
  }
  Scratch scratch;
};

TEST_F(Trace, CsvHasTheGridBothSidesOfAJumpAndExactNumbers) {
  EXPECT_EQ(Record("t.csv"),
            "time,flag,top.count\n0,0,0.5\n0.25,0,0.5\n0.25,1,0.30000000000000004\n1,1,0."
            "30000000000000004\n1.5,1,0.30000000000000004\n");
}

TEST_F(Trace, EventsHaveTheirMicrosteps) {
  EXPECT_EQ(Record("e.csv", "flag", true),
            "time,microstep,signal,value\n0.25,1,flag,1\n0.25,2,top.count,0.30000000000000004\n");
}

TEST_F(Trace, VcdHasScopesAndOnlyChanges) {
  EXPECT_EQ(Record("t.VCD"),
            "$version Verge $end\n$timescale 1 ps $end\n$scope module verge $end\n$var wire 1 A "
            "flag $end\n$scope module top $end\n"
            "$var real 64 B count $end\n$upscope $end\n$upscope $end\n$enddefinitions $end\n"
            "#0\n0A\nr0.5 B\n#250000000000\n1A\nr0.30000000000000004 "
            "B\n#1000000000000\n#1500000000000\n");
}

TEST_F(Trace, NamesAreEscapedInEveryFormat) {
  const std::string name = "=a,\"b\" $end </script><img>";
  EXPECT_THAT(Record("t.csv", name), HasSubstr("time,\"'=a,\"\"b\"\" $end </script><img>\",top"));
  EXPECT_THAT(Record("t.vcd", name), HasSubstr("A =a,\"b\"__end_</script><img> $end"));
  EXPECT_THAT(Record("t.html", name),
              AllOf(Not(HasSubstr("<img")), Not(HasSubstr("http")), HasSubstr("\\u003c/script")));
}

TEST(Times, PrintEveryDigit) {
  const auto text = [](Ticks time, Duration tick) {
    std::string out;
    internal::AppendTime(out, time, Timebase(tick));
    return out;
  };
  EXPECT_EQ(text(99'999'100'000'000'001, Seconds(1e-12)), "99999.100000000001");
  EXPECT_EQ(text(1, Seconds(1e-15)), "0.000000000000001");
  EXPECT_EQ(text(1200, 1s), "1200");
}

TEST(Envelope, KeepsEveryPeakInBoundedSpace) {
  internal::Envelope envelope(1000);
  internal::SplitMix64 random(1);
  for (Ticks time = 0; time < 1'000'000; ++time) {
    envelope.Add(time, time % 50'000 == 7 ? 100 : time % 50'000 == 9 ? -100 : random.Uniform());
  }
  const auto points = envelope.Points();
  EXPECT_LE(points.size(), 1002);
  EXPECT_EQ(std::count_if(points.begin(), points.end(),
                          [](auto point) { return std::abs(point.value) == 100; }),
            40);
  EXPECT_TRUE(
      std::is_sorted(points.begin(), points.end(), [](auto a, auto b) { return a.time < b.time; }));
  EXPECT_EQ(points.back().time, 999'999);
}

}  // namespace
}  // namespace verge::test
