#include <csignal>
#include <new>

#include "verge/cli/commands.h"
#include "verge/cli/terminal.h"

namespace verge::cli {

int ReportErrors(const std::function<int()>& command) {
  // A file size limit is then a failed write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return command();
  } catch (const InputError& error) {
    PrintError(error.what());
    return kBadInput;
  } catch (const std::bad_alloc&) {
    PrintError("out of memory");
  } catch (const std::exception& error) {
    PrintError(error.what());
  }
  return kFailed;
}

}  // namespace verge::cli
