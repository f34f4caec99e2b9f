#include "verge/results/page.h"

#include "verge/kernel/text.h"
#include "verge/results/escape.h"

namespace verge::internal {

std::string PageStart(std::string_view title, std::string_view subtitle) {
  constexpr std::string_view kStyle =
#include "verge/results/page.css.inc"
      ;
  return Cat(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>",
      HtmlText(title), "</title><style>", kStyle, "</style></head><body><h1>", HtmlText(title),
      "</h1><p class=\"quiet\">", HtmlText(subtitle), "</p>\n");
}

std::string HtmlFigures(const std::vector<std::pair<std::string, std::string>>& figures) {
  std::string html = "<dl>";
  for (const auto& [name, value] : figures)
    html += Cat("<div><dt>", HtmlText(name), "</dt><dd>", HtmlText(value), "</dd></div>");
  return html + "</dl>\n";
}

std::string HtmlTable(const std::vector<std::vector<std::string>>& rows) {
  std::string html = "<div class=\"scroll\"><table>";
  for (const auto& row : rows) {
    const char* tag = &row == rows.data() ? "th>" : "td>";
    html += "<tr>";
    for (const std::string& cell : row) html += Cat('<', tag, HtmlText(cell), "</", tag);
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

}  // namespace verge::internal
