#include "verge/mocs/xml/document.h"

#include <algorithm>

#include "verge/kernel/error.h"
#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"

namespace verge::internal {

XmlDocument::XmlDocument(std::string_view bytes, std::string path) : path_(std::move(path)) {
  const std::string text = DecodeText(bytes, path_);
  for (std::size_t at = text.find('\n'); at != std::string::npos; at = text.find('\n', at + 1))
    line_ends_.push_back(static_cast<std::ptrdiff_t>(at));
  if (const std::size_t at = text.find("<!ENTITY"); at != std::string::npos) {
    throw InputError(Cat(path_, ':', LineAt(static_cast<std::ptrdiff_t>(at)),
                         ": entities are not expanded; write their text in place"));
  }
  const pugi::xml_parse_result result =
      document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result)
    throw InputError(Cat(path_, ':', LineAt(result.offset),
                         ": this is not well-formed XML: ", Lower(result.description())));
  struct Gauge final : pugi::xml_tree_walker {
    bool for_each(pugi::xml_node& node) override {
      deepest = node;
      return depth() < kMostDepth;
    }
    pugi::xml_node deepest;
  } gauge;
  if (!document_.traverse(gauge))
    Refuse(gauge.deepest, Cat("elements are nested past the limit of ", kMostDepth));
}

int XmlDocument::LineAt(std::ptrdiff_t offset) const {
  return 1 + static_cast<int>(std::lower_bound(line_ends_.begin(), line_ends_.end(), offset) -
                              line_ends_.begin());
}

void XmlDocument::Refuse(pugi::xml_node node, std::string_view cause) const {
  throw InputError(Cat(path_, ':', LineOf(node), ": <", node.name(), ">: ", cause));
}

}  // namespace verge::internal
