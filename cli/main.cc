#include "verge/cli/commands.h"

int main(int argc, char** argv) {
  namespace cli = verge::cli;
  return cli::ReportErrors([&] {
    const std::optional<cli::Arguments> arguments = cli::ParseArguments(argc, argv);
    if (!arguments) return 0;
    if (arguments->command == "list") return cli::List(*arguments);
    if (arguments->command == "check") return cli::Check(*arguments);
    if (arguments->command == "study") return cli::Study(*arguments);
    if (arguments->command == "sweep") return cli::Sweep(*arguments);
    if (arguments->command == "merge") return cli::Merge(*arguments);
    return cli::Run(*arguments, cli::Setup(*arguments));
  });
}
