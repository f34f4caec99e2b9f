// A netlist's text as cards: comments gone, continuations joined, included files in place.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace verge::circuit::internal {

struct Card {
  std::string place;  // "file:line"
  std::string text;
  // Split at spaces, commas and parentheses, with each "=" on its own. Braces, quotes and calls
  // such as v(a,b) stay whole.
  std::vector<std::string> words;
  std::string keyword;  // the first word in lower case
};

// A subcircuit's definition, or the top level.
struct Block {
  const Card* header = nullptr;
  const Block* parent = nullptr;
  std::vector<const Card*> cards;
  std::map<std::string, const Card*> models;
  std::map<std::string, Block> subcircuits;
};

class Deck {
 public:
  static constexpr std::size_t kMostBytes = std::size_t{16} << 20;  // of all files together
  static constexpr std::size_t kMostCards = 200'000;
  static constexpr int kMostNesting = 40;

  // `bytes` are those of the file at `path`. Throws InputError.
  Deck(std::string_view bytes, const std::string& path, bool allow_includes);
  Deck(const Deck&) = delete;
  Deck& operator=(const Deck&) = delete;

  const std::string& path() const { return path_; }
  const std::string& title() const { return title_; }
  const Block& top() const { return top_; }
  const std::vector<std::string>& notes() const { return notes_; }
  std::uint64_t fingerprint() const { return fingerprint_; }

 private:
  void Read(std::string_view bytes, const std::string& path, const std::string& section);
  void TakeTitle(std::string_view line);
  void Include(const Card& card, const std::string& from);
  void Nest();

  std::string path_;
  bool allow_includes_;
  std::string title_;
  std::vector<Card> cards_;
  Block top_;
  std::vector<std::string> notes_;
  std::vector<std::string> open_files_;
  std::size_t bytes_ = 0;
  std::size_t files_ = 0;
  std::uint64_t fingerprint_ = 0;
};

[[noreturn]] void Refuse(const Card& card, std::string_view cause);

}  // namespace verge::circuit::internal
