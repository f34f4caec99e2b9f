load("//tools:rules.bzl", "verge_test")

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
