load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "automata",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        "//kernel",
        "//mocs/devs",
        "//mocs/xml",
    ],
)
