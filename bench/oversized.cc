#include "verge/bench/oversized.h"

#include <zip.h>

#include <fstream>
#include <functional>

#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"

namespace verge::bench {
namespace {

using internal::Cat;
constexpr std::size_t kMebibyte = 1 << 20;

std::string Repeat(int count, const std::function<std::string(int)>& piece) {
  std::string text;
  for (int k = 0; k < count; ++k) text += piece(k);
  return text;
}
std::string Repeat(int count, const char* piece) {
  return Repeat(count, [piece](int /*k*/) { return piece; });
}

class Writer {
 public:
  explicit Writer(std::filesystem::path folder) : folder_(std::move(folder)) {}

  std::string File(const std::string& name, const std::string& bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }
  void Add(const std::string& limit, const std::string& extension, const std::string& bytes,
           const std::string& refusal, const std::string& command = "check ") {
    inputs.push_back({limit, command + File(Cat(inputs.size(), extension), bytes), refusal});
  }

  std::string Archive(int files, const std::string& bytes) const {
    const std::string path = folder_ / "packed.zip";
    zip_t* zip = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
    for (int k = 0; k < files; ++k) {
      zip_file_add(zip, (k == 0 ? "modelDescription.xml" : Cat(k)).c_str(),
                   zip_source_buffer(zip, bytes.data(), bytes.size(), 0), 0);
    }
    zip_close(zip);
    return internal::ReadBytes(path, 64 * kMebibyte);
  }

  std::vector<Oversized> inputs;

 private:
  std::filesystem::path folder_;
};

void AddNetlists(Writer& writer) {
  const auto add = [&](const char* limit, const std::string& cards, const char* refusal) {
    writer.Add(Cat("netlist, ", limit), ".cir",
               Cat("title\nV1 n0 0 1\nR0 n0 0 1\n", cards, ".tran 1u 1m\n"), refusal);
  };
  add("16 MiB", Repeat(2 << 20, "* a remark\n"), "limit of 16 MiB");
  writer.File("empty.inc", "* nothing\n");
  add("1,000 files", Repeat(1001, ".include empty.inc\n"), "limit of 1000 files");
  add("200,000 cards", Repeat(200'001, [](int k) { return Cat('R', k + 1, " n0 0 1\n"); }),
      "limit of 200000 cards");
  const auto nest = [](int levels, int copies) {
    return Repeat(levels,
                  [=](int k) {
                    return Cat(
                        ".subckt s", k, " a\n",
                        Repeat(copies, [k](int j) { return Cat('X', j, " a s", k + 1, '\n'); }),
                        ".ends\n");
                  }) +
           Cat(".subckt s", levels, " a\nR1 a 0 1\n.ends\nX1 n0 s0\n");
  };
  add("40 levels", nest(41, 1), "limit of 40");
  add("20,000 parts", nest(12, 10), "limit of 20000 parts");
  const auto stage = [](int k) {
    return Cat('R', k + 1, " n", k, " n", k + 1, " 1\nC", k, " n", k + 1, " 0 1u\n");
  };
  add("1,000 capacitors", Repeat(1001, stage), "limit of 1000 capacitors");
  add("2,000 states",
      Repeat(1001, [](int k) { return Cat('I', k, " n0 0 SIN(0 1 ", k + 1, ")\n"); }),
      "limit of 2000");
  add("200 brackets", Cat("R1 n0 0 {", Repeat(201, "("), '1', Repeat(201, ")"), "}\n"), "nested");
  add("2,000 terms",
      Repeat(40, [](int k) { return Cat(".func f", k + 1, "(x) {f", k, "(x)+f", k, "(x)}\n"); }) +
          ".func f0(x) {x}\nB1 b 0 V={f40(v(n0))}\n",
      "limit of 2000 terms");
}

void AddAutomata(Writer& writer) {
  const auto add = [&](const char* limit, const std::string& declarations, int instances,
                       const char* refusal) {
    const auto name = [](int k) { return Cat(k > 0 ? ",P" : "P", k); };
    writer.Add(Cat("automata, ", limit), ".xml",
               Cat("<nta><template><name>T</name><declaration>", declarations,
                   "</declaration><location id='a'/><init ref='a'/></template><system>",
                   Repeat(instances, [](int k) { return Cat('P', k, "=T();"); }), "system ",
                   Repeat(instances, name), ";</system></nta>"),
               refusal);
  };
  add("4 MiB", std::string(4 * kMebibyte, ' '), 1, "limit of 4 MiB");
  add("4 MiB of instances", Repeat(1000, [](int k) { return Cat("int v", k, ';'); }), 1000,
      "limit of 4 MiB of text");
  add("64 levels", Repeat(65, "<a>") + Repeat(65, "</a>"), 1, "limit of 64");
  add("200 brackets", Cat("int n=", Repeat(201, "("), '1', Repeat(201, ")"), ';'), 1, "nested");
}

void AddFmus(Writer& writer) {
  writer.Add("FMU, 100,000 files", ".fmu", writer.Archive(100'001, ""), "limit of 100000 files");
  writer.Add("FMU, a description of 128 MiB", ".fmu",
             writer.Archive(1, std::string(129 * kMebibyte, ' ')), "limit of 128 MiB");
  // After the description, three files that say in the directory that they have 1 GiB each.
  std::string archive = writer.Archive(4, "x");
  constexpr std::size_t kSizeField = 24;
  for (std::size_t at = archive.find("PK\1\2");
       (at = archive.find("PK\1\2", at + 1)) != std::string::npos;)
    archive.replace(at + kSizeField, 4, "\0\0\0\x40", 4);
  writer.Add("FMU, 2 GiB", ".fmu", archive, "limit of 2147483648 bytes");
}

}  // namespace

std::vector<Oversized> WriteOversizedInputs(const std::filesystem::path& folder) {
  Writer writer(folder);
  AddNetlists(writer);
  AddAutomata(writer);
  AddFmus(writer);
  writer.Add("cases, 64 MiB", ".csv", "height\n" + Repeat(7 << 20, "1.23456789\n"),
             "limit of 64 MiB", "sweep ball --cases ");
  return writer.inputs;
}

}  // namespace verge::bench
