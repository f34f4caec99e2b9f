#include "verge/mocs/fmi/description.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "verge/kernel/text.h"
#include "verge/mocs/xml/document.h"

namespace verge::fmi::internal {
namespace {

using verge::internal::Cat;
using verge::internal::XmlDocument;

constexpr double kMostIndicators = 1e6;
constexpr double kDefaultSteps = 500;

// Not through pugixml, whose numbers follow the host's locale.
double Number(const XmlDocument& document, pugi::xml_node node, const char* attribute,
              double absent) {
  std::string_view text = verge::internal::Trim(node.attribute(attribute).value());
  if (text.empty()) return absent;
  if (text == "true" || text == "false") return text == "true" ? 1 : 0;
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size())
    document.Refuse(node, Cat(attribute, " is '", text, "', which is not a number"));
  return value;
}

std::optional<Capabilities> ReadCapabilities(const XmlDocument& document, pugi::xml_node node,
                                             int version) {
  if (!node) return std::nullopt;
  const auto flag = [&](const char* name) { return node.attribute(name).as_bool(); };
  const std::string identifier = node.attribute("modelIdentifier").value();
  if (identifier.empty() || identifier.find('/') != std::string::npos)
    document.Refuse(node, "modelIdentifier must be a plain name");
  return Capabilities{
      .identifier = identifier,
      .once_per_process = flag("canBeInstantiatedOnlyOncePerProcess"),
      .saves_state = flag(version == 2 ? "canGetAndSetFMUstate" : "canGetAndSetFMUState"),
      .variable_step = flag("canHandleVariableCommunicationStepSize"),
      // In version 2 any step may be discarded part way.
      .returns_early = version == 2 || flag("mightReturnEarlyFromDoStep"),
      .needs_completed_steps = version == 2 ? !flag("completedIntegratorStepNotNeeded")
                                            : flag("needsCompletedIntegratorStep")};
}

void ReadScalars(const XmlDocument& document, Description& description) {
  std::vector<std::string> skipped;
  for (const pugi::xml_node node : document.root().child("ModelVariables").children()) {
    const std::string causality = node.attribute("causality").value();
    if (causality != "parameter" && causality != "input" && causality != "output") continue;
    const pugi::xml_node typed = description.version == 2 ? node.first_child() : node;
    Scalar scalar = {node.attribute("name").value(), node.attribute("description").value(),
                     typed.attribute("unit").value(), typed.name()};
    if (scalar.type == "Enumeration") scalar.type = description.version == 2 ? "Integer" : "Int64";
    const bool real = scalar.type == "Real" || scalar.type.starts_with("Float");
    if (!(real || scalar.type == "Boolean" || scalar.type.find("Int") != std::string::npos) ||
        node.child("Dimension") || node.attribute("clocks")) {
      skipped.push_back(scalar.name);
      continue;
    }
    const double reference = Number(document, node, "valueReference", -1);
    if (scalar.name.empty() || !(reference >= 0 && reference <= UINT32_MAX))
      document.Refuse(node, "a variable needs a name and a valueReference");
    scalar.reference = static_cast<std::uint32_t>(reference);
    if (causality != "output")
      scalar.role = causality == "input" ? Scalar::Role::kInput : Scalar::Role::kParameter;
    scalar.continuous =
        real &&
        std::string_view(node.attribute("variability").as_string("continuous")) == "continuous";
    scalar.start = Number(document, typed, "start", 0);
    description.scalars.push_back(std::move(scalar));
  }
  if (skipped.empty()) return;
  description.notes.push_back(Cat(
      document.path(), ": only unclocked scalar numbers and booleans can be set and read, so not ",
      verge::internal::ListNames(skipped)));
}

}  // namespace

Description ParseDescription(std::string_view bytes, const std::string& path) {
  const XmlDocument document(bytes, path);
  const pugi::xml_node root = document.root();
  const std::string version = root.attribute("fmiVersion").value();
  if (!version.starts_with("2.") && !version.starts_with("3."))
    document.Refuse(root, Cat("the FMI version is '", version, "'; export it as 2.0 or 3.0"));
  Description description;
  description.version = version[0] - '0';
  description.name = root.attribute("modelName").value();
  description.token =
      root.attribute(description.version == 2 ? "guid" : "instantiationToken").value();
  description.model_exchange =
      ReadCapabilities(document, root.child("ModelExchange"), description.version);
  description.co_simulation =
      ReadCapabilities(document, root.child("CoSimulation"), description.version);
  if (!description.model_exchange && !description.co_simulation)
    document.Refuse(root, "it offers neither Model Exchange nor Co-Simulation");
  ReadScalars(document, description);
  description.has_clocks = !root.child("ModelVariables").child("Clock").empty();

  const auto derivatives = root.child("ModelStructure").child("Derivatives").children("Unknown");
  description.states = std::distance(derivatives.begin(), derivatives.end());
  const double indicators = Number(document, root, "numberOfEventIndicators", 0);
  if (!(indicators >= 0 && indicators <= kMostIndicators))
    document.Refuse(root, "numberOfEventIndicators is out of range");
  description.indicators = static_cast<std::size_t>(indicators);

  const pugi::xml_node experiment = root.child("DefaultExperiment");
  description.stop_time = Number(document, experiment, "stopTime", 1);
  if (!(description.stop_time > 0 && std::isfinite(description.stop_time)))
    description.stop_time = 1;
  description.step = Number(document, experiment, "stepSize", 0);
  if (!(description.step > 0)) {
    description.step = description.stop_time / kDefaultSteps;
    const double own = Number(document, root.child("CoSimulation"), "fixedInternalStepSize", 0);
    if (own > 0) description.step = own * std::max(std::round(description.step / own), 1.0);
  }
  if (Number(document, experiment, "startTime", 0) != 0)
    description.notes.push_back(Cat(path, ": startTime is ignored; a run starts at 0"));
  return description;
}

}  // namespace verge::fmi::internal
