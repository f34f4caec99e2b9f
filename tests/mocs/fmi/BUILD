load("//tools:rules.bzl", "verge_binary", "verge_test")

verge_binary(
    name = "tank.so",
    srcs = ["tank.cc"],
    linkshared = True,
)

verge_test(
    name = "fmi_test",
    data = [":tank.so"],
    deps = [
        "//mocs/fmi",
        "//tests/support",
    ],
)
