load("//tools:rules.bzl", "systemc_both_ways", "verge_binary", "verge_library")

verge_library(
    name = "headers",
    hdrs = glob(["*.h"]),
)

systemc_both_ways(
    name = "workloads",
    srcs = ["workloads.cc"],
    visibility = ["//tests:__subpackages__"],
    deps = [":headers"],
)

systemc_both_ways(
    name = "hybrid_models",
    srcs = ["hybrid_models.cc"],
    deps = [
        ":headers",
        "//examples",
    ],
)

verge_binary(
    name = "comparisons",
    srcs = [
        "comparisons.cc",
        "native_workloads.cc",
    ],
    deps = [
        ":headers",
        "//bench:comparison",
    ],
)
