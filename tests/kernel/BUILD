load("//tools:rules.bzl", "verge_library", "verge_test")

verge_library(
    name = "each_solver",
    testonly = True,
    hdrs = ["each_solver.h"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//solvers:ida",
        "//tests/support",
    ],
)

[verge_test(
    name = name,
    deps = ["//tests/support"],
) for name in [
    "discrete_test",
    "quantity_test",
    "region_test",
]]

[verge_test(
    name = name,
    deps = [
        ":each_solver",
        "//results",
    ],
) for name in [
    "contact_test",
    "hard_cases_test",
    "resolution_test",
    "slips_test",
]]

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
