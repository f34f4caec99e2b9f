load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "exact",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = [
        "//mocs/circuit:__pkg__",
        "//tests:__subpackages__",
    ],
    deps = [
        "//mocs/circuit/devices",
        "//solvers:linear_step",
        "//third_party:eigen",
    ],
)
