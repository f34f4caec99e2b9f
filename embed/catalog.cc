#include "verge/embed/catalog.h"

#include <dlfcn.h>

#include <array>
#include <filesystem>

#include "verge/embed/compiled_model.h"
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

constexpr const char* kMakeModel = "verge_model_make";

// The release that a compiled model's file was built for. Empty if it holds no model.
std::string_view ReleaseOf(std::string_view bytes) {
  constexpr std::string_view kMark = internal::kModelMark;
  std::size_t at = bytes.find(kMark);
  // Only the models of 1.0.0 have no mark.
  if (at == std::string_view::npos) return bytes.find(kMakeModel) == at ? "" : "1.0.0";
  // A file that has this function linked into it also has the mark alone.
  for (; at != std::string_view::npos; at = bytes.find(kMark, at + 1)) {
    const std::string_view rest = bytes.substr(at + kMark.size(), 32);
    if (!rest.empty() && rest[0] >= '0' && rest[0] <= '9') return rest.substr(0, rest.find('\0'));
  }
  return "";
}

// The release is checked first, since loading runs the library's static initializers. The library
// stays loaded, since copies of its functions and exceptions may live anywhere.
Model LoadCompiled(const std::string& path) {
  const std::string bytes = internal::ReadBytes(path, std::size_t{1} << 30);
  const std::string remedy = Cat("; build it again for Verge ", kVersion);
  const std::string no_model =
      Cat(path, " holds no model; add the line VERGE_MODEL(...) to its source");
  if (!bytes.starts_with("\177ELF"))
    throw InputError(Cat(path, " cannot be loaded: it is not a shared library", remedy));
  const std::string_view release = ReleaseOf(bytes);
  if (release.empty()) throw InputError(no_model);
  if (release != kVersion) throw InputError(Cat(path, " was built for Verge ", release, remedy));
  void* library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw InputError(Cat(path, " cannot be loaded: ", dlerror(), remedy));
  const auto make = reinterpret_cast<void (*)(Model*)>(dlsym(library, kMakeModel));
  if (make == nullptr) throw InputError(no_model);
  Model model;
  make(&model);
  model.fingerprint = Cat(internal::kCompiledFingerprint, internal::Fingerprint(bytes));
  model.former_fingerprint.clear();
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
