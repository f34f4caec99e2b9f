// A result file that appears whole or not at all.
#pragma once

#include <string>
#include <string_view>

namespace verge::internal {

// Writes to a hidden file beside `path`, which takes its place on Commit. Until then, and after any
// failure, what was at `path` is untouched. Devices and pipes are written directly.
class OutputFile {
 public:
  // Throws InputError if the file cannot be made.
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // Append to this, and call Drain now and then. Drain and Commit throw OutputError.
  std::string& text() { return buffer_; }
  void Drain() {
    if (buffer_.size() >= kBufferBytes) Flush();
  }
  void Commit();

 private:
  static constexpr std::size_t kBufferBytes = 1 << 16;
  void Flush();
  [[noreturn]] void Fail();

  std::string path_, target_, draft_, buffer_, failure_;
  int descriptor_ = -1;
};

// Writes all of `bytes`. False, with errno set, on failure.
bool WriteAll(int descriptor, std::string_view bytes);
// In lower case, with its dot.
std::string ExtensionOf(const std::string& path);

}  // namespace verge::internal
