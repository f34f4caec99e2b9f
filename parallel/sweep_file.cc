#include "verge/parallel/sweep_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <iterator>
#include <sstream>
#include <system_error>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/results/output_file.h"

namespace verge::internal {
namespace {

constexpr int kFormatVersion = 1;

}  // namespace

std::optional<SweepRecord> ReadSweepRecord(const std::string& csv_path) {
  std::ifstream in(csv_path + ".sweep");
  if (!in) return std::nullopt;
  in.imbue(std::locale::classic());
  SweepRecord record;
  std::string magic;
  std::string label;
  int version = 0;
  if (in >> magic >> version && magic == "verge-sweep" && version > kFormatVersion) {
    throw InputError(
        Cat(csv_path, ".sweep: its format version is ", version, ", which needs a newer Verge"));
  }
  in >> label >> record.identity >> label >> record.cases >> label >> record.shard >> record.shards;
  bool understood = in && magic == "verge-sweep";
  // A later release may add lines that can be ignored, and keep the format version.
  for (std::string line; understood && std::getline(in, line);) {
    std::istringstream words(line);
    words.imbue(std::locale::classic());
    if (!(words >> label)) continue;
    if (label == "since") words >> record.since;
    if (label == "formerly") words >> record.formerly.emplace();
    understood = !words.fail();
    if (label == "releases") record.releases.assign(std::istream_iterator<std::string>(words), {});
  }
  if (!understood || record.releases.empty())
    throw InputError(Cat(csv_path, ".sweep: this is not a sweep's record"));
  return record;
}

void WriteSweepRecord(const std::string& csv_path, const SweepRecord& record) {
  OutputFile file(csv_path + ".sweep");
  file.text() = Cat("verge-sweep ", kFormatVersion, "\nidentity ", record.identity, "\ncases ",
                    record.cases, "\nshard ", record.shard, ' ', record.shards, '\n');
  if (!record.IsOfFirstRelease()) {
    file.text() += "releases";
    for (const std::string& release : record.releases) file.text() += ' ' + release;
    file.text() += '\n';
  }
  if (record.since > 0) file.text() += Cat("since ", record.since, '\n');
  if (record.formerly) file.text() += Cat("formerly ", *record.formerly, '\n');
  file.Commit();
}

SweepFile::SweepFile(std::string path, std::string header)
    : path_(std::move(path)),
      header_(std::move(header)),
      descriptor_(open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0)
    throw InputError(Cat(path_, ": cannot write it: ", std::generic_category().message(errno)));
  struct stat status {};
  regular_ = fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode);
  // Some cluster file systems have no locks; only a lock that is held counts.
  if (regular_ && flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor_);
    throw InputError(Cat(path_, ": another sweep is writing it"));
  }
}

SweepFile::~SweepFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

// In this order, no kill can leave one sweep's rows under another's record.
void SweepFile::Start(const SweepRecord& record) {
  if (regular_) {
    if (ftruncate(descriptor_, 0) != 0) Fail();
    WriteSweepRecord(path_, record);
  }
  size_ = 0;
  Append(header_ + '\n');
}

bool SweepFile::IsStarted() const {
  if (!regular_) return false;
  std::ifstream in(path_, std::ios::binary);
  std::string line;
  return !std::getline(in, line).eof() || !header_.starts_with(line);
}

SweepRecord SweepFile::ReadRecord(const SweepRecord& expected) const {
  const std::optional<SweepRecord> found = ReadSweepRecord(path_);
  if (!found) Refuse(Cat(": there is no ", path_, ".sweep to say which sweep it comes from"));
  std::ifstream in(path_, std::ios::binary);
  std::string line;
  std::getline(in, line);
  if (line != header_ || found->cases != expected.cases || found->shard != expected.shard ||
      found->shards != expected.shards) {
    RefuseAsAnotherSweep();
  }
  return *found;
}

void SweepFile::ReadRows(const std::function<bool(std::string_view)>& accept) {
  std::ifstream in(path_, std::ios::binary);
  size_ = std::ssize(header_) + 1;
  if (!in.seekg(size_)) Refuse(": it cannot be read");
  std::string line;
  for (std::int64_t number = 2; !std::getline(in, line).eof() && in; ++number) {
    if (!accept(line)) Refuse(Cat(':', number, ": this is not the row that the sweep has here"));
    size_ += std::ssize(line) + 1;
  }
  if (in.bad()) Refuse(": it cannot be read");
}

void SweepFile::Refuse(std::string_view cause) const {
  throw InputError(Cat(path_, cause, "; to replace it, leave out --resume"));
}

void SweepFile::RefuseAsAnotherSweep() const {
  Refuse(": it comes from a different sweep, model or shard");
}

void SweepFile::Keep() {
  if (ftruncate(descriptor_, size_) != 0) Fail();
}

void SweepFile::Append(std::string_view rows) {
  if (WriteAll(descriptor_, rows)) {
    size_ += std::ssize(rows);
    return;
  }
  const int cause = errno;
  if (regular_) {
    const auto written = static_cast<std::size_t>(lseek(descriptor_, 0, SEEK_END) - size_);
    // Resume drops a torn row too, so this may fail without harm.
    [[maybe_unused]] const int cut = ftruncate(
        descriptor_, size_ + static_cast<std::int64_t>(rows.substr(0, written).rfind('\n') + 1));
  }
  errno = cause;
  Fail();
}

void SweepFile::Close() {
  if (close(std::exchange(descriptor_, -1)) != 0) Fail();
}

void SweepFile::Fail() const {
  throw OutputError(Cat(path_, ": cannot write it: ", std::generic_category().message(errno),
                        "; the sweep is incomplete, and --resume goes on from its last row"));
}

}  // namespace verge::internal
