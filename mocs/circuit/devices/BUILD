load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "devices",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = [
        "//mocs/circuit:__pkg__",
        "//mocs/circuit/exact:__pkg__",
        "//mocs/circuit/netlist:__pkg__",
        "//tests:__subpackages__",
    ],
    deps = [
        "//mocs/circuit/description",
        "//solvers:dense_step",
    ],
)
