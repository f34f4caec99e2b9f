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

verge_library(
    name = "study",
    srcs = [
        "study.cc",
        "study_report.cc",
    ],
    hdrs = ["study.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":threads",
        "//results",
    ],
)
