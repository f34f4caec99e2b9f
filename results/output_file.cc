#include "verge/results/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::internal {

namespace fs = std::filesystem;

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  struct stat existing {};
  const bool exists = stat(path_.c_str(), &existing) == 0;
  if (exists && (!S_ISREG(existing.st_mode) || path_.starts_with("/dev/std") ||
                 path_.starts_with("/dev/fd/"))) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else if (exists ? access(path_.c_str(), W_OK) == 0 : errno == ENOENT && !path_.empty()) {
    std::error_code ignored;
    const fs::path target = exists ? fs::canonical(path_, ignored) : fs::path(path_);
    target_ = target.string();
    for (int attempt = 0; descriptor_ < 0 && (attempt == 0 || errno == EEXIST); ++attempt) {
      draft_ = (target.parent_path() / Cat(".verge-", getpid(), '-', attempt, ".part")).string();
      descriptor_ = open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    if (exists && descriptor_ >= 0) fchmod(descriptor_, existing.st_mode & 0777);
  }
  if (descriptor_ < 0)
    throw InputError(Cat(path_, ": cannot write it: ", std::generic_category().message(errno)));
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::Flush() {
  if (!failure_.empty() || !WriteAll(descriptor_, buffer_)) Fail();
  buffer_.clear();
}

void OutputFile::Commit() {
  Flush();
  if (close(std::exchange(descriptor_, -1)) != 0) Fail();
  if (!draft_.empty() && rename(draft_.c_str(), target_.c_str()) != 0) Fail();
  draft_.clear();
}

void OutputFile::Fail() {
  if (failure_.empty()) {
    failure_ = Cat(path_, ": cannot write it: ", std::generic_category().message(errno),
                   draft_.empty() ? "" : "; the incomplete result is discarded");
  }
  buffer_.clear();
  throw OutputError(failure_);
}

bool WriteAll(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

std::string ExtensionOf(const std::string& path) {
  return Lower(fs::path(path).extension().string());
}

}  // namespace verge::internal
