#include "verge/mocs/circuit/netlist.h"

#include <cmath>
#include <numbers>
#include <sstream>

#include "verge/kernel/text.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using circuit::Netlist;
using ::testing::Contains;

Results RunText(const std::string& text, const circuit::NetlistOptions& options = {}) {
  const Model model = Netlist::Parse(text, "t.cir", options).MakeModel();
  Results results = RunModel(model);
  results.notes.insert(results.notes.end(), model.notes.begin(), model.notes.end());
  return results;
}

std::string RefusalOf(const std::string& cards) {
  return Refusal([&] { RunText("title\n" + cards + "\nR99 a 0 1\n.tran 1u 1m\n"); });
}

TEST(Converters, DiodesClampModesThatAreFasterThanATick) {
  const auto forward = [](const std::string& off) {
    return RunText(R"(forward stage with leakage
V1 in 0 48
Vg g 0 PULSE(0 10 0 10n 10n 4u 10u)
L1 in d 500u
L2 s 0 60u
K1 L1 L2 0.99
S1 d 0 g 0 SW
D1 s x D
D2 0 x D
Lo x out 30u
R1 out 0 5
.model D D(Ron=10m Roff={off} Vfwd=.7)
.model SW SW(Ron=10m Roff={off} Vt=5)
.tran 20n .2m
.meas tran mean avg v(out) from=.1m
.meas tran lowest min v(x)
.param off=)" + off);
  };
  const double with_open_circuits = forward("1e12")["mean"];
  for (const char* off : {"1e5", "1e6", "1e7", "1e8", "5e8"}) {
    const Results results = forward(off);
    EXPECT_NEAR(results["mean"] / with_open_circuits, 1, 1e-3) << off;
    EXPECT_NEAR(results["lowest"], -0.7 - 0.01 * 1.8, 0.02) << off;
  }
}

TEST(Converters, ALoopThatSwitchesAtDcStartsWithANote) {
  const Results results = RunText(R"(hysteretic buck
V1 in 0 12
Vr ref 0 5
S1 in sw ref out SW
D1 0 sw D
L1 sw out 22u
C1 out x 100u
Re x 0 .1
R1 out 0 2
.lib C:\Program Files\LTC\lib\cmp\standard.dio
.model D D
.model SW SW(Ron=20m Roff=1meg Vt=0 Vh=20m)
.tran 20n 1m
.meas tran mean avg v(out) from=.9m
)");
  EXPECT_NEAR(results["mean"], 5.0003, 2e-3);  // ngspice
  EXPECT_THAT(results.notes, Contains(HasSubstr("switches even at DC")));
}

TEST(Converters, RoundingAroundAnIdleDiodeIsNotChattering) {
  const auto flyback = [](const std::string& off) {
    return RunText(
        "t\nV1 in 0 48\nVg g 0 PULSE(0 10 0 10n 10n 3u 10u)\nL1 in d 100u\nL2 0 s 10u\nK1 L1 L2 "
        "0.99\n"
        "S1 d 0 g 0 SW\nDc d c D\nCc c in 10n\nRc c in 10k\nD1 s out D\nC1 out 0 22u\nR1 out 0 20\n"
        ".model D D(Ron=1m Roff={off} Vfwd=0)\n.model SW SW(Ron=1m Roff={off} Vt=5)\n.tran 20n 1m\n"
        ".meas tran mean avg v(out) from=.9m\n.param off=" +
        off)["mean"];
  };
  EXPECT_NEAR(flyback("1e6") / flyback("1e12"), 1, 2e-3);
}

TEST(Converters, ANearlyIdealDiodeBetweenCapacitorsTakesFewSteps) {
  const Results results = RunText(
      "doubler\nV1 a 0 SIN(0 10 10k)\nC1 a b 10n\nD1 0 b D\nD2 b c D\nC2 c 0 10n\n"
      ".model D D(Ron=1u Vfwd=.7)\n.tran 1u 10m uic\n.meas tran top max v(c)\n");
  EXPECT_NEAR(results["top"], 2 * (10 - 0.7), 1e-3);
  EXPECT_LT(results.stats.steps, 100'000);
}

TEST(Converters, ASchmittOscillatorFlips) {
  const Results results = RunText(
      "t\nE1 x 0 p m 1e5\nRx x o 1k\nD1 o vp D\nD2 vn o D\nVp vp 0 10\nVn vn 0 -10\nR1 o p 10k\nR2 "
      "p 0 10k\n"
      "R3 o m 10k\nC1 m 0 10n IC=1\n.model D D(Ron=1m Vfwd=0)\n.tran .1u 2m uic\n.meas tran top "
      "max v(m) from=1m\n");
  EXPECT_NEAR(results["top"], 5, 1e-3);
}

TEST(Converters, AGateThatRestsOnTheThresholdOpensTheSwitch) {
  const Results results = RunText(
      "t\nV1 a 0 1\nVg g 0 PULSE(0 1 0 0 0 3u 10u)\nS1 a b g 0 SW\nR1 b 0 1\n"
      ".model SW SW(Ron=0)\n.tran 1u 1m\n.meas tran mean avg v(b)\n");
  EXPECT_NEAR(results["mean"], 0.3, 1e-6);
}

TEST(Converters, MatchTheirReferenceValues) {
  const std::map<std::string, std::vector<double>> expected = {
      {"boost", {23.97285, 38.92824, 2.39048}},
      {"cuk", {-35.72170, -59.32079, 1.78815}},
      {"flyback", {16.09516, 19.64755, 0.455343}},
      {"sepic", {79.34836, 140.3236, 1.35278}}};
  for (const auto& [name, values] : expected) {
    const Results results =
        RunModel(Netlist::Read("examples/circuits/" + name + ".cir").MakeModel());
    EXPECT_THAT((std::vector{results["vout_mean"] / values[0], results["vout_peak"] / values[1],
                             results["il_rms"] / values[2]}),
                ::testing::Each(DoubleNear(1, 1e-4)))
        << name;
    EXPECT_THAT(results.notes, IsEmpty());
  }
}

// Each file holds "* expect NAME VALUE" lines from ngspice 39, with its step cut to a millionth of
// the run.
TEST(Converters, MatchNgspice) {
  int netlists = 0;
  for (const auto& file : std::filesystem::directory_iterator("tests/mocs/circuit/netlists")) {
    const Results results = RunModel(Netlist::Read(file.path()).MakeModel());
    std::istringstream words(ReadFile(file.path()));
    std::size_t compared = 0;
    for (std::string word, name; words >> word;) {
      double value = 0;
      if (word != "expect" || !(words >> name >> value)) continue;
      EXPECT_NEAR(results[name] / value, 1, 5e-4) << file.path() << ' ' << name;
      ++compared;
    }
    EXPECT_EQ(compared, results.measures.size()) << file.path();
    ++netlists;
  }
  EXPECT_GE(netlists, 12);
}

const std::string& Clean() {
  static const std::string text =
      "An RC\n.param r=4700\nV1 in 0 PULSE(0 5 1u 1u 1u 1m 2m)\nR1 in out {r}\nC1 out 0 100n\nR2 "
      "out 0 1meg\n"
      ".tran 10u 3m\n.meas tran mean AVG v(out) FROM=1m TO=3m\n.end\n";
  return text;
}

TEST(Spellings, GiveTheCleanResult) {
  const std::string& clean = Clean();
  const std::string latin1 = ReplaceAll(clean, "100n",
                                        "0.1\xB5"
                                        "F");
  std::string upper = clean;
  for (char& c : upper) c = static_cast<char>(std::toupper(c));
  const double expected = RunText(clean)["mean"];
  for (const std::string& text : std::vector<std::string>{
           upper,
           latin1,
           "\xEF\xBB\xBF" + clean,
           ReplaceAll(clean, "\n", "\r\n"),
           ReplaceAll(clean, "\n", "\r"),
           Utf16(latin1, false),
           Utf16(latin1, true),
           "\xFF\xFE" + Utf16(latin1, false),
           "\xFE\xFF" + Utf16(clean, true),
           ReplaceAll(clean, "1u", "1µs"),
           ReplaceAll(clean, "1u", "1μ"),
           ReplaceAll(clean, "4700", "4k7"),
           ReplaceAll(clean, "4700", "4.7kOhm"),
           ReplaceAll(clean, "1meg", "1000k"),
           ReplaceAll(clean, " ", "\t"),
           ReplaceAll(clean, " ", "\u00A0"),
           ReplaceAll(clean, "=", " = "),
           ReplaceAll(clean, " 1m 2m", "\n* between\n+ 1m\n+2m"),
           ReplaceAll(clean, "\n", " ; note\n"),
           ReplaceAll(clean, "\n", " $ note\n\n"),
           ReplaceAll(clean, "out 0", "out GND"),
           ReplaceAll(clean, ".end\n", ""),
           ReplaceAll(clean, "\n.end\n", ""),
           ReplaceAll(clean, "{r}", "'r'"),
           ReplaceAll(clean, "(0 5 1u 1u 1u 1m 2m)", " 0, 5, 1u, 1u, 1u, 1m, 2m"),
           ReplaceAll(clean, "(0 5 1u 1u 1u 1m 2m)", "(0,5,1u,1u,1u,1m,2m)"),
           ReplaceAll(clean, "tran mean", "mean"),
           ReplaceAll(clean, ".tran 10u 3m", ".tran 3m\n.backanno"),
           clean + "anything after the end\n"}) {
    EXPECT_EQ(RunText(text)["mean"], expected) << text;
  }
}

TEST(Refusals, GiveThePlaceAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"R1 a 0 4,7k", "'4,7k' has a decimal comma"},
      {"V1 a 0 PULSE(0 1,5 0 1n 1n 1u 2u)", "decimal comma"},
      {".param x=0,5", "decimal comma"},
      {"R1 a 0", "R1 is incomplete"},
      {"R1 a 0 1 2", "unexpected '2'"},
      {"R1 a 0 {rlaod}\n.param rload=1", "nearest is rload"},
      {"R1 a 0 {1/0}", "infinite"},
      {"R1 a 0 {1+", "never closed"},
      {"C1 a 0 -1u", "negative"},
      {"Q1 a b 0 NPN", "transistor"},
      {"M1 a b 0 0 N", "--mosfets-as-switches"},
      {"D1 a 0 nothing", "no .model 'nothing'"},
      {"S1 a 0 g 0 s\n.model s SW", "no part is connected to the node 'g'"},
      {"B1 a 0 V=v(a)*v(a)", "must be linear"},
      {"K1 L1 L2 1", "no inductor 'l"},
      {"V1 a 0 PWL(2 0 1 1)", "backwards"},
      {".param a={b} b={a}", "in terms of itself"},
      {".func f(x) {f(x)}\nR1 a 0 {f(1)}", "in terms of itself"},
      {".meas tran m AVG v(b)", "node 'b'"},
      {".meas tran m AVG v(a) FROM=2 TO=1", "window is empty"},
      {".include missing.lib", "cannot find the file"},
      {".if (1)", "not supported"},
      {"R1 a 0 {" + std::string(5000, '(') + "1}", "nested more than"}};
  for (const auto& [cards, cause] : cases)
    EXPECT_THAT(RefusalOf(cards), AllOf(HasSubstr("t.cir:2: "), HasSubstr(cause)));
  EXPECT_THAT(RefusalOf(".subckt s a\nX1 a s\n.ends\nX1 a s"),
              HasSubstr("t.cir:3: the subcircuit s contains itself"));
  EXPECT_THAT(RefusalOf("V1 a 0 1\nL1 a 0 1m"),
              AllOf(HasSubstr("t.cir:5: there is no DC operating point"), HasSubstr("uic")));
  for (const char* first : {"V1 in 0 DC 12", "R1 a b 1k", "D1 a b DIODE", ".param x=1"}) {
    EXPECT_THAT(Refusal([&] { RunText(first + Clean().substr(5)); }),
                HasSubstr("t.cir:1: the first line of a netlist is its title"));
  }
  for (const char* title :
       {"RC low pass 1kHz corner", "LLC converter 400 V to 12 V", "D class amplifier"}) {
    EXPECT_EQ(Refusal([&] { RunText(title + Clean().substr(5)); }), "");
  }
}

TEST(Limits, StopExplosionsAtOnce) {
  std::string nested = ".subckt s0 a\nR1 a 0 1\n.ends\n";
  std::string doubling = ".func f0(x) {x}\n";
  for (int k = 1; k <= 30; ++k) {
    nested += internal::Cat(".subckt s", k, " a\nX1 a s", k - 1, "\nX2 a s", k - 1, "\n.ends\n");
    doubling += internal::Cat(".func f", k, "(x) {f", k - 1, "(x)+f", k - 1, "(x)}\n");
  }
  EXPECT_THAT(RefusalOf(nested + "X1 a s30"), HasSubstr("limit of 20000 parts"));
  EXPECT_THAT(RefusalOf(doubling + "R1 a 0 {f30(1)}"), HasSubstr("expand past the limit"));
  EXPECT_THAT(RefusalOf(std::string(17 << 20, '\n')), HasSubstr("limit of 16 MiB"));
}

TEST(Hierarchy, IncludesLibrariesParametersAndFunctions) {
  const Scratch scratch;
  scratch.Write("lib/Corners.LIB", ".lib slow\n.param k=1\n.endl\n.lib fast\n.param k=3\n.endl\n");
  scratch.Write(
      "lib/my parts.inc",
      ".lib corners.lib fast\n.subckt half top mid params: r=1k\n.param lower={twice(r)}\n"
      "R1 top mid {r}\nX1 mid one r={lower}\n.ends\n.subckt one a r=1\nR1 a 0 {r}\n.ends\n");
  const std::string path = scratch.Write(
      "main.cir",
      "t\n.param volts={k*base} base = 1 + 2\n.func twice(x) {2*x}\n.include \"lib\\my "
      "parts.inc\"\n"
      "V1 in 0 {volts}\nXA in out half r=2k\n.tran 1m\n.meas tran v FIND v(out) AT=0\n"
      ".meas tran i AVG i(xa.x1.r1)\n.meas tran ohms PARAM v/i\n");
  const Model model = Netlist::Read(path).MakeModel();
  EXPECT_NEAR(RunModel(model)["v"], 6, 1e-12);
  EXPECT_NEAR(RunModel(model, {{"base", 5}})["v"], 10, 1e-12);
  EXPECT_NEAR(RunModel(model)["ohms"], 4000, 1e-8);
  EXPECT_THAT(
      Refusal([&] { Netlist::Read(scratch.Write("loop.cir", "* t\n.include loop.cir\n")); }),
      HasSubstr("includes itself"));
}

TEST(Measures, AreExactWhateverTheOutputStep) {
  const Results r = RunText(
      "t\nV1 a 0 SIN(1 2 1k)\nR1 a 0 4\n.tran 1 5m\n.meas tran avg AVG v(a) FROM=0 TO=0.5m\n.meas "
      "tran rms RMS v(a)\n"
      ".meas tran min MIN v(a)\n.meas tran pp PP i(R1)\n.meas tran energy INTEG -v(a)*i(V1)\n.meas "
      "tran rectified AVG abs(v(a)-1)\n"
      ".meas tran at FIND v(a) AT=0.1m\n.meas tran third WHEN v(a)=2 CROSS=3\n.meas tran last WHEN "
      "v(a)=2 FALL=LAST\n"
      ".meas tran width TRIG v(a) VAL=2 TD=2m RISE=1 TARG v(a) VAL=2 FALL=3\n.meas tran never WHEN "
      "v(a)=4\n"
      ".meas tran late AVG v(a) FROM=4m TO=6m\n.meas tran twice PARAM='2*rms'\n");
  constexpr double kPi = std::numbers::pi;
  const std::map<std::string, double> expected = {{"avg", 1 + 4 / kPi},
                                                  {"rms", std::sqrt(3)},
                                                  {"min", -1},
                                                  {"pp", 1},
                                                  {"energy", 3 / 4.0 * 5e-3},
                                                  {"rectified", 4 / kPi},
                                                  {"at", 1 + 2 * std::sin(0.2 * kPi)},
                                                  {"third", 13e-3 / 12},
                                                  {"last", 53e-3 / 12},
                                                  {"width", 1e-3 / 3},
                                                  {"twice", std::sqrt(12)}};
  for (const auto& [name, value] : expected) EXPECT_NEAR(r[name] / value, 1, 1e-9) << name;
  EXPECT_TRUE(std::isnan(r["never"]) && std::isnan(r["late"]));
}

TEST(Sources, FollowTheirDefinitions) {
  const auto at = [](const std::string& source, const std::string& time) {
    return RunText("t\nV1 a 0 " + source +
                   "\nR1 a 0 1\n.tran 1m 10\n.meas tran v FIND v(a) AT=" + time + '\n')["v"];
  };
  EXPECT_NEAR(at("PULSE(1 3 1 0.5 0.25 1 2)", "4.6"), 2.2, 1e-12);
  EXPECT_NEAR(at("PULSE(1 3 1 0 0 1 2 2)", "3.5"), 3, 1e-12);
  EXPECT_NEAR(at("PULSE(1 3 1 0 0 1 2 2)", "5.5"), 1, 1e-12);
  EXPECT_NEAR(at("PULSE(0 1 0 2 1n 1n 2)", "6.5"), 0.25, 1e-12);
  EXPECT_NEAR(at("PULSE(0 1 0 {1/30k} 0 0 {1/30k})", "{9.9+0.5/30k}"), 0.5, 1e-7);
  EXPECT_NEAR(at("SIN(1 2 3 0.5 0.7 30)", "0.25"), 2, 1e-12);
  EXPECT_NEAR(at("SINE(1 2 3 0.5 0.7 30)", "1.5"), 1 + std::exp(-0.7), 1e-12);
  EXPECT_NEAR(at("DC 9 EXP(1 3 1 2 4 1)", "5"), 1 + 2 * (std::exp(-1) - std::exp(-2)), 1e-12);
  EXPECT_NEAR(at("PWL(1 1 2 5 +1 3)", "2.5"), 4, 1e-12);
  EXPECT_NEAR(at("PWL(0,0 1,4 2,0) r=0 td=1", "7.25"), 1, 1e-12);
}

TEST(InitialValues, ComeFromTheOperatingPointOrFromTheCards) {
  const auto start = [](const std::string& extra, const std::string& uic) {
    const Results r = RunText(
        "t\nV1 in 0 10 Rser=1\nD1 in a D\nL1 a b 1m IC=3 Rser=2\nR1 b 0 5\nC1 b 0 1u\n.model D "
        "D(Ron=1 Vfwd=1)\n" +
        extra + "\n.tran 1u 1m" + uic +
        "\n.meas tran i FIND i(L1) AT=0\n.meas tran v FIND v(b) AT=0\n");
    return std::vector{r["i"], r["v"]};
  };
  EXPECT_THAT(start("", ""), Pointwise(DoubleNear(1e-12), {1, 5}));
  EXPECT_THAT(start(".ic v(b)=1", ""), Pointwise(DoubleNear(1e-12), {2, 1}));
  EXPECT_THAT(start(".ic i(L1)=0.5", ""), Pointwise(DoubleNear(1e-12), {0.5, 2.5}));
  EXPECT_THAT(start(".ic v(b)=7", " uic"), Pointwise(DoubleNear(1e-12), {3, 7}));
}

TEST(Notes, ReportEachApproximationOnce) {
  const std::string text =
      "t\nV1 in 0 10\nR1 in d 9\nM1 d in 0 0 FET\nR2 in z 1k\nD1 0 z Z\nD2 0 in Z2\nD3 0 in "
      "Z2\n.model FET VDMOS(Vto=2 Ron=1 Cgs=1n)\n"
      ".model Z D(Ron=1m Vrev=4.7)\n.model Z2 D(IS=1n CJO=4p mfg=Acme)\n.options "
      "reltol=1m\n.control\nshell false\n.endc\n.tran 1m\n"
      ".meas tran d AVG v(d)\n.meas tran z AVG v(z)\n";
  const Results r = RunText(text, {.mosfets_as_switches = true});
  EXPECT_NEAR(r["d"], 1, 1e-12);
  EXPECT_NEAR(r["z"], 4.7, 1e-5);
  for (const char* note :
       {"Z2: cjo and mfg are ignored", "Z2: the diode curve", "FET: taken as a switch of 1 Ω",
        "FET: cgs is ignored", ".options does not affect", "nothing in it is executed"}) {
    EXPECT_THAT(r.notes, Contains(HasSubstr(note)).Times(1));
  }
}

TEST(OpenLimit, DecidesWhatLeaks) {
  const std::string text =
      "t\nV1 a 0 1\nS1 a 0 0 a S\n.model S SW(RON=0 ROFF=2G)\n.tran 1m\n.meas tran i AVG i(S1)\n";
  EXPECT_EQ(RunText(text)["i"], 0);
  EXPECT_NEAR(RunText(text, {.open_limit = 1e12})["i"], 0.5e-9, 1e-20);
}

TEST(Driving, ProcessesWorkANetlistAndListenToIt) {
  Simulator sim;
  auto& closed = sim.AddSignal("closed", true);
  auto& supply = sim.AddSignal("supply", 2.0);
  auto& full = sim.AddSignal("full", false);
  Netlist::Parse("t\nV1 in 0 0\nS1 in out 0 0 S\nC1 out 0 1\n.model S SW(RON=1)\n.tran 1 uic\n",
                 "t.cir")
      .MakeCircuit()
      .Drive("s1", closed)
      .Drive("V1", supply)
      .Detector("full", {"v(out)", 1}, full)
      .AddTo(sim);
  double opened = 0;
  sim.AddProcess("stop",
                 [&] {
                   closed.Write(false);
                   opened = sim.seconds();
                 })
      .On(full);
  sim.RunUntil(3s);
  EXPECT_NEAR(opened, std::numbers::ln2, 2e-12);
  EXPECT_NEAR(sim.Read("v(out)"), 1, 2e-12);
}

}  // namespace
}  // namespace verge::test
