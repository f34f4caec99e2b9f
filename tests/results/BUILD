load("//tools:rules.bzl", "verge_test")

verge_test(
    name = "results_test",
    deps = [
        "//results",
        "//tests/support",
    ],
)
