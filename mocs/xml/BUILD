load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "xml",
    srcs = ["document.cc"],
    hdrs = ["document.h"],
    visibility = ["//mocs:__subpackages__"],
    deps = [
        "//kernel",
        "//third_party:pugixml",
    ],
)
