// The frame of every HTML page that Verge writes.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace verge::internal {

// Up to and including the heading. The page loads nothing from anywhere.
std::string PageStart(std::string_view title, std::string_view subtitle);
inline constexpr std::string_view kPageEnd = "</body></html>\n";

// Names and values side by side.
std::string HtmlFigures(const std::vector<std::pair<std::string, std::string>>& figures);
// The first row is the header.
std::string HtmlTable(const std::vector<std::vector<std::string>>& rows);

}  // namespace verge::internal
