// What libverge.so exports, and what becomes of binaries that were built for another release.
#include "verge/kernel/text.h"
#include "verge/kernel/version.h"
#include "verge/tests/embed/installed.h"

namespace verge::test {
namespace {

const std::string kThis(kVersion);

// Leaves the file "ran" as soon as any of its code runs.
const std::string kWitness = R"(#include <stdio.h>
__attribute__((constructor)) static void Witness(void) { fclose(fopen("ran", "w")); }
)";

const char* const kOpeningHost = R"(#include <stdio.h>
#include <verge/verge.h>
int main(int argc, char** argv) {
  verge_sim* sim = verge_create();
  puts(verge_open(sim, argv[argc - 1]) < 0 ? verge_message(sim) : "opened");
})";

class Releases : public Installed {
 protected:
  // To link with: like the library of 1.0.0, it has the soname, and no symbol versions or mark.
  void MakeFirstLibrary() const {
    scratch.Write("first.cc", R"(namespace verge {
int CoreCount() { return 1; }
int gone = 0;
}
extern "C" void verge_create() {}
extern "C" void verge_open() {}
extern "C" void verge_message() {})");
    Do("mkdir first; g++ -shared -fPIC first.cc -Wl,-soname,libverge.so.1 -o first/libverge.so.1");
  }
  bool Ran() const { return std::filesystem::remove(scratch.Path("ran")); }
};

TEST_F(Releases, OnlyWhatTheHeadersNeedIsExported) {
  const std::string exported = Do("nm -DCj --defined-only prefix/lib/libverge.so | tee names");
  EXPECT_THAT(exported, HasSubstr("verge::Simulator::RunUntil(verge::Duration)@@VERGE_" + kThis));
  for (const char* name : {"Eigen", "tbb::", "spdlog", "circuit::internal", "automata::internal",
                           "fmi::internal", "examples::", "GuardSet::", "SweepTally::"}) {
    EXPECT_THAT(exported, Not(HasSubstr(name)));
  }
  EXPECT_EQ(Try("grep -vE '^([a-z -]+ (for|to) )?verge::|^verge_[a-z_]+$|^needs_verge_|^VERGE_' "
                "names")
                .out,
            "");
}

// The compiler is the judge here, where tools/exports.awk goes by names.
TEST_F(Releases, AllThatInlineCodeCallsIsExported) {
  EXPECT_EQ(Do("cd prefix/include; find verge -name '*.h' | sed 's/.*/#include <&>/' >../../all.cc;"
               "cd ../..; g++ -std=c++20 -c -fkeep-inline-functions all.cc -Iprefix/include;"
               "nm -uj all.o prefix/lib/libverge-systemc.a | sort -u >needed;"
               "grep -q _ZN5verge needed;"
               "nm -j --defined-only prefix/lib/libverge.a | sort -u >defined;"
               "{ nm -Dj --defined-only prefix/lib/libverge.so | sed s/@.*//;"
               "  nm -j --defined-only prefix/lib/libverge-systemc.a; } | sort -u >exported;"
               "comm -12 needed defined | comm -23 - exported | c++filt"),
            "");
}

TEST_F(Releases, AProgramOfTheFirstReleaseStopsUnlessItIsC) {
  MakeFirstLibrary();
  scratch.Write("host.c", kOpeningHost);
  EXPECT_EQ(Do("gcc host.c -Iprefix/include first/libverge.so.1 -o host;"
               "LD_LIBRARY_PATH=prefix/lib ./host ball"),
            "opened\n");

  // A call is bound lazily, and a name that is gone would end the loading with no cause given.
  for (const std::string use : {"verge::CoreCount() - 1", "verge::CoreCount() * verge::gone"}) {
    scratch.Write("main.cc",
                  internal::Cat(kWitness, "namespace verge { int CoreCount(); extern int gone; }\n",
                                "int main() { return ", use, "; }"));
    for (const std::string flags : {"", "-no-pie -fno-pie -Wl,-z,now"}) {
      Do("g++ main.cc first/libverge.so.1 -o main " + flags + "; LD_LIBRARY_PATH=first ./main");
      EXPECT_TRUE(Ran());
      const Outcome outcome = Try("LD_LIBRARY_PATH=prefix/lib ./main");
      EXPECT_EQ(outcome.status, 127) << use << flags;
      EXPECT_THAT(outcome.err, AllOf(HasSubstr("this program was built for Verge 1.0.0"),
                                     HasSubstr("is Verge " + kThis)));
      EXPECT_FALSE(Ran());
    }
  }
}

TEST_F(Releases, AProgramOfThisReleaseStopsWithAnyOtherLibrary) {
  MakeFirstLibrary();
  // The same code, laid out as a later release.
  Do("mkdir copy; cd copy; for f in tools embed kernel solvers results parallel mocs "
     "compat_systemc; do cp -r $SOURCE/$f .; done;"
     "sed -i 's/kVersion = \".*\"/kVersion = \"1.99.0\"/' kernel/version.h; tools/lay_out " +
     std::filesystem::current_path().string() + " ../later");
  scratch.Write("main.cc", kWitness +
                               "#include <verge/parallel/threads.h>\n"
                               "int main() { return verge::CoreCount() < 1; }");
  Do("g++ -std=c++20 -O1 -flto -fdata-sections -Wl,--gc-sections main.cc $(pkg-config --cflags "
     "--libs verge) -o main; ./main");
  EXPECT_TRUE(Ran());
  for (const std::string folder : {"later/lib", "first"}) {
    const Outcome outcome = Try("LD_LIBRARY_PATH=" + folder + " ./main");
    EXPECT_NE(outcome.status, 0);
    EXPECT_THAT(outcome.err, HasSubstr("VERGE_" + kThis));
    EXPECT_FALSE(Ran()) << folder;
  }

  scratch.Write("host.c", kOpeningHost);
  EXPECT_EQ(Do("gcc host.c $(pkg-config --cflags --libs verge) -o host;"
               "LD_LIBRARY_PATH=later/lib ./host ball"),
            "opened\n");
}

TEST_F(Releases, NoCodeRunsOfAModelOfAnotherRelease) {
  scratch.Write("host.c", kOpeningHost);
  scratch.Write("none.c", kWitness);
  scratch.Write("first.c", kWitness +
                               "const char* verge_model_version(void) { return \"1.0.0\"; }\n"
                               "void verge_model_make(void* model) {}");
  scratch.Write("later.cc", kWitness +
                                "#include <verge/embed/compiled_model.h>\n"
                                "VERGE_MODEL(verge::Model())");
  scratch.Write("text.so", "not a library");
  Do("gcc host.c $(pkg-config --cflags --libs verge) -o host;"
     "for name in none first; do gcc -shared -fPIC $name.c -o $name.so; done;"
     "sed -i 's/kVersion = \".*\"/kVersion = \"1.99.0\"/' prefix/include/verge/kernel/version.h;"
     "g++ -std=c++20 -O2 -s -shared -fPIC later.cc $(pkg-config --cflags --libs verge) -o "
     "later.so");
  const std::map<std::string, std::string> causes = {
      {"first.so", "was built for Verge 1.0.0; build it again for Verge " + kThis},
      {"later.so", "was built for Verge 1.99.0; build it again for Verge " + kThis},
      {"none.so", "holds no model"},
      {"prefix/lib/libverge.so", "holds no model"},
      {"text.so", "is not a shared library"}};
  for (const auto& [file, cause] : causes) {
    const Outcome outcome = Try("verge run " + file);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_THAT(Do("./host " + file), HasSubstr(cause));
    EXPECT_FALSE(Ran()) << file;
  }
}

TEST_F(Releases, ARebuiltModelFinishesTheShardsOfAnotherReleaseOnRequest) {
  const std::string sweep = "verge sweep decay.so --vary rate=1:4:4 ";
  Do("g++ -std=c++20 -shared -fPIC $SOURCE/examples/embed/decay.cc $(pkg-config --cflags --libs "
     "verge) -o decay.so;" +
     sweep + "-o whole.csv;" + sweep + "--shard 0/2 -o 0.csv; echo >>decay.so;" + sweep +
     "--shard 1/2 -o 1.csv");
  const std::string resume = sweep + "--shard 0/2 -o 0.csv --resume";
  EXPECT_THAT(Try(resume + " --mix-releases").err, HasSubstr("different sweep"));

  Do("sed -i /releases/d 0.csv.sweep");
  EXPECT_THAT(Try("verge merge 0.csv 1.csv -o all.csv").err, HasSubstr("--mix-releases"));
  const Outcome refused = Try(resume);
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, AllOf(HasSubstr("another build"), HasSubstr("add --mix-releases")));
  Do(resume + " --mix-releases;" + resume + "; verge merge 0.csv 1.csv -o all.csv");
  EXPECT_EQ(ReadFile(scratch.Path("all.csv")), ReadFile(scratch.Path("whole.csv")));
}

}  // namespace
}  // namespace verge::test
