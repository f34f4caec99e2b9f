#include "verge/mocs/circuit/netlist/deck.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "verge/kernel/error.h"
#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"

namespace verge::circuit::internal {
namespace {

using verge::internal::Cat;
using verge::internal::Lower;
using verge::internal::ParseQuantity;
using verge::internal::Trim;

bool IsDigit(char c) { return c >= '0' && c <= '9'; }
bool IsSpace(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }

// "$" and "//" start a comment only as a word of their own, since node names may hold them.
std::string_view WithoutComment(std::string_view line) {
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    quoted = quoted != (line[i] == '"');
    const bool starts_word = i == 0 || IsSpace(line[i - 1]);
    const bool dollar = line[i] == '$' && !line.substr(i).starts_with("$G_");
    if (!quoted && (line[i] == ';' || (starts_word && (dollar || line.substr(i, 2) == "//"))))
      return line.substr(0, i);
  }
  return line;
}

// The place just past the bracket or quote that closes the one at `start`.
std::size_t SkipGroup(const Card& card, std::size_t start) {
  const char open = card.text[start];
  const char close = open == '{' ? '}' : open == '(' ? ')' : open;
  int depth = 1;
  for (std::size_t i = start + 1; i < card.text.size(); ++i) {
    depth += card.text[i] == close ? -1 : card.text[i] == open ? 1 : 0;
    if (depth == 0) return i + 1;
  }
  Refuse(card, Cat("a ", open, " is never closed"));
}

// In a list, "0,5" could be two numbers, but only a file that also spaces its lists reads so.
void RefuseDecimalComma(const Card& card, std::size_t comma, std::string_view word,
                        std::size_t list_start) {
  const std::string& text = card.text;
  const auto all_digits = [](std::string_view s) {
    return !s.empty() && std::all_of(s.begin(), s.end(), IsDigit);
  };
  if (!all_digits(word.substr(word.starts_with('-') ? 1 : 0)) || comma + 1 >= text.size() ||
      !IsDigit(text[comma + 1]))
    return;
  if (list_start != std::string::npos && text.find('=', list_start) > comma) {
    const std::string_view list =
        Trim(std::string_view(text).substr(list_start, text.find(')', comma) - list_start));
    bool spaced = false;
    for (std::size_t i = 1; i + 1 < list.size(); ++i) {
      spaced = spaced || (IsSpace(list[i]) && !IsSpace(list[i - 1]) && list[i - 1] != ',' &&
                          Trim(list.substr(i))[0] != ',');
    }
    // PWL(0,0 1m,5) and POLY's (1,2) are pairs.
    const std::string lower = Lower(text);
    const bool pairs =
        lower.find("pwl") != std::string::npos || lower.find("poly") != std::string::npos;
    const auto items = 1 + std::count_if(list.begin(), list.end(), IsSpace);
    if (!spaced || (pairs && std::count(list.begin(), list.end(), ',') >= items)) return;
  }
  const std::size_t end = text.find_first_of(" \t),", comma + 1);
  const std::string tail = text.substr(comma + 1, end - comma - 1);
  Refuse(card, Cat('\'', word, ',', tail, "' has a decimal comma; write ", word, '.', tail,
                   ", or put a space between two values"));
}

void SplitWords(Card& card) {
  const std::string& text = card.text;
  const bool has_formulas = Lower(text.substr(0, 5)) == ".meas" ||
                            Lower(text.substr(0, 4)) == ".par" ||
                            Lower(text.substr(0, 5)) == ".func" || Lower(text.substr(0, 1)) == "b";
  std::string word;
  std::size_t list_start = std::string::npos;
  const auto finish = [&] {
    if (!word.empty()) card.words.push_back(std::exchange(word, {}));
  };
  for (std::size_t i = 0; i < text.size();) {
    const char c = text[i];
    const bool is_quantity = word.size() == 1 &&
                             std::string_view("vViI").find(word[0]) != std::string::npos &&
                             !card.words.empty();
    if (c == '{' || c == '\'' || c == '"' || (c == '(' && (has_formulas || is_quantity))) {
      const std::size_t end = SkipGroup(card, i);
      word += text.substr(i, end - i);
      i = end;
      continue;
    }
    if (c == ',') RefuseDecimalComma(card, i, word, list_start);
    if (c == '(' || c == ')') list_start = c == '(' ? i + 1 : std::string::npos;
    if (IsSpace(c) || c == ',' || c == '(' || c == ')' || c == '=') {
      finish();
      if (c == '=') card.words.emplace_back("=");
    } else {
      word += c;
    }
    ++i;
  }
  finish();
  if (card.words.empty())
    Refuse(card, "this line is neither a part nor a dot card; start a comment with *");
  card.keyword = Lower(card.words[0]);
}

std::string FirstWord(std::string_view text) {
  return Lower(text.substr(0, text.find_first_of(" \t")));
}

std::string Unquoted(const std::string& word) {
  return word.size() >= 2 && (word[0] == '"' || word[0] == '\'') ? word.substr(1, word.size() - 2)
                                                                 : word;
}

}  // namespace

void Refuse(const Card& card, std::string_view cause) {
  throw InputError(Cat(card.place, ": ", cause));
}

Deck::Deck(std::string_view bytes, const std::string& path, bool allow_includes)
    : path_(path), allow_includes_(allow_includes) {
  Read(bytes, path, "");
  Nest();
}

// SPICE drops the first line, so a part written there would silently go missing.
void Deck::TakeTitle(std::string_view line) {
  title_ = Trim(line.substr(std::min(line.find_first_not_of("*; \t"), line.size())));
  if (FirstWord(line) == ".title") title_ = Trim(line.substr(6));
  Card card = {.place = path_ + ":1",
               .text = std::string(Trim(WithoutComment(line))),
               .words = {},
               .keyword = {}};
  try {
    SplitWords(card);
  } catch (const InputError&) {
    return;
  }
  const std::vector<std::string>& words = card.words;
  const std::string& name = card.keyword;
  const auto is_value = [](const std::string& word) {
    return word[0] == '{' || ParseQuantity(word).has_value();
  };
  const auto is_keyword = [](const std::string& word) {
    return std::string_view(" dc ac pulse sin sine pwl exp ").find(' ' + Lower(word) + ' ') !=
           std::string::npos;
  };
  bool part = false;
  if (words.size() >= 4) {
    const bool numbered =
        std::any_of(name.begin(), name.end(), IsDigit) || words[1] == "0" || words[2] == "0";
    const bool valued =
        is_value(words[3]) || (is_keyword(words[3]) && words.size() > 4 && is_value(words[4]));
    const bool ends_well = words.size() == 4 || is_value(words.back());
    if (std::string_view("rlcvik").find(name[0]) != std::string::npos)
      part = valued && (numbered || ends_well);
    if (std::string_view("dswefghxm").find(name[0]) != std::string::npos) {
      part = name.size() > 1 && name.size() < 5 && IsDigit(name.back()) &&
             words.size() <= (name[0] == 'd' ? 4U : 7U);
    }
  }
  if (part ||
      (name[0] == '.' && name.size() > 2 && name != ".title" && name[1] != '/' && name[1] != '.')) {
    Refuse(card, Cat("the first line of a netlist is its title, but this one looks like ",
                     part ? "the part " : "the card ", words[0], "; put a title line above it"));
  }
}

void Deck::Read(std::string_view bytes, const std::string& path, const std::string& section) {
  const bool is_main = open_files_.empty();
  bytes_ += bytes.size();
  if (bytes_ > kMostBytes)
    throw InputError(Cat(path, ": the netlist and its included files go past the limit of ",
                         kMostBytes >> 20, " MiB"));
  fingerprint_ = verge::internal::Fingerprint(bytes, fingerprint_ + 1);
  std::error_code ignored;
  open_files_.push_back(std::filesystem::weakly_canonical(path, ignored).string() + '\n' + section);

  const std::string text = verge::internal::DecodeText(bytes, path);
  std::vector<Card> cards;
  bool in_control = false;
  std::size_t number = 0;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    std::string_view line = Trim(std::string_view(text).substr(start, end - start));
    start = end + 1;
    if (++number == 1 && is_main) {
      TakeTitle(line);
      continue;
    }
    line = Trim(WithoutComment(line));
    if (line.empty() || line[0] == '*') continue;
    const std::string keyword = FirstWord(line);
    if (in_control || keyword == ".control") {
      if (!in_control)
        notes_.push_back(
            Cat(path, ':', number, ": the .control block is skipped; nothing in it is executed"));
      in_control = keyword != ".endc";
    } else if (keyword == ".end") {
      break;
    } else if (line[0] != '+') {
      cards.push_back({.place = Cat(path, ':', number),
                       .text = std::string(line),
                       .words = {},
                       .keyword = keyword});
      if (cards.size() + cards_.size() > kMostCards)
        Refuse(cards.back(), Cat("the netlist goes past the limit of ", kMostCards, " cards"));
    } else if (cards.empty()) {
      throw InputError(
          Cat(path, ':', number, ": this line starts with +, but there is no card to continue"));
    } else {
      (cards.back().text += ' ') += line.substr(1);
    }
  }

  // A library holds sections from ".lib NAME" to ".endl", of which only the one asked for counts.
  const bool sectioned = std::any_of(cards.begin(), cards.end(),
                                     [](const Card& card) { return card.keyword == ".endl"; });
  std::string current;
  bool found = section.empty();
  for (Card& card : cards) {
    if (card.keyword == ".title") continue;
    SplitWords(card);
    if (card.keyword == ".endl") {
      current.clear();
    } else if (card.keyword == ".lib" && sectioned && current.empty() && card.words.size() == 2) {
      current = Lower(card.words[1]);
      found = found || current == section;
    } else if (current != section) {
      continue;
    } else if (card.keyword == ".include" || card.keyword == ".inc" || card.keyword == ".lib") {
      Include(card, path);
    } else {
      cards_.push_back(std::move(card));
    }
  }
  if (!found) throw InputError(Cat(path, ": it has no section '", section, '\''));
  open_files_.pop_back();
}

void Deck::Include(const Card& card, const std::string& from) {
  namespace fs = std::filesystem;
  constexpr std::size_t kMostFiles = 1000;
  if (card.words.size() < 2) Refuse(card, "this card needs a file name");
  if (!allow_includes_) Refuse(card, "included files are turned off");
  const auto locate = [&](std::string name) {
    std::replace(name.begin(), name.end(), '\\', '/');
    return fs::path(from).parent_path() / name;
  };
  std::error_code ignored;
  // An unquoted name may have spaces in it.
  fs::path path =
      locate(std::string(Trim(std::string_view(card.text).substr(card.words[0].size()))));
  std::string section;
  // LTspice names its own stock libraries in every netlist that has a diode or a transistor.
  const auto is_stock = [&] { return Lower(path.filename().string()).starts_with("standard."); };
  if (!fs::exists(path, ignored) &&
      !(is_stock() && path.filename().string().find_first_of(" \"") == std::string::npos)) {
    path = locate(Unquoted(card.words[1]));
    if (card.keyword == ".lib" && card.words.size() > 2) section = Lower(card.words[2]);
  }
  if (!fs::exists(path, ignored)) {
    // Windows ignores letter case in file names.
    for (const auto& entry :
         fs::directory_iterator(path.has_parent_path() ? path.parent_path() : ".", ignored)) {
      if (Lower(entry.path().filename().string()) == Lower(path.filename().string()))
        path = entry.path();
    }
  }
  if (!fs::is_regular_file(path, ignored)) {
    if (is_stock()) {
      notes_.push_back(
          Cat(card.place, ": ", path.filename().string(), " is not here and is skipped"));
      return;
    }
    Refuse(card, Cat("cannot find the file ", path.string(),
                     "; its path counts from the including file's folder"));
  }
  const std::string identity = fs::weakly_canonical(path, ignored).string() + '\n' + section;
  if (std::find(open_files_.begin(), open_files_.end(), identity) != open_files_.end()) {
    Refuse(card, Cat(path.string(), " includes itself"));
  }
  if (open_files_.size() >= kMostNesting || ++files_ > kMostFiles) {
    Refuse(card, Cat("includes go past the limit of ", kMostFiles, " files, or ", kMostNesting,
                     " levels"));
  }
  Read(verge::internal::ReadBytes(path.string(), kMostBytes), path.string(), section);
}

void Deck::Nest() {
  std::vector<Block*> open = {&top_};
  for (const Card& card : cards_) {
    Block& block = *open.back();
    const bool defines = card.keyword == ".subckt" || card.keyword == ".model";
    if (defines && card.words.size() < (card.keyword == ".model" ? 3U : 2U)) {
      Refuse(card,
             card.keyword == ".model" ? ".model needs a name and a type" : ".subckt needs a name");
    }
    if (card.keyword == ".model") {
      const auto [known, added] = block.models.emplace(Lower(card.words[1]), &card);
      if (!added && Lower(known->second->text) != Lower(card.text)) {
        notes_.push_back(Cat(card.place, ": the model ", card.words[1], " is ignored; the one at ",
                             known->second->place, " counts"));
      }
    } else if (card.keyword == ".subckt") {
      if (open.size() > kMostNesting)
        Refuse(card, Cat("subcircuits are nested past the limit of ", kMostNesting));
      Block& inner = block.subcircuits[Lower(card.words[1])];
      if (inner.header != nullptr)
        notes_.push_back(
            Cat(card.place, ": this subcircuit replaces the one at ", inner.header->place));
      inner = {.header = &card, .parent = &block, .cards = {}, .models = {}, .subcircuits = {}};
      open.push_back(&inner);
    } else if (card.keyword == ".ends") {
      if (open.size() == 1) Refuse(card, ".ends has no .subckt before it");
      open.pop_back();
    } else {
      block.cards.push_back(&card);
    }
  }
  if (open.size() > 1) Refuse(*open.back()->header, "this .subckt has no .ends");
}

}  // namespace verge::circuit::internal
