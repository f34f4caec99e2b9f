load("//tools:rules.bzl", "verge_library", "verge_test")

verge_library(
    name = "command",
    testonly = True,
    hdrs = ["command.h"],
    data = [
        "//cli:verge",
        "//examples:files",
    ],
    visibility = ["//tests:__subpackages__"],
    deps = ["//tests/support"],
)

verge_test(
    name = "run_test",
    deps = [":command"],
)

verge_test(
    name = "sweep_test",
    data = ["//cli:verge-mpi"],
    deps = [":command"],
)
