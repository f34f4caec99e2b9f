load("//tools:rules.bzl", "verge_test")

verge_test(
    name = "solvers_test",
    deps = [
        "//solvers:ida",
        "//tests/support",
    ],
)

verge_test(
    name = "linear_step_test",
    deps = [
        "//solvers:linear_step",
        "//tests/support",
    ],
)

[verge_test(
    name = name,
    deps = ["//tests/kernel:each_solver"],
) for name in [
    "choice_test",
    "consistency_test",
]]
