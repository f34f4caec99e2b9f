// A sweep's CSV file, and the record beside it that says which sweep it belongs to.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace verge::internal {

// Kept in "FILE.sweep", as four lines: "verge-sweep 1", "identity N", "cases N", "shard I N".
struct SweepRecord {
  std::uint64_t identity = 0;
  std::int64_t cases = 0, shard = 0, shards = 1;
  bool operator==(const SweepRecord&) const = default;
};
// Nothing if there is no record. Throws InputError if it cannot be understood.
std::optional<SweepRecord> ReadSweepRecord(const std::string& csv_path);
void WriteSweepRecord(const std::string& csv_path, const SweepRecord& record);

// Rows go straight to the file, so that a killed job loses only what it was computing.
class SweepFile {
 public:
  // Opens and locks it, and changes nothing. Throws InputError.
  SweepFile(std::string path, SweepRecord record, std::string header);
  SweepFile(const SweepFile&) = delete;
  SweepFile& operator=(const SweepFile&) = delete;
  ~SweepFile();

  // Empties the file.
  void Start();
  // Keeps the whole rows, each of which `accept` must recognize, and drops a torn last one.
  // `confirm` has the last word. Throws InputError, with the file unchanged.
  void Resume(const std::function<bool(std::string_view)>& accept,
              const std::function<bool()>& confirm);
  // These throw OutputError, and leave only whole rows.
  void Append(std::string_view rows);
  void Close();

 private:
  [[noreturn]] void Fail() const;

  std::string path_;
  SweepRecord record_;
  std::string header_;
  int descriptor_;
  bool regular_ = false;
  std::int64_t size_ = 0;
};

}  // namespace verge::internal
