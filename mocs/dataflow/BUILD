load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "dataflow",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        "//kernel",
    ],
)
