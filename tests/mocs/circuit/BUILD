load("//tools:rules.bzl", "verge_library", "verge_test")

verge_test(
    name = "engine_test",
    deps = [
        "//mocs/circuit",
        "//results",
        "//tests/support",
    ],
)

verge_test(
    name = "netlist_test",
    data = glob(["netlists/*"]) + ["//examples:files"],
    deps = [
        "//mocs/circuit",
        "//tests/support",
    ],
)

verge_library(
    name = "stated",
    testonly = True,
    hdrs = ["stated.h"],
    deps = [
        "//mocs/circuit",
        "//tests/support",
    ],
)

verge_test(
    name = "faults_test",
    data = glob(["faults/*"]),
    deps = [":stated"],
)

verge_test(
    name = "converters_test",
    data = glob(["converters/*"]) + ["//examples:files"],
    tags = ["no-asan"],
    deps = [":stated"],
)

[verge_test(
    name = name,
    deps = [":stated"],
) for name in [
    "devices_test",
    "formula_test",
    "property_test",
]]

verge_test(
    name = "ticks_test",
    deps = [
        ":stated",
        "//results",
    ],
)
