load("//tools:rules.bzl", "verge_library")

package(default_visibility = [
    "//bench:__subpackages__",
    "//embed:__pkg__",
    "//tests:__subpackages__",
])

verge_library(
    name = "examples",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    deps = [
        "//kernel",
        "//mocs/automata",
        "//mocs/blocks",
        "//mocs/circuit",
        "//mocs/devs",
    ],
)

filegroup(
    name = "files",
    srcs = glob(["*/*"]),
)
