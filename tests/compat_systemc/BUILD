load("//tools:rules.bzl", "systemc_both_ways", "verge_library", "verge_test")

systemc_both_ways(
    name = "conformance",
    srcs = ["conformance.cc"],
    copts = [
        "-O0",
        "-U_FORTIFY_SOURCE",
        "-DSC_INCLUDE_DYNAMIC_PROCESSES",
    ],
)

verge_test(
    name = "conformance_test",
    data = [
        ":conformance_reference",
        ":conformance_verge",
        "//bench/systemc:workloads_reference",
        "//bench/systemc:workloads_verge",
    ],
    deps = ["//tests/support"],
)

verge_library(
    name = "main",
    srcs = ["main.cc"],
    alwayslink = True,
)

[verge_test(
    name = name,
    deps = [
        ":main",
        "//compat_systemc",
        "//tests/support",
    ],
) for name in [
    "autovision_test",
    "session_test",
]]

verge_test(
    name = "examples_test",
    size = "large",
    # It links programs as a user would, without the sanitizer.
    tags = ["no-asan"],
    deps = ["//tests/embed:installed"],
)
