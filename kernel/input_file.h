// Reads a text file in whatever encoding an editor or a spreadsheet saved it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace verge::internal {

// Throws InputError if it cannot be read, or is longer than `limit` bytes.
std::string ReadBytes(const std::string& path, std::size_t limit);

// Gives UTF-8 with "\n" line ends. Takes UTF-8, and UTF-16 and UTF-32 in either byte order, with or
// without a byte-order mark; other bytes are read as Windows-1252. Throws InputError, naming
// `path`, for binary data.
std::string DecodeText(std::string_view bytes, const std::string& path);

// FNV-1a, to tell one content from another. Pass an earlier result to go on from it.
std::uint64_t Fingerprint(std::string_view bytes, std::uint64_t hash = 0xCBF29CE484222325);
// Begins the Model::fingerprint of compiled code, which each new release changes.
inline constexpr std::string_view kCompiledFingerprint = "compiled ";

}  // namespace verge::internal
