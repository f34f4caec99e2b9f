// A sweep's CSV file, and the record beside it that says which sweep it belongs to.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace verge::internal {

// Its records name no release, and the identities in all records are hashed as it hashed them.
inline constexpr std::string_view kFirstRelease = "1.0.0";

// Kept in "FILE.sweep", in the lines that docs/sweeps.md lists.
struct SweepRecord {
  std::uint64_t identity = 0;
  std::int64_t cases = 0, shard = 0, shards = 1;
  // Those that computed the rows; never none. From case `since` on, only the last of them did.
  std::vector<std::string> releases = {std::string(kFirstRelease)};
  std::int64_t since = 0;
  // The identity that the first release gave this sweep, if a default has changed since.
  std::optional<std::uint64_t> formerly = {};

  bool IsOfFirstRelease() const { return releases.size() == 1 && releases[0] == kFirstRelease; }
  // Whether the rows of `other` are cases of this sweep.
  bool Covers(const SweepRecord& other) const {
    return other.identity == identity || (other.IsOfFirstRelease() && other.identity == formerly);
  }
  // Makes `release` the last of `releases`.
  void AddRelease(const std::string& release) {
    std::erase(releases, release);
    releases.push_back(release);
  }
};
// Nothing if there is no record. Throws InputError if it cannot be understood.
std::optional<SweepRecord> ReadSweepRecord(const std::string& csv_path);
void WriteSweepRecord(const std::string& csv_path, const SweepRecord& record);

// Rows go straight to the file, so that a killed job loses only what it was computing.
class SweepFile {
 public:
  // Opens and locks it, and changes nothing. Throws InputError.
  SweepFile(std::string path, std::string header);
  SweepFile(const SweepFile&) = delete;
  SweepFile& operator=(const SweepFile&) = delete;
  ~SweepFile();

  // Empties the file.
  void Start(const SweepRecord& record);

  // --- To resume. Until Keep, the file is unchanged, and a fault is an InputError.

  // Whether it has more than a torn header.
  bool IsStarted() const;
  // Refuses a file that has no record, or whose columns, cases or shard differ from `expected`.
  SweepRecord ReadRecord(const SweepRecord& expected) const;
  // Reads the whole rows, each of which `accept` must recognize.
  void ReadRows(const std::function<bool(std::string_view)>& accept);
  // `cause` follows the file's name.
  [[noreturn]] void Refuse(std::string_view cause) const;
  [[noreturn]] void RefuseAsAnotherSweep() const;
  // Drops a torn last row.
  void Keep();

  // These throw OutputError, and leave only whole rows.
  void Append(std::string_view rows);
  void Close();

 private:
  [[noreturn]] void Fail() const;

  std::string path_;
  std::string header_;
  int descriptor_;
  bool regular_ = false;
  std::int64_t size_ = 0;
};

}  // namespace verge::internal
