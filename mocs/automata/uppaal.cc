// Reads UPPAAL's XML.
#include <map>
#include <set>

#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"
#include "verge/mocs/automata/system.h"
#include "verge/mocs/xml/document.h"

namespace verge::automata {
namespace {

using pugi::xml_node;
using verge::internal::Cat;
using verge::internal::Trim;

constexpr std::size_t kMostBytes = std::size_t{4} << 20;

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& path) : xml_(bytes, path) {}

  System Read() {
    const xml_node root = xml_.root();
    if (std::string_view(root.name()) != "nta")
      xml_.Refuse(root, "an UPPAAL file has <nta> at its top");
    RequireOnly(root, " declaration template instantiation system queries ");
    System system = {.declarations = TextOf(root.child("declaration")),
                     .instances = TextOf(root.child("system"))};
    if (Trim(system.instances.text).empty())
      xml_.Refuse(root, "there is no <system> that names the automata to run");
    // Old files keep the instances apart.
    if (const Text older = TextOf(root.child("instantiation")); !Trim(older.text).empty()) {
      system.instances = {older.text + '\n' + system.instances.text, older.file, older.line};
    }
    for (const xml_node node : root.children("template"))
      system.automata.push_back(ReadTemplate(node));
    return system;
  }

 private:
  void RequireOnly(xml_node parent, std::string_view known) const {
    for (const xml_node child : parent.children()) {
      const bool unknown = child.type() == pugi::node_element &&
                           known.find(Cat(' ', child.name(), ' ')) == std::string::npos;
      if (unknown && !(std::string_view(child.name()) == "imports" && !child.first_child()))
        xml_.Refuse(child, "this element is not supported");
      const bool repeats = std::string_view(" template location transition label nail query ")
                               .find(Cat(' ', child.name(), ' ')) != std::string::npos;
      if (child.type() == pugi::node_element && !repeats && child.previous_sibling(child.name()))
        xml_.Refuse(child, "there may be only one such element; join the two");
    }
  }

  Text TextOf(xml_node node) const {
    Text text("", xml_.path(), node.empty() ? 1 : xml_.LineOf(node));
    for (const xml_node piece : node.children()) {
      if (piece.type() == pugi::node_element)
        xml_.Refuse(piece, "an element cannot stand here; write < as &lt;");
      text.text += piece.value();
    }
    return text;
  }
  Text NameOf(xml_node node) const {
    return {std::string(Trim(TextOf(node.child("name")).text)), xml_.path(), xml_.LineOf(node)};
  }

  void ReadLabels(xml_node parent, const std::map<std::string_view, Text*>& wanted) const {
    for (const xml_node label : parent.children("label")) {
      const std::string_view kind = label.attribute("kind").value();
      const Text text = TextOf(label);
      if (kind == "comments" || kind.starts_with("testcode") || Trim(text.text).empty()) continue;
      const auto found = wanted.find(kind);
      if (found == wanted.end()) xml_.Refuse(label, Cat("the kind '", kind, "' is not supported"));
      if (!found->second->text.empty())
        xml_.Refuse(label, Cat("there are two of the kind '", kind, '\''));
      *found->second = text;
    }
  }

  Automaton ReadTemplate(xml_node node) const {
    RequireOnly(node, " name parameter declaration location init transition ");
    Automaton automaton = {NameOf(node), TextOf(node.child("declaration")),
                           TextOf(node.child("parameter"))};
    std::map<std::string, std::string> names;  // by id
    std::set<std::string> used;
    for (const xml_node location : node.children("location")) {
      RequireOnly(location, " name label urgent committed ");
      const std::string id = location.attribute("id").value();
      Text name = NameOf(location);
      if (name.text.empty()) name.text = Cat('(', id, ')');
      if (!names.emplace(id, name.text).second || !used.insert(name.text).second)
        xml_.Refuse(location, "another location has the same id or name");
      automaton.AddLocation(name, {},
                            !location.child("committed").empty() ? Urgency::kCommitted
                            : !location.child("urgent").empty()  ? Urgency::kUrgent
                                                                 : Urgency::kNone);
      ReadLabels(location, {{"invariant", &automaton.locations.back().invariant}});
    }
    const auto referent = [&](xml_node parent, const char* child) {
      const auto found = names.find(parent.child(child).attribute("ref").value());
      if (found == names.end() || parent.child(child).empty())
        xml_.Refuse(parent, Cat("its <", child, "> is missing, or refers to no location"));
      return found->second;
    };
    automaton.initial = referent(node, "init");
    for (const xml_node transition : node.children("transition")) {
      RequireOnly(transition, " source target label nail ");
      Automaton::Edge& edge =
          automaton.AddEdge(referent(transition, "source"), referent(transition, "target"), {}, {})
              .edges.back();
      ReadLabels(transition, {{"guard", &edge.guard},
                              {"synchronisation", &edge.action},
                              {"assignment", &edge.update}});
    }
    return automaton;
  }

  verge::internal::XmlDocument xml_;
};

}  // namespace

System System::ReadUppaal(const std::string& path) {
  return ParseUppaal(verge::internal::ReadBytes(path, kMostBytes), path);
}

System System::ParseUppaal(std::string_view bytes, const std::string& path) {
  return Reader(bytes, path).Read();
}

}  // namespace verge::automata
