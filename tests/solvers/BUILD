load("//tools:rules.bzl", "verge_test")

verge_test(
    name = "solvers_test",
    deps = [
        "//solvers:ida",
        "//solvers:linear_flow",
        "//tests/support",
    ],
)
