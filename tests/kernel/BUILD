load("//tools:rules.bzl", "verge_test")

[verge_test(
    name = name,
    deps = ["//tests/support"],
) for name in [
    "discrete_test",
    "region_test",
]]

verge_test(
    name = "hard_cases_test",
    deps = [
        "//results",
        "//solvers:ida",
        "//tests/support",
    ],
)

verge_test(
    name = "property_test",
    deps = [
        "//solvers:ida",
        "//tests/support",
        "//third_party:rapidcheck",
    ],
)

verge_test(
    name = "synchronization_test",
    deps = [
        "//mocs/circuit",
        "//solvers:ida",
        "//tests/support",
    ],
)
