#include <zip.h>

#include <cstdlib>

#include "verge/kernel/text.h"
#include "verge/mocs/fmi/fmu.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using namespace std::chrono_literals;
using fmi::Interface;
using internal::Cat;
using Files = std::map<std::string, std::string>;

Files TankFiles(int version, bool can_go_back) {
  const auto variable = [&](const char* type, const char* name, int reference, const char* role) {
    const std::string common =
        Cat(" name='", name, "' valueReference='", reference, "' causality='", role, '\'');
    return version == 2
               ? Cat("<ScalarVariable", common, "><", type, " start='1'/></ScalarVariable>\n")
               : Cat('<', type, common, " start='1'/>\n");
  };
  const char* real = version == 2 ? "Real" : "Float64";
  const std::string description = Cat(
      "<fmiModelDescription fmiVersion='", version, ".0' guid='", can_go_back ? "early" : "late",
      "' numberOfEventIndicators='1'>\n",
      "<ModelExchange modelIdentifier='tank' needsCompletedIntegratorStep='true'/>\n<CoSimulation "
      "modelIdentifier='tank' canHandleVariableCommunicationStepSize='true'",
      can_go_back ? " canGetAndSetFMUstate='true' canGetAndSetFMUState='true' "
                    "mightReturnEarlyFromDoStep='true'"
                  : "",
      "/>\n<DefaultExperiment stopTime='2.25' stepSize='0.7'/>\n<ModelVariables>\n",
      variable(real, "gain", 0, "parameter"), variable(real, "flow", 1, "input"),
      variable(real, "level", 2, "output"),
      variable(version == 2 ? "Integer" : "Int32", "emptied", 3, "output"),
      "</ModelVariables><ModelStructure><Derivatives><Unknown/></Derivatives></ModelStructure></"
      "fmiModelDescription>");
  const std::string platform =
      version == 2 ? "linux64" : ReplaceAll(RunShell("uname -m").out, "\n", "-linux");
  return {{"modelDescription.xml", description},
          {"binaries/" + platform + "/tank.so", ReadFile("tests/mocs/fmi/tank.so")}};
}

class Fmi : public ::testing::TestWithParam<int> {
 protected:
  Fmi() { setenv("TMPDIR", temporary.Path("").c_str(), 1); }
  ~Fmi() override {
    EXPECT_THAT(temporary.List(), IsEmpty());
    unsetenv("TMPDIR");
  }
  std::string Pack(const Files& files) const {
    std::string path = scratch.Path("tank.fmu");
    zip_t* zip = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
    for (const auto& [name, bytes] : files)
      zip_file_add(zip, name.c_str(), zip_source_buffer(zip, bytes.data(), bytes.size(), 0), 0);
    zip_close(zip);
    return path;
  }
  // When it is emptied, if the flow halves at 2.5 s and falls to a hundredth at 4 s.
  std::vector<double> Emptyings(Interface interface, bool can_go_back) {
    Options options;
    options.notes = [this](std::string_view note) { notes += note; };
    Simulator sim(options);
    auto& flow = sim.AddSignal("flow", 1.0);
    sim.Spawn("valve", [&]() -> Task {
      co_await 2500ms;
      flow.Write(0.7);
      co_await 0s;
      co_await 0s;
      flow.Write(0.5);
      co_await 1500ms;
      flow.Write(0.01);
    });
    const auto outputs =
        fmi::Fmu(Pack(TankFiles(GetParam(), can_go_back)))
            .AddTo(sim.AddScope("tank"), {.interface = interface, .inputs = {{"flow", &flow}}});
    std::vector<double> times;
    sim.AddProcess("log", [&] { times.push_back(sim.seconds()); }).On(*outputs.at("emptied"));
    sim.RunUntil(14s);
    EXPECT_NEAR(sim.Read("tank.level"), 0.04, 1e-9);
    return times;
  }

  Scratch scratch, temporary;
  std::string notes;
};

INSTANTIATE_TEST_SUITE_P(, Fmi, ::testing::Values(2, 3));

TEST_P(Fmi, ModelExchangeHasItsStateTimeAndInputEvents) {
  EXPECT_THAT(Emptyings(Interface::kModelExchange, false),
              Pointwise(DoubleNear(1e-9), {1.0, 2.0, 3.5, 10.0}));
}

TEST_P(Fmi, CoSimulationThatCanGoBackHasItsEventsOnTime) {
  EXPECT_THAT(Emptyings(Interface::kCoSimulation, true),
              Pointwise(DoubleNear(1e-9), {1.0, 2.0, 3.5, 10.0}));
  EXPECT_EQ(notes, "");
}

TEST_P(Fmi, CoSimulationThatCannotGoBackFollowsAndSaysWhatIsLost) {
  const std::vector<double> times = Emptyings(Interface::kCoSimulation, false);
  ASSERT_EQ(times.size(), 4);
  EXPECT_THAT((std::vector{times[0], times[1], times[3]}),
              Pointwise(DoubleNear(1e-9), {1.4, 2.1, 10.5}));
  EXPECT_THAT(notes, HasSubstr("late by a step of 0.7 s"));
}

TEST_P(Fmi, CoSimulationLooksAheadAgainAfterItsStopTime) {
  Simulator sim;
  const auto outputs =
      fmi::Fmu(Pack(TankFiles(GetParam(), true)))
          .AddTo(sim, {.interface = Interface::kCoSimulation, .values = {{"gain", 0.4}}});
  double emptied = 0;
  sim.AddProcess("log", [&] { emptied = sim.seconds(); }).On(*outputs.at("emptied"));
  sim.RunUntil(3s);
  EXPECT_NEAR(emptied, 2.5, 1e-9);
}

TEST_P(Fmi, AsAModelItHasParametersAndMeasures) {
  const Model model = fmi::Fmu(Pack(TankFiles(GetParam(), true))).MakeModel();
  for (const double interface : {0, 1}) {
    const Results results = RunModel(model, {{"gain", 3}, {"fmi.interface", interface}});
    EXPECT_EQ(results["emptied"], 6);
    EXPECT_NEAR(results["level"], 0.75, 1e-9);
  }
  EXPECT_THAT(Refusal([&] {
                RunModel(model, {{"gain", -1}});
              }),
              AllOf(HasSubstr("tank.fmu"), HasSubstr("the tank cannot drain")));
}

TEST_P(Fmi, BadArchivesAreRefusedAndLeaveNothing) {
  const Files good = TankFiles(GetParam(), true);
  const auto refusal = [&](const std::string& name, const std::string& bytes) {
    Files files = good;
    files[name] = bytes;
    return Refusal([&] { const fmi::Fmu fmu(Pack(files)); });
  };
  const std::string& description = good.at("modelDescription.xml");
  EXPECT_THAT(refusal("a/../../escape", "x"), HasSubstr("would leave the folder"));
  EXPECT_THAT(refusal("modelDescription.xml", ReplaceAll(description, "'tank'", "'other'")),
              HasSubstr("no binary for this platform"));
  EXPECT_THAT(refusal("modelDescription.xml", ReplaceAll(description, "2.25", "2,25")),
              AllOf(HasSubstr(":4"), HasSubstr("stopTime")));
  EXPECT_EQ(refusal("modelDescription.xml", Utf16(description, false)), "");
  EXPECT_THAT(Refusal([&] { const fmi::Fmu fmu(Pack(good), 1000); }),
              HasSubstr("limit of 1000 bytes"));
  std::string bytes = ReadFile(Pack(good));
  EXPECT_THAT(Refusal([&] { const fmi::Fmu fmu(scratch.Write("cut.fmu", bytes.substr(0, 500))); }),
              HasSubstr("cannot be opened as an archive"));
  bytes[400] ^= 1;
  EXPECT_THAT(Refusal([&] { const fmi::Fmu fmu(scratch.Write("bit.fmu", bytes)); }),
              HasSubstr("is damaged"));
}

}  // namespace
}  // namespace verge::test
