load("//tools:rules.bzl", "verge_test")

verge_test(
    name = "automata_test",
    data = ["//examples:files"],
    deps = [
        "//examples",
        "//results",
        "//tests/support",
    ],
)
