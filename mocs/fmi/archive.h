#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace verge::fmi::internal {

// A zip archive, unpacked into a private temporary folder that goes away with this object.
class UnpackedArchive {
 public:
  static constexpr std::int64_t kMostEntries = 100'000;
  static constexpr std::size_t kMostDescriptionBytes = std::size_t{128} << 20;

  // Throws InputError if it is damaged, has a path that leaves the folder, or holds too much.
  UnpackedArchive(const std::string& path, std::uint64_t most_bytes);

  const std::filesystem::path& folder() const { return folder_.path; }
  // Changes whenever the content does.
  const std::string& fingerprint() const { return fingerprint_; }

 private:
  struct Folder {
    Folder();
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;
    ~Folder();
    std::filesystem::path path;
  };

  Folder folder_;
  std::string fingerprint_;
};

}  // namespace verge::fmi::internal
