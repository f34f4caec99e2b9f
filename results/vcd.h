// Writes a value change dump, as IEEE 1364 defines it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/time.h"
#include "verge/results/output_file.h"

namespace verge::internal {

struct VcdVariable {
  std::string name;  // dots make scopes
  int bits;          // 0 for a real
};

class VcdWriter {
 public:
  explicit VcdWriter(const std::string& path) : file_(path) {}

  // Once, before any value. The values are numbered in this order.
  void Declare(const std::vector<VcdVariable>& variables, const Timebase& timebase,
               std::string_view top);
  void SetTime(Ticks time);
  void WriteReal(std::size_t variable, double value);
  // From "01xz", the most significant first.
  void WriteBits(std::size_t variable, std::string_view bits);
  void Commit() { file_.Commit(); }

 private:
  OutputFile file_;
  std::vector<std::string> codes_;
  Ticks time_ = -1;
};

}  // namespace verge::internal
