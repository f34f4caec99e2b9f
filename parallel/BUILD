load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "threads",
    srcs = ["threads.cc"],
    hdrs = [
        "arena.h",
        "threads.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        "//kernel",
        "//third_party:tbb",
    ],
)
