load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "catalog",
    srcs = ["catalog.cc"],
    hdrs = ["catalog.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//examples",
        "//kernel",
        "//mocs/circuit",
        "//parallel:threads",
        "//results",
        "//solvers:ida",
    ],
)
