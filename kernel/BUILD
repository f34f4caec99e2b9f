load("//tools:rules.bzl", "verge_library")

# Errors, text and directions, for code that has to work without a simulator.
verge_library(
    name = "basics",
    srcs = [
        "error.cc",
        "text.cc",
    ],
    hdrs = [
        "error.h",
        "guard.h",
        "suffixes.h",
        "text.h",
    ],
    visibility = ["//mocs/circuit:__subpackages__"],
    deps = ["//solvers:solver"],
)

verge_library(
    name = "kernel",
    srcs = glob(
        ["*.cc"],
        exclude = [
            "error.cc",
            "text.cc",
        ],
    ),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        ":basics",
        "//solvers:bernstein",
        "//solvers:lanes",
        "//solvers:methods",
        "//solvers:solver",
        "//third_party:spdlog",
    ],
)
