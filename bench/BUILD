load("//tools:rules.bzl", "verge_binary", "verge_library")

verge_library(
    name = "comparison",
    srcs = ["comparison.cc"],
    hdrs = [
        "bare_loop.h",
        "comparison.h",
    ],
    visibility = ["//bench:__subpackages__"],
    deps = [
        "//embed",
        "//third_party:benchmark",
    ],
)

verge_library(
    name = "oversized",
    srcs = ["oversized.cc"],
    hdrs = ["oversized.h"],
    visibility = ["//tests/cli:__pkg__"],
    deps = [
        "//kernel",
        "//third_party:zip",
    ],
)

verge_binary(
    name = "limits",
    srcs = ["limits.cc"],
    deps = [
        ":comparison",
        ":oversized",
    ],
)

[verge_binary(
    name = name,
    srcs = [name + ".cc"],
    deps = [":comparison"],
) for name in [
    "choices",
    "circuits",
    "computation",
    "queues",
    "regions",
    "solvers",
    "sweeps",
]]
