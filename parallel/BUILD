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

verge_library(
    name = "sweep",
    srcs = glob([
        "case*.cc",
        "sweep*.cc",
    ]) + ["merge.cc"],
    hdrs = glob(["sweep*.h"]) + [
        "batches.h",
        "cases.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":threads",
        "//results",
    ],
)

verge_library(
    name = "mpi",
    srcs = ["mpi.cc"],
    hdrs = ["mpi.h"],
    visibility = ["//cli:__pkg__"],
    deps = [
        ":sweep",
        "//third_party:mpi",
    ],
)
