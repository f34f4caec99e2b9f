load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "description",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = [
        "//mocs/circuit:__subpackages__",
        "//tests:__subpackages__",
    ],
    deps = [
        "//kernel:basics",
    ],
)
