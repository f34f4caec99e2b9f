#include "verge/tests/embed/installed.h"
#include "verge/kernel/text.h"

namespace verge::test {
namespace {

using internal::Cat;

TEST_F(Installed, ReleasedProgramsBuildAndPrintTheSame) {
  Do("cp $SOURCE/tests/compatibility/programs/* .;"
     "ls *.cc | xargs -P2 -n1 g++ -std=c++20 -c $(pkg-config --cflags verge-systemc)");
  int count = 0;
  for (const std::filesystem::path file : scratch.List()) {
    if (file.extension() != ".expected") continue;
    const std::string name = file.stem();
    const std::string package = name.ends_with("systemc") ? "verge-systemc" : "verge";
    EXPECT_EQ(Do(Cat("g++ ", name, ".o $(pkg-config --libs ", package, ") -o shared; ./shared")),
              ReadFile(scratch.Path(file)))
        << name;
    ++count;
  }
  EXPECT_GE(count, 15);

  Do("rm prefix/lib/libverge.so*");
  for (const std::string name : {"netlists", "sweeps", "systemc"}) {
    EXPECT_EQ(
        Do("g++ " + name + ".o $(pkg-config --static --libs verge-systemc) -o static; ./static"),
        ReadFile(scratch.Path(name + ".expected")));
  }
}

}  // namespace
}  // namespace verge::test
