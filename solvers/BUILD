load("//tools:rules.bzl", "verge_library")

package(default_visibility = ["//:__subpackages__"])

verge_library(
    name = "solver",
    srcs = ["step_control.cc"],
    hdrs = [
        "dopri5.h",
        "solver.h",
        "step_control.h",
    ],
)

verge_library(
    name = "bernstein",
    srcs = ["bernstein.cc"],
    hdrs = ["bernstein.h"],
    deps = [":solver"],
)

verge_library(
    name = "linear_flow",
    srcs = [
        "linear_flow.cc",
        "matrix.cc",
    ],
    hdrs = [
        "linear_flow.h",
        "matrix.h",
    ],
    deps = [
        ":bernstein",
        "//third_party:eigen",
    ],
)

verge_library(
    name = "methods",
    srcs = [
        "automatic.cc",
        "dop853.cc",
        "exact.cc",
        "fixed_step.cc",
    ],
    hdrs = [
        "dop853_tableau.h",
        "methods.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":linear_flow",
        ":solver",
    ],
)

verge_library(
    name = "ida",
    srcs = [
        "ida.cc",
        "sparse_jacobian.cc",
    ],
    hdrs = [
        "ida.h",
        "sparse_jacobian.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":solver",
        "//third_party:sundials",
    ],
)
