// Puts names that a user chose, and exact times, into each file format.
#pragma once

#include <string>
#include <string_view>

#include "verge/kernel/time.h"

namespace verge::internal {

// Quoted where needed, and with an apostrophe before what a spreadsheet would take for a formula.
std::string CsvField(std::string_view text);
// With its quotes, and safe inside an HTML script element.
std::string JsonString(std::string_view text);
// null if it is not finite.
std::string JsonNumber(double value);
std::string HtmlText(std::string_view text);
// Printable ASCII without spaces, which cannot be taken for a keyword or a bit range.
std::string VcdName(std::string_view text);

// In seconds, with all its digits and no more.
void AppendTime(std::string& out, Ticks time, const Timebase& timebase);

}  // namespace verge::internal
