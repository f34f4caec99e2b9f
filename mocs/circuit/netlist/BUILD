load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "netlist",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = [
        "//mocs/circuit:__pkg__",
        "//tests:__subpackages__",
    ],
    deps = [
        "//kernel",
        "//mocs/circuit/description",
        "//mocs/circuit/devices",
    ],
)
