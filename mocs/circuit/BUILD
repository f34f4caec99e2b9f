load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "circuit",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        "//kernel",
        "//mocs/circuit/analysis",
        "//mocs/circuit/exact",
        "//mocs/circuit/netlist",
    ],
)
