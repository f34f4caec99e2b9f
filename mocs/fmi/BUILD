load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "fmi",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        "//kernel",
        "//mocs/xml",
        "//third_party:zip",
    ],
)
