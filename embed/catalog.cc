#include "verge/embed/catalog.h"

#include <array>

#include "verge/examples/models.h"
#include "verge/kernel/text.h"
#include "verge/parallel/threads.h"
#include "verge/results/output_file.h"
#include "verge/solvers/ida.h"
#include "verge/solvers/methods.h"

namespace verge {

using internal::Cat;

std::vector<Model> BuiltInModels() { return examples::All(); }

Model OpenModel(const std::string& name, const OpenOptions& options) {
  const std::string extension = internal::ExtensionOf(name);
  if (extension == ".cir" || extension == ".net" || extension == ".sp" || extension == ".spice") {
    return circuit::Netlist::Read(name, options.netlist).MakeModel();
  }
  if (!extension.empty() || name.find('/') != std::string::npos) {
    throw InputError(Cat(name, ": a model file's name must end in .cir, .net, .sp or .spice"));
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
    const double step = ParseDuration(text.substr(name.size() + 1)).nominal_seconds();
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
