load("//tools:rules.bzl", "verge_test")

verge_test(
    name = "models_test",
    deps = [
        "//embed:catalog",
        "//tests/support",
    ],
)

verge_test(
    name = "steady_state_test",
    data = ["//examples:files"],
    tags = ["own_allocator"],
    deps = [
        "//embed:catalog",
        "//tests/support",
        "//tests/support:allocations",
    ],
)
