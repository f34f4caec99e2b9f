# Writes the version script of libverge.so; see tools/lay_out. The variable `part` names each input:
#   headers  the installed headers
#   wanted   symbols that libverge-systemc.a needs
#   defined  "SYMBOL TYPE NAME" for each symbol of libverge.a, with nm's type and the plain name
#
# A public name is exported if the headers have it. An internal one is exported if they declare it,
# and code that is compiled from them may refer to it. This goes by names, so a doubt exports one
# too many. Inline functions and templates are left out, as each user compiles its own.
# The C symbols get no version, so they serve any release's hosts. The others get this release's.

BEGIN {
  depth = 0
  kind[0] = "namespace"
  print "VERGE_" version " {\n  global:\n    " mark ";"
}
part == "headers" { Scan($0) }
part == "wanted" { wanted[$1] = 1 }
part == "defined" && $1 !~ /^_Z/ && $1 != mark && !($1 ~ /^verge_/ && $1 in known) {
  hidden = hidden "    \"" $1 "\";\n"
}
part == "defined" && $1 ~ /^_Z/ && IsExported() { print "    " $1 ";" }
END { print "  local:\n" hidden "    _Z*;\n};" }

# Sorts the words of a line into these sets:
#   known     all of them
#   declared  "NAMESPACE WORD", outside function bodies
#   used      in bodies, macros, initializers and default arguments
#   classes   "NAMESPACE CLASS", for those that are defined
#   whole     classes whose members can be reached unnamed: by inheritance, or through an alias
function Scan(line,    in_macro, token) {
  gsub(/'(\\.|[^\\'])'|"(\\.|[^\\"])*"|\/\*[^*]*\*\/|\/\/.*/, "", line)
  gsub(/\[\[[^]]*\]\]|alignas\([^)]*\)/, "", line)
  in_macro = continued || line ~ /^#/
  continued = in_macro && line ~ /\\$/
  while (match(line, /[A-Za-z_][A-Za-z_0-9]*|::|[{};:(=]/)) {
    token = substr(line, RSTART, RLENGTH)
    line = substr(line, RSTART + RLENGTH)
    known[token] = 1
    if (in_macro || kind[depth] == "code" || head ~ /[(=]/) used[token] = 1
    if (in_macro) continue
    if (kind[depth] != "code") declared[space[depth] " " token] = 1
    if (head ~ / using .* =/) whole[token] = 1
    if (token == "{") Open()
    if (token == "}") --depth
    head = token ~ /[{};]/ || kind[depth] == "code" ? "" : head " " token
  }
}

# `head` holds the tokens that lead up to the brace.
function Open(    words, count, k) {
  ++depth
  space[depth] = space[depth - 1]
  kind[depth] = "code"
  if (sub(/^( inline)? namespace/, "", head)) {
    kind[depth] = "namespace"
    gsub(/ /, "", head)
    space[depth] = space[depth] "::" head
  } else if (head !~ /\(| enum / && match(head, / (class|struct|union) [^ ]+( final)?( : .*)?$/)) {
    kind[depth] = "class"
    count = split(substr(head, RSTART), words, " ")
    classes[space[depth] " " words[2]] = 1
    if (substr(head, RSTART) !~ / : /) return
    for (k = 2; k <= count; ++k) whole[words[k]] = 1
  }
}

function IsExported(    name, table, parts, count, k, within, class) {
  if ($2 !~ /[TDBR]/ && $1 !~ /^_ZT[VIS]/) return 0
  if ($1 in wanted) return 1
  name = $0
  sub(/^[^ ]+ . /, "", name)
  table = sub(/^(vtable|VTT|typeinfo|typeinfo name) for /, "", name)
  sub(/^(non-)?virtual thunk to /, "", name)
  sub(/::operator[^A-Za-z_0-9].*/, "::operator", name)
  gsub(/\[abi:[^]]*\]|~/, "", name)
  if (name !~ /^verge::/) return 0
  # A circuit's internal data is in installed headers, but only the library works on it.
  if (name ~ /^verge::circuit::/ && $1 ~ /8internal/) return 0
  count = split(name, parts, "::")
  for (k = 1; k <= count; ++k) {
    if (!(parts[k] in known)) return 0
  }
  if (name !~ /::internal::/) return 1
  for (k = 1; parts[k - 1] != "internal"; ++k) within = within "::" parts[k]
  if (k == count && !table) return (within " " parts[k]) in declared && parts[k] in used
  class = parts[table ? count : count - 1]
  if (!((within " " class) in classes)) return 0
  return table || class in whole || parts[count] in used || parts[count] == class ||
         parts[count] == "operator"
}
