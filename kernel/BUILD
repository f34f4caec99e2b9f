load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "kernel",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        "//solvers:bernstein",
        "//solvers:methods",
        "//solvers:solver",
        "//third_party:spdlog",
    ],
)
