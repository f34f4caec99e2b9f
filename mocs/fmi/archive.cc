#include "verge/mocs/fmi/archive.h"

#include <zip.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <vector>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::fmi::internal {
namespace {

namespace fs = std::filesystem;
using verge::internal::Cat;
using Zip = std::unique_ptr<zip_t, decltype(&zip_discard)>;

Zip Open(const std::string& path) {
  int code = 0;
  Zip zip(zip_open(path.c_str(), ZIP_RDONLY, &code), zip_discard);
  if (zip) return zip;
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  throw InputError(Cat(path, ": cannot be opened as an archive: ", cause));
}

// Links are written as plain files, so no later entry can pass through one.
void Extract(zip_t* zip, const zip_stat_t& entry, const fs::path& target) {
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
      zip_fopen_index(zip, entry.index, 0), zip_fclose);
  if (!file) throw std::runtime_error(Cat("is damaged: ", zip_strerror(zip)));
  std::ofstream out(target, std::ios::binary);
  std::array<char, 1 << 16> block{};
  std::uint64_t written = 0;
  while (const zip_int64_t count = zip_fread(file.get(), block.data(), block.size())) {
    if (count < 0) throw std::runtime_error(Cat("is damaged: ", zip_file_strerror(file.get())));
    written += count;
    if (written > entry.size) throw std::runtime_error("is damaged: it is longer than it says");
    out.write(block.data(), count);
  }
  if (!out.flush()) throw std::runtime_error("cannot be written to the temporary folder");
}

}  // namespace

UnpackedArchive::Folder::Folder() {
  std::error_code ignored;
  std::string name = fs::absolute(fs::temp_directory_path(ignored) / "verge-fmu-XXXXXX");
  if (mkdtemp(name.data()) == nullptr)
    throw InputError(Cat("cannot make the folder ", name, "; set TMPDIR"));
  path = name;
}

UnpackedArchive::Folder::~Folder() {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

UnpackedArchive::UnpackedArchive(const std::string& path, std::uint64_t most_bytes) {
  const Zip zip = Open(path);
  const zip_int64_t entries = zip_get_num_entries(zip.get(), 0);
  if (entries > kMostEntries)
    throw InputError(Cat(path, ": it holds more than the limit of ", kMostEntries, " files"));
  // All sizes first, so that nothing is written for an archive that is too large.
  std::vector<zip_stat_t> listing(entries);
  std::uint64_t left = most_bytes;
  for (zip_int64_t k = 0; k < entries; ++k) {
    if (zip_stat_index(zip.get(), k, 0, &listing[k]) != 0)
      throw InputError(Cat(path, " is damaged: ", zip_strerror(zip.get())));
    if (listing[k].size > left)
      throw InputError(Cat(path, ": ", listing[k].name, " takes the archive past the limit of ",
                           most_bytes, " bytes"));
    left -= listing[k].size;
    if (listing[k].size > kMostDescriptionBytes &&
        listing[k].name == std::string_view("modelDescription.xml"))
      throw InputError(Cat(path, ": modelDescription.xml goes past the limit of ",
                           kMostDescriptionBytes >> 20, " MiB"));
  }
  std::uint64_t checks = 0;
  for (const zip_stat_t& entry : listing) {
    std::string name = entry.name;
    std::replace(name.begin(), name.end(), '\\', '/');
    try {
      const fs::path inside = fs::path(name).lexically_normal();
      if (inside.empty() || inside.is_absolute() || *inside.begin() == "..")
        throw std::runtime_error("would leave the folder that it is unpacked into");
      checks = checks * 1099511628211 + entry.crc;
      fs::create_directories((folder() / inside).parent_path());
      if (!name.ends_with('/')) Extract(zip.get(), entry, folder() / inside);
    } catch (const std::runtime_error& error) {
      throw InputError(Cat(path, ": ", name, ' ', error.what()));
    }
  }
  fingerprint_ = std::to_string(checks);
}

}  // namespace verge::fmi::internal
