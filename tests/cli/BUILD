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

verge_test(
    name = "limits_test",
    # The address sanitizer cannot start under a cap on the address space.
    tags = ["no-asan"],
    deps = [
        ":command",
        "//bench:oversized",
    ],
)
