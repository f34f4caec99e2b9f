load("//tools:rules.bzl", "verge_test")

verge_test(
    name = "protocol_test",
    data = glob(["*.pml"]),
    deps = ["//tests/support"],
)
