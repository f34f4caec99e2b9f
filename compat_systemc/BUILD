load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "shim",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//embed:__pkg__"],
    deps = [
        "//kernel",
        "//mocs/devs",
        "//results",
        "//third_party:boost_context",
    ],
)

# Depend on this, and write #include <systemc>.
cc_library(
    name = "compat_systemc",
    hdrs = glob(["include/*"]),
    includes = ["include"],
    visibility = ["//visibility:public"],
    deps = [":shim"],
)
