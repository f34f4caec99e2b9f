#include "verge/kernel/input_file.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

void AppendUtf8(std::string& out, char32_t point) {
  const int tail = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> kLeads = {0, 0xC0, 0xE0, 0xF0};
  out += static_cast<char>(kLeads[tail] | point >> (6 * tail));
  for (int k = tail - 1; k >= 0; --k) out += static_cast<char>(0x80 | (point >> (6 * k) & 0x3F));
}

std::string FromWide(std::string_view bytes, std::size_t width, bool big_endian) {
  const auto unit_at = [&](std::size_t at) {
    char32_t unit = 0;
    for (std::size_t k = 0; k < width; ++k) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? k : width - 1 - k)]);
    }
    return unit;
  };
  std::string out;
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    char32_t point = unit_at(at);
    if (point >> 10 == 0x36 && at + 2 * width <= bytes.size() &&
        unit_at(at + width) >> 10 == 0x37) {
      at += width;
      point = 0x10000 + ((point & 0x3FF) << 10) + (unit_at(at) & 0x3FF);
    }
    AppendUtf8(out, point > 0x10FFFF || point >> 11 == 0x1B ? 0xFFFD : point);
  }
  return out;
}

// Sequence by sequence, since files that were edited in two programs mix the two encodings.
std::string FromNarrow(std::string_view bytes) {
  constexpr std::u16string_view kWindows = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  std::string out;
  out.reserve(bytes.size());
  while (!bytes.empty()) {
    const auto lead = static_cast<unsigned char>(bytes[0]);
    const std::size_t length = lead < 0xC2 || lead > 0xF4 ? 1
                               : lead < 0xE0              ? 2
                               : lead < 0xF0              ? 3
                                                          : 4;
    const std::string_view tail = bytes.substr(1, length - 1);
    if (lead < 0x80 ||
        (length > 1 && tail.size() == length - 1 &&
         std::all_of(tail.begin(), tail.end(), [](char c) { return (c & 0xC0) == 0x80; }))) {
      out += bytes.substr(0, length);
      bytes.remove_prefix(length);
    } else {
      AppendUtf8(out, lead < 0xA0 ? kWindows[lead - 0x80] : lead);
      bytes.remove_prefix(1);
    }
  }
  return out;
}

// Wide text of this kind is mostly ASCII, so its zero bytes show the width and the order.
std::string ToUtf8(std::string_view bytes) {
  const std::string_view head = bytes.substr(0, 4096);
  std::array<std::size_t, 4> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 4] += head[i] == 0 ? 1 : 0;
  const auto mostly_zero = [&](int place) { return zeros[place] * 8 > head.size(); };
  if (mostly_zero(1) && mostly_zero(2)) return FromWide(bytes, 4, zeros[0] > zeros[3]);
  if (head.starts_with("\xFF\xFE") || (mostly_zero(1) && mostly_zero(3)))
    return FromWide(bytes, 2, false);
  if (head.starts_with("\xFE\xFF") || (mostly_zero(0) && mostly_zero(2)))
    return FromWide(bytes, 2, true);
  return FromNarrow(bytes);
}

}  // namespace

std::string ReadBytes(const std::string& path, std::size_t limit) {
  const auto refuse = [&] {
    return InputError(Cat(path, ": cannot read it: ", std::generic_category().message(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                             &std::fclose);
  if (!file) throw refuse();
  std::string bytes;
  std::array<char, 16384> block;
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > limit) {
      throw InputError(Cat(path, ": it goes past the limit of ", limit >> 20, " MiB"));
    }
  }
  if (std::ferror(file.get()) != 0) throw refuse();
  return bytes;
}

std::string DecodeText(std::string_view bytes, const std::string& path) {
  const std::string decoded = ToUtf8(bytes);
  std::string_view rest = decoded;
  while (rest.ends_with('\x1A') || rest.ends_with('\0')) rest.remove_suffix(1);
  std::string text;
  text.reserve(rest.size());
  while (!rest.empty()) {
    if (rest.starts_with("\uFEFF")) {
      rest.remove_prefix(3);
    } else if (rest.starts_with("\u00A0")) {
      text += ' ';
      rest.remove_prefix(2);
    } else if (rest.starts_with("\u2212")) {
      text += '-';
      rest.remove_prefix(3);
    } else if (rest[0] == '\r') {
      text += '\n';
      rest.remove_prefix(rest.starts_with("\r\r\n") ? 3 : rest.starts_with("\r\n") ? 2 : 1);
    } else if (rest[0] == '\0') {
      throw InputError(Cat(path, ':', 1 + std::count(text.begin(), text.end(), '\n'),
                           ": this is binary data, not text; save the file as UTF-8"));
    } else {
      text += rest[0];
      rest.remove_prefix(1);
    }
  }
  return text;
}

std::uint64_t Fingerprint(std::string_view bytes, std::uint64_t hash) {
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return hash;
}

}  // namespace verge::internal
