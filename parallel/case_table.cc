// Reads a table of cases as spreadsheets save it.
#include <algorithm>
#include <array>

#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"
#include "verge/parallel/cases.h"

namespace verge::internal {
namespace {

// A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and not comments.
bool IsComment(std::string_view row) {
  const std::string_view cell = row.substr(0, row.find_first_of(",;\t"));
  const bool error = cell.find(' ') == std::string_view::npos &&
                     cell.find_first_of("!?/", 2) != std::string_view::npos;
  return row.starts_with('#') && !error;
}

using Cells = std::vector<std::string>;

// Without the empty cells at the end.
Cells SplitCells(std::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell = std::string(Trim(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

// "Rest Speed" and "rest-speed" are both rest_speed.
std::string Plain(std::string_view name) {
  std::string plain = Lower(name);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '\''; });
  return plain;
}

// Whether `mark` could be separating thousands, as in 1,234.
bool MayGroup(std::string_view number, char mark) {
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  const auto groups = Split(number, mark);
  const auto digits = [](std::string_view s) {
    return s.find_first_not_of("0123456789") == std::string_view::npos;
  };
  return groups.size() > 1 && !groups[0].empty() && groups[0].size() <= 3 && groups[0][0] != '0' &&
         digits(groups[0]) &&
         std::all_of(groups.begin() + 1, groups.end(),
                     [&](std::string_view g) { return g.size() == 3 && digits(g); });
}

class TableReader {
 public:
  TableReader(std::string_view bytes, const std::string& path, const Settings& settings)
      : text_(DecodeText(bytes, path)), path_(path), settings_(settings) {
    for (const Parameter& parameter : settings.parameters())
      names_.push_back(Plain(parameter.name));
  }

  CaseTable Read() {
    FindHeader();
    ForEachRow([&](const Cells& cells) {
      for (const std::string& cell : cells) {
        const std::size_t last = cell.find_last_of(".,");
        if (last != std::string::npos && !MayGroup(cell, cell[last]))
          (cell[last] == ',' ? comma_is_decimal_ : point_is_decimal_) = true;
      }
    });
    ForEachRow([&](const Cells& cells) { ReadRow(cells); });
    if (table_.values.empty())
      throw InputError(Cat(path_, ':', header_line_, ": there are no cases below the header"));
    return std::move(table_);
  }

 private:
  static constexpr int kSkipped = -1;
  static constexpr std::size_t kMostLinesBeforeHeader = 100;

  template <class Visit>
  void ForEachLine(std::size_t most, Visit visit) {
    line_ = 0;
    for (std::size_t start = 0; start < text_.size() && line_ < most;) {
      const std::size_t end = std::min(text_.find('\n', start), text_.size());
      ++line_;
      const std::string_view row = std::string_view(text_).substr(start, end - start);
      if (!row.empty() && !IsComment(row)) visit(row);
      start = end + 1;
    }
  }
  template <class Visit>
  void ForEachRow(Visit visit) {
    ForEachLine(SIZE_MAX, [&](std::string_view line) {
      const Cells cells = line_ > header_line_ ? SplitCells(line, separator_) : Cells();
      if (!cells.empty() && cells != header_) visit(cells);
    });
  }
  [[noreturn]] void Refuse(const std::string& cause) const {
    throw InputError(Cat(path_, ':', line_, ": ", cause));
  }

  int ParameterNamed(const std::string& cell) const {
    for (int k = 0; k < std::ssize(names_); ++k) {
      if (settings_.parameters()[k].name == cell) return k;
    }
    const auto found = std::find(names_.begin(), names_.end(), Plain(cell));
    return found != names_.end() ? static_cast<int>(found - names_.begin()) : kSkipped;
  }

  // The line and the separator that give the most parameter names. A title may stand above it.
  void FindHeader() {
    std::ptrdiff_t best = -1;
    ForEachLine(kMostLinesBeforeHeader, [&](std::string_view line) {
      // A newline as the separator means a single column, which may have decimal commas.
      for (const char separator : {'\n', ',', ';', '\t', '|'}) {
        const Cells cells = SplitCells(line.substr(0, 1 << 16), separator);
        auto known = 2 * std::count_if(cells.begin(), cells.end(), [&](const std::string& cell) {
                       return ParameterNamed(cell) != kSkipped;
                     });
        if (known == 0 && cells.size() > 1 && header_.size() < 2) known = 1;
        if (known <= best || cells.empty()) continue;
        best = known;
        header_ = cells;
        header_line_ = line_;
        separator_ = separator;
      }
    });
    line_ = std::max<std::size_t>(header_line_, 1);
    for (const std::string& cell : header_) {
      const int parameter = columns_.emplace_back(ParameterNamed(cell));
      if (parameter == kSkipped && (cell.empty() || Plain(cell) == "case")) continue;
      if (parameter == kSkipped) Locate([&] { return settings_.Find(cell); });
      if (std::count(columns_.begin(), columns_.end(), parameter) > 1)
        Refuse(Cat("there are two columns named ", cell));
      table_.parameters.push_back(parameter);
    }
    if (table_.parameters.empty()) Refuse("there is no header with parameter names");
  }

  template <class Step>
  auto Locate(Step step) const -> decltype(step()) {
    try {
      return step();
    } catch (const InputError& error) {
      Refuse(error.what());
    }
  }

  void ReadRow(const Cells& cells) {
    if (cells.size() > columns_.size()) {
      Refuse(
          Cat("this row has ", cells.size(), " values, but the header has ", columns_.size(),
              separator_ == ',' ? "; with decimal commas, separate the values by semicolons" : ""));
    }
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      if (columns_[k] == kSkipped) continue;
      if (k >= cells.size() || cells[k].empty()) Refuse(Cat("there is no value for ", header_[k]));
      const std::string number = WithDecimalPoint(cells[k]);
      table_.values.push_back(
          Locate([&] { return settings_.Parse(columns_[k], number, &table_.doubt); }));
    }
  }

  std::string WithDecimalPoint(std::string cell) const {
    // Spaces and apostrophes group digits, or stand before a suffix.
    for (std::size_t at = cell.find("\u202F"); at != std::string::npos; at = cell.find("\u202F"))
      cell.replace(at, 3, " ");
    const std::size_t last = cell.find_last_of(".,");
    const std::string whole = cell.substr(0, last);
    for (const char grouping : {' ', '\'', '.', ','}) {
      if (MayGroup(whole, grouping) && (last == std::string::npos || cell[last] != grouping)) {
        std::erase(cell, grouping);
        std::replace(cell.begin(), cell.end(), ',', '.');
        return cell;
      }
    }
    if (last == std::string::npos) return cell;
    const char mark = cell[last];
    if (MayGroup(cell, mark)) {
      if (cell.find(mark) != last) {
        std::erase(cell, mark);
        return cell;
      }
      const bool shown = mark == ',' ? comma_is_decimal_ : point_is_decimal_;
      const bool contradicted = mark == ',' ? point_is_decimal_ : comma_is_decimal_;
      const bool customary = (separator_ == ';') == (mark == ',');
      if (contradicted || !(shown || customary)) {
        Refuse(Cat("in '", cell,
                   "' the mark may be a decimal one or separate thousands; write it without "
                   "separators, or with another decimal"));
      }
    }
    cell[last] = '.';
    return cell;
  }

  std::string text_;
  const std::string& path_;
  const Settings& settings_;
  std::vector<std::string> names_;
  std::size_t line_ = 0, header_line_ = 0;
  char separator_ = ',';
  Cells header_;
  std::vector<int> columns_;
  bool comma_is_decimal_ = false, point_is_decimal_ = false;
  CaseTable table_;
};

}  // namespace

CaseTable ReadCaseTable(std::string_view bytes, const std::string& path, const Settings& settings) {
  return TableReader(bytes, path, settings).Read();
}

}  // namespace verge::internal
