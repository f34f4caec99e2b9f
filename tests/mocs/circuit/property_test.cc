// Random converters: the bookkeeping is not physics, and ngspice agrees.
#include <algorithm>

#include "verge/kernel/random.h"
#include "verge/kernel/text.h"
#include "verge/tests/mocs/circuit/stated.h"

namespace verge::test {
namespace {

using internal::Cat;

// A buck, a boost or a full bridge of half-bridge legs, at a frequency that no tick divides.
class Converter {
 public:
  // With `ideal_timing` there is no dead time, and each gate's edges are written another way.
  Converter(std::uint64_t seed, bool ideal_timing) : random_(seed), ideal_timing_(ideal_timing) {
    const double frequency = Around(300e3, 0.5);
    period_ = 1 / frequency;
    const double volts = Around(24, 0.5);
    const double ohms = Around(5, 0.5);
    dead_ = ideal_timing ? 0 : period_ * Around(0.01, 0.3);
    cards = {Cat(".param T={1/", frequency, "} D=", random_.Uniform(0.2, 0.8), " dead=", dead_,
                 " edge=", Around(2e-9, 0.5)),
             Cat("VIN in 0 ", volts),
             Cat(".model SW SW(RON=", ideal_timing && seed % 2 == 0 ? 0 : Around(0.02, 0.5),
                 ideal_timing ? "" : " ROFF=1Meg", " VT=0.5)"),
             ".model BODY D(IS=1e-12 N=1.2 RS=10m)"};
    const std::string henries = Cat(ohms * period_ * Around(1, 0.5));
    const std::string farads = Cat(period_ / ohms * Around(3, 0.3));
    const std::uint64_t kind = random_.Below(3);
    std::string rail = kind == 1 ? "out" : "in";
    if (!ideal_timing && kind != 1) {
      cards.push_back(Cat("LLOOP in rail ", Around(3e-9, 0.3)));
      cards.push_back(Cat("RLOOP in rail ", Around(3, 0.3)));
      rail = "rail";
    }
    AddLeg("a", rail, "0");
    if (kind == 2) AddLeg("b", rail, "T/3");
    const std::string low = kind == 2 ? "b" : "0";
    cards.push_back(Cat("L1 ", kind == 1 ? "in a " : "a out ", henries));
    cards.push_back(Cat("C1 out ", low, ' ', farads));
    cards.push_back(Cat("R1 out ", low, ' ', ohms));
    cards.push_back(Cat("EOUT load 0 out ", low, " 1"));
    const std::string window = Cat(" FROM=", 16 * period_, " TO=", kPeriods * period_);
    for (const char* measure :
         {"vrms RMS v(load)", "ilpp PP i(L1)", "iin AVG i(VIN)", "vtop MAX v(a)"})
      cards.push_back(Cat(".meas tran ", measure, window));
    // Any overlap of the gates would show here as a spike.
    if (ideal_timing) cards.push_back(".meas tran spike PP i(VIN)" + window);
  }

  std::string Text(double lengths = 1, double steps = 100, const std::string& more = "") const {
    std::string text = "A random converter\n";
    for (const std::string& card : cards) text += card + '\n';
    const double step = period_ / steps;
    return Cat(text, more, ".tran ", step, ' ', lengths * (kPeriods + 0.5) * period_, " 0 ", step,
               " uic\n.end\n");
  }
  void Shuffle() {
    for (std::size_t k = cards.size(); k > 1; --k) std::swap(cards[k - 1], cards[random_.Below(k)]);
  }

  std::vector<std::string> cards;

 private:
  static constexpr int kPeriods = 20;

  double Around(double value, double decades) {
    return value * std::pow(10, random_.Uniform(-decades, decades));
  }
  void AddLeg(const std::string& node, const std::string& rail, const std::string& shift) {
    cards.push_back(Cat("SH", node, ' ', rail, ' ', node, " h", node, " 0 SW"));
    cards.push_back(Cat("SL", node, ' ', node, " 0 l", node, " 0 SW"));
    cards.push_back(Cat("VH", node, " h", node, " 0 PULSE(0 1 {", shift,
                        "+dead} {edge} {edge} {D*T-dead-edge} {T})"));
    const std::string delayed =
        Cat("PULSE(0 1 {", shift, "+D*T+dead} {edge} {edge} {(1-D)*T-dead-edge} {T})");
    const std::string inverted =
        Cat("PULSE(1 0 {", shift, "} {edge} {edge} {T-(1-D)*T-edge} {3*T/3})");
    const std::uint64_t form = ideal_timing_ ? random_.Below(4) : 0;
    // Through a controlled source, the switch is a comparator that finds its edges as roots.
    const std::string pin = (form >= 2 ? "p" : "l") + node;
    cards.push_back(Cat("VL", node, ' ', pin, " 0 ", form % 2 == 0 ? delayed : inverted));
    if (form >= 2) cards.push_back(Cat("EL", node, " l", node, " 0 ", pin, " 0 1"));
    if (ideal_timing_) return;
    cards.push_back(Cat("DH", node, ' ', node, ' ', rail, " BODY"));
    cards.push_back(Cat("DL", node, " 0 ", node, " BODY"));
    cards.push_back(Cat("CL", node, ' ', node, " 0 ", Around(300e-12, 0.3)));
  }

  internal::SplitMix64 random_;
  bool ideal_timing_;
  double period_ = 0, dead_ = 0;
};

TEST(RandomConverters, IgnoreTheBookkeeping) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Converter converter(seed, seed % 3 != 0);
    SCOPED_TRACE(converter.Text());
    const Results plain = RunNetlist(converter.Text());
    const auto expect_same = [&](const Results& other, double tolerance, const char* change) {
      for (const auto& [name, value] : plain.measures)
        EXPECT_NEAR(other[name], value, tolerance * std::abs(value)) << name << " with " << change;
    };
    expect_same(RunNetlist(converter.Text(), WithTick(1e-15)), 0, "a finer tick");
    expect_same(RunNetlist(converter.Text(), WithTick(1e-6 / (seed % 2 == 0 ? 1 : 1000))), 0,
                "a coarser tick");
    expect_same(RunNetlist(converter.Text(10)), 0, "ten times the length");
    expect_same(RunNetlist(converter.Text(1, 100, ".meas tran p AVG v(a)*i(L1)\n")), 0,
                "a measure");
    expect_same(RunNetlist(converter.Text(1, 100, ".meas tran duty AVG v(ha)\n")), 1e-8,
                "a measured gate");
    expect_same(RunNetlist(converter.Text(1, 100, "RG la 0 1k\nCG la 0 1n\n")), 1e-8,
                "a loaded gate");
    converter.Shuffle();
    expect_same(RunNetlist(converter.Text()), 1e-8, "shuffled cards");
  }
}

TEST(RandomConverters, HaveNoGapAndNoOverlapBetweenGatesThatMeetOnPaper) {
  for (std::uint64_t seed = 100; seed < 200; ++seed) {
    const Converter converter(seed, true);
    SCOPED_TRACE(converter.Text());
    // A gap would cut the inductor's current, with a note. In an overlap the source would carry
    // more than the inductor does.
    const Results results = RunNetlist(converter.Text(
        50, 100, ".meas tran source MAX abs(i(VIN)) FROM={T}\n.meas tran coil MAX abs(i(L1))\n"));
    EXPECT_THAT(results.notes, IsEmpty());
    EXPECT_LE(results["source"], results["coil"] * (1 + 1e-7));
  }
}

TEST(RandomConverters, AgreeWithNgspice) {
  const Scratch scratch;
  const auto ngspice = [&](const std::string& text) {
    std::istringstream words(
        RunShell("HOME=" + scratch.Path("") + " ngspice -b " + scratch.Write("deck.cir", text))
            .out);
    std::map<std::string, double> values;
    for (std::string name, word, value; words >> word; name = word) {
      if (word == "=" && words >> value) values.emplace(name, std::atof(value.c_str()));
    }
    return values;
  };
  int compared = 0;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Converter converter(seed, false);
    SCOPED_TRACE(converter.Text());
    auto coarse = ngspice(converter.Text(1, 2000, ".options reltol=1e-4\n"));
    auto fine = ngspice(converter.Text(1, 8000, ".options method=gear reltol=1e-5\n"));
    for (const auto& [name, value] : RunNetlist(converter.Text()).measures) {
      // ngspice is a reference only where its two runs agree.
      if (!(std::abs(coarse[name] / fine[name] - 1) < 1e-3)) continue;
      // Both its runs take only a few samples on the first ring of the switch node. A bridge's mean
      // current may be a small rest of its swing.
      const double scale = std::max(std::abs(fine[name]), name == "iin" ? fine["ilpp"] / 10 : 0);
      EXPECT_NEAR(value, fine[name], (name == "vtop" ? 5e-3 : 1e-3) * scale) << name;
      ++compared;
    }
  }
  EXPECT_GE(compared, 36);
}

}  // namespace
}  // namespace verge::test
