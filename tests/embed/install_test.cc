#include "verge/tests/embed/installed.h"

namespace verge::test {
namespace {

// Prints 1 / e.
const char* const kProgram = R"(#include <cstdio>
#include "verge/kernel/simulator.h"
int main() {
  verge::Simulator sim;
  sim.AddRegion("decay", {{"x", 1}}, [](double, auto x, auto dx) { dx[0] = -x[0]; });
  sim.RunUntil(verge::Seconds(1));
  std::printf("%.6f", sim.Read("decay.x"));
})";

TEST_F(Installed, ACHostBuildsThroughPkgConfig) {
  Do("cp $SOURCE/examples/embed/host.c $SOURCE/examples/circuits/boost.cir .;"
     "gcc -std=c99 -pedantic -Wall -Wextra -Werror host.c $(pkg-config --cflags --libs verge) -o "
     "host");
  const std::string plain = Do("valgrind -q --error-exitcode=9 --leak-check=full ./host boost.cir");
  EXPECT_THAT(plain, HasSubstr("vout_mean = 23.97"));
  EXPECT_EQ(Do("localedef -i de_DE -f UTF-8 ./de; LOCPATH=$PWD LC_ALL=de ./host boost.cir"),
            ReplaceAll(plain, ".", ","));
  const Outcome missing = Try("./host missing.cir");
  EXPECT_EQ(missing.status, 2);
  EXPECT_THAT(missing.err, HasSubstr("missing.cir"));
  EXPECT_EQ(Do("gcc host.c -Iprefix/include prefix/lib/libverge.a $(pkg-config --static --libs "
               "verge) -o static; ./static boost.cir"),
            plain);
}

TEST_F(Installed, EveryCSymbolIsStillExported) {
  const std::string exported =
      Do("nm -D --defined-only --format=just-symbols prefix/lib/libverge.so | grep ^verge_ | "
         "LC_ALL=C sort");
  EXPECT_EQ(exported, ReadFile("tests/embed/c_symbols.txt"));
}

TEST_F(Installed, AWrongSignatureGetsOneError) {
  for (const auto& [call, remedy] :
       {std::pair("SetDerivatives([](auto x, auto dx) { dx[0] = -x[0]; })",
                  "derivatives take the time"),
        {"When(verge::Falls([](auto x) { return x[0]; }), [](verge::Values) {})",
         "a guard takes the time"},
        {"When(verge::Falls(0, 0.0), [] {})", "a handler takes the state"}}) {
    scratch.Write(
        "slip.cc",
        std::string(
            "#include \"verge/kernel/simulator.h\"\nvoid Slip(verge::SizedRegion<1>& r) { r.") +
            call + "; }");
    const std::string errors =
        Do("g++ -std=c++20 -fsyntax-only slip.cc $(pkg-config --cflags verge) 2>&1 | grep error:");
    EXPECT_THAT(errors, HasSubstr(remedy));
    EXPECT_EQ(std::ranges::count(errors, '\n'), 1) << errors;
  }
}

TEST_F(Installed, PythonDrivesTheLibrary) {
  EXPECT_EQ(Do("python3 $SOURCE/examples/embed/host.py prefix/lib/libverge.so"),
            "from 1 m: 0.451524 s\nfrom 5 m: 1.009638 s\nfrom 10 m: 1.427843 s\n");
}

TEST_F(Installed, ACppHostBuildsThroughCMake) {
  scratch.Write("main.cc", kProgram);
  scratch.Write(
      "CMakeLists.txt",
      "cmake_minimum_required(VERSION 3.20)\nproject(host CXX)\nfind_package(Verge 1.0 REQUIRED)\n"
      "add_executable(host main.cc)\ntarget_link_libraries(host Verge::verge)\n");
  EXPECT_EQ(
      Do("cmake -B build -DCMAKE_PREFIX_PATH=$PWD/prefix >&2; cmake --build build >&2; build/host"),
      "0.367879");
}

TEST_F(Installed, AnotherBazelWorkspaceDependsOnItByGitUrl) {
  Do("mkdir origin user; cd origin; cp -r $SOURCE/WORKSPACE $SOURCE/BUILD $SOURCE/kernel "
     "$SOURCE/solvers $SOURCE/third_party $SOURCE/tools .;"
     "git init -q -b main; git add .; git -c user.name=test -c user.email=test@example.invalid "
     "commit -qm copy");
  scratch.Write("user/main.cc", kProgram);
  scratch.Write("user/BUILD",
                "cc_binary(name = 'host', srcs = ['main.cc'], copts = ['-std=c++20'], deps = "
                "['@verge//kernel'])");
  scratch.Write(
      "user/WORKSPACE",
      "load('@bazel_tools//tools/build_defs/repo:git.bzl', 'git_repository')\n"
      "git_repository(name = 'verge', branch = 'main', remote = 'file://" +
          scratch.Path("origin") +
          "')\nload('@verge//tools:workspace.bzl', 'verge_workspace')\nverge_workspace()\n");
  EXPECT_EQ(Do("cd user; unset TEST_TMPDIR; HOME=$PWD bazel --batch --output_user_root=$PWD/../out "
               "build //:host >&2; bazel-bin/host; chmod -R u+w ../out"),
            "0.367879");
}

TEST_F(Installed, ACompiledModelRunsAndSweepsUnlessItsVersionDiffers) {
  const std::string build =
      "g++ -std=c++20 -shared -fPIC $SOURCE/examples/embed/decay.cc $(pkg-config --cflags --libs "
      "verge) -o decay.so;";
  EXPECT_THAT(Do(build + "verge run ./decay.so --set rate=2"), HasSubstr("0.135335"));
  EXPECT_THAT(Do("verge sweep decay.so --vary rate=1,3 -o rows.csv; cat rows.csv"),
              AllOf(HasSubstr("0.367879"), HasSubstr("0.049787")));
  EXPECT_THAT(Do("verge study decay.so"), HasSubstr("lookahead"));
  Do("sed -i 's/kVersion = \".*\"/kVersion = \"0.9.0\"/' prefix/include/verge/kernel/version.h;" +
     build);
  const Outcome refused = Try("verge run decay.so");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("built for Verge 0.9.0"));
}

TEST(Package, ItsCommandRunsANetlist) {
  const Scratch scratch;
  const Outcome outcome =
      RunShell("deb=$(tools/package " + scratch.Path("") +
               " .) && dpkg-deb -f $deb Depends && dpkg-deb -x $deb " + scratch.Path("root") +
               " && " + scratch.Path("root/usr/bin/verge") + " run examples/circuits/boost.cir");
  EXPECT_THAT(outcome.out,
              AllOf(HasSubstr("libtbb12"), HasSubstr("libsundials-ida"), HasSubstr("23.97")))
      << outcome.err;
}

}  // namespace
}  // namespace verge::test
