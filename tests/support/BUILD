load("//tools:rules.bzl", "verge_library")

verge_library(
    name = "allocations",
    testonly = True,
    srcs = ["allocations.cc"],
    hdrs = ["allocations.h"],
    visibility = ["//tests:__subpackages__"],
    alwayslink = True,
)

verge_library(
    name = "support",
    testonly = True,
    srcs = ["testing.cc"],
    hdrs = ["testing.h"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//kernel",
        "//third_party:gtest",
    ],
)

verge_library(
    name = "programs",
    testonly = True,
    hdrs = ["programs.h"],
    visibility = ["//tests:__subpackages__"],
    deps = [":support"],
)
