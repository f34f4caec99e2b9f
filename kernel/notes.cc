#include "verge/kernel/notes.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

namespace verge::internal {

void EmitNote(const Options& options, std::string_view text) {
  if (options.notes) return options.notes(text);
  // A logger of its own, so that the host's spdlog registry is left alone.
  spdlog::logger logger("verge", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger.set_pattern("note: %v");
  logger.log(spdlog::level::info, spdlog::string_view_t(text.data(), text.size()));
}

}  // namespace verge::internal
