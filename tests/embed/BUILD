load("//tools:rules.bzl", "verge_library", "verge_test")

verge_library(
    name = "installed",
    testonly = True,
    hdrs = ["installed.h"],
    data = [
        "//embed:distribution",
        "//embed:packaging",
        "//tools:exports.awk",
        "//tools:lay_out",
    ],
    visibility = ["//tests:__subpackages__"],
    deps = ["//tests/support"],
)

verge_test(
    name = "install_test",
    size = "large",
    # It links programs as a user would, without the sanitizer.
    tags = ["no-asan"],
    data = [
        "c_symbols.txt",
        "//examples:files",
        "//tools:package",
    ],
    deps = [":installed"],
)

verge_test(
    name = "releases_test",
    size = "large",
    tags = ["no-asan"],
    deps = [":installed"],
)

verge_test(
    name = "c_interface_test",
    deps = [
        "//embed",
        "//tests/support",
    ],
)
