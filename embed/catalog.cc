#include "verge/embed/catalog.h"

#include <dlfcn.h>

#include <array>
#include <filesystem>

#include "verge/examples/models.h"
#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"
#include "verge/kernel/version.h"
#include "verge/mocs/automata/system.h"
#include "verge/mocs/fmi/fmu.h"
#include "verge/parallel/threads.h"
#include "verge/results/output_file.h"
#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"

namespace verge {

using internal::Cat;

namespace {

// The library stays loaded, since copies of its functions and exceptions may live anywhere.
Model LoadCompiled(const std::string& path) {
  const std::string bytes = internal::ReadBytes(path, std::size_t{1} << 30);
  void* library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr)
    throw InputError(
        Cat(path, " cannot be loaded: ", dlerror(), "; build it again for Verge ", kVersion));
  const auto version = reinterpret_cast<const char* (*)()>(dlsym(library, "verge_model_version"));
  const auto make = reinterpret_cast<void (*)(Model*)>(dlsym(library, "verge_model_make"));
  if (version == nullptr || make == nullptr)
    throw InputError(Cat(path, " holds no model; add the line VERGE_MODEL(...) to its source"));
  if (version() != kVersion)
    throw InputError(
        Cat(path, " was built for Verge ", version(), "; build it again for Verge ", kVersion));
  Model model;
  make(&model);
  model.fingerprint = std::to_string(internal::Fingerprint(bytes));
  return model;
}

}  // namespace

std::vector<Model> BuiltInModels() { return examples::All(); }

Model OpenModel(const std::string& name, const OpenOptions& options) {
  const std::string extension = internal::ExtensionOf(name);
  if (extension == ".cir" || extension == ".net" || extension == ".sp" || extension == ".spice") {
    return circuit::Netlist::Read(name, options.netlist).MakeModel();
  }
  if (extension == ".xml") return automata::System::ReadUppaal(name).MakeModel(name);
  if (extension == ".fmu") return fmi::Fmu(name).MakeModel();
  if (extension == ".so") return LoadCompiled(name);
  if (!extension.empty() || name.find('/') != std::string::npos) {
    throw InputError(
        Cat(name, ": a model file's name must end in .cir, .net, .sp, .spice, .xml, .fmu or .so"));
  }
  std::vector<std::string> names;
  for (Model& model : BuiltInModels()) {
    if (model.name == name) return std::move(model);
    names.push_back(model.name);
  }
  throw InputError(Cat("unknown model '", name, "'; ", internal::SuggestNames(name, names)));
}

SolverFactory ParseSolver(std::string_view text) {
  if (text == "auto") return Automatic(Ida());
  if (text == "dopri5") return Dopri5();
  if (text == "dop853") return Dop853();
  if (text == "ida") return Ida();
  if (text == "exact") return Exact();
  const std::string_view name = text.substr(0, text.find(':'));
  if (name == "euler" || name == "rk4") {
    if (name == text)
      throw InputError(Cat("the solver ", name, " needs a step, as in ", name, ":1ms"));
    const auto step = static_cast<double>(internal::ParseSeconds(text.substr(name.size() + 1)));
    if (step <= 0) throw InputError(Cat("in ", text, ", the step must be positive"));
    return name == "euler" ? Euler(step) : Rk4(step);
  }
  const std::array<std::string, 7> known = {"auto",  "dopri5",     "dop853",  "ida",
                                            "exact", "euler:STEP", "rk4:STEP"};
  throw InputError(Cat("unknown solver '", text, "'; ", internal::SuggestNames(text, known)));
}

Options DefaultOptions() {
  Options options;
  options.solver = Automatic(Ida());
  options.executor = Threads();
  return options;
}

}  // namespace verge
