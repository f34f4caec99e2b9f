load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "blocks",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        "//kernel",
        "//mocs/dataflow",
        "//solvers:ida",
    ],
)
