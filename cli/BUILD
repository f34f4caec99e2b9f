load("//tools:rules.bzl", "verge_binary", "verge_library")

verge_library(
    name = "commands",
    srcs = glob(
        ["*.cc"],
        exclude = ["*main.cc"],
    ),
    hdrs = glob(["*.h"]),
    # Nothing here is hot, and the argument parser and the JSON writer are slow to optimize.
    copts = ["-O1"],
    deps = [
        "//embed:catalog",
        "//parallel:study",
        "//parallel:sweep",
    ],
)

verge_binary(
    name = "verge",
    srcs = ["main.cc"],
    visibility = ["//visibility:public"],
    deps = [":commands"],
)

verge_binary(
    name = "verge-mpi",
    srcs = ["mpi_main.cc"],
    visibility = ["//visibility:public"],
    deps = [
        ":commands",
        "//parallel:mpi",
    ],
)
