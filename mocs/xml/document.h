// An XML file that can say on which line each element stands.
#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace verge::internal {

// It takes any usual encoding. No DTD or entity is ever fetched or expanded.
class XmlDocument {
 public:
  static constexpr int kMostDepth = 64;

  // Throws InputError.
  XmlDocument(std::string_view bytes, std::string path);

  const std::string& path() const { return path_; }
  pugi::xml_node root() const { return document_.document_element(); }
  int LineOf(pugi::xml_node node) const { return LineAt(node.offset_debug()); }
  [[noreturn]] void Refuse(pugi::xml_node node, std::string_view cause) const;

 private:
  int LineAt(std::ptrdiff_t offset) const;

  std::string path_;
  std::vector<std::ptrdiff_t> line_ends_;
  pugi::xml_document document_;
};

}  // namespace verge::internal
