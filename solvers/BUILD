load("//tools:rules.bzl", "verge_library")

package(default_visibility = ["//:__subpackages__"])

verge_library(
    name = "solver",
    srcs = [
        "lookout.cc",
        "step_control.cc",
    ],
    hdrs = [
        "dopri5.h",
        "lookout.h",
        "solver.h",
        "step_control.h",
    ],
)

verge_library(
    name = "lanes",
    hdrs = ["lanes.h"],
)

verge_library(
    name = "bernstein",
    srcs = ["bernstein.cc"],
    hdrs = ["bernstein.h"],
    deps = [":solver"],
)

verge_library(
    name = "dense_step",
    srcs = ["polynomial.cc"],
    hdrs = [
        "dense_step.h",
        "double_double.h",
        "invariant.h",
        "polynomial.h",
    ],
)

verge_library(
    name = "matrix",
    srcs = ["matrix.cc"],
    hdrs = ["matrix.h"],
    deps = ["//third_party:eigen"],
)

verge_library(
    name = "exponential",
    srcs = ["linear_flow.cc"],
    hdrs = ["linear_flow.h"],
    deps = [
        ":bernstein",
        ":lanes",
        ":matrix",
    ],
)

verge_library(
    name = "linear_step",
    srcs = [
        "components.cc",
        "frame.cc",
        "linear_step.cc",
        "separation.cc",
    ],
    hdrs = [
        "components.h",
        "frame.h",
        "linear_step.h",
        "separation.h",
        "sparse_rows.h",
    ],
    deps = [
        ":dense_step",
        ":lanes",
        ":matrix",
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
        "series_step.cc",
        "tabled_step.cc",
    ],
    hdrs = [
        "dop853_tableau.h",
        "methods.h",
        "series_step.h",
        "tabled_step.h",
    ],
    # For vector instructions in the loops over a large state. No sum changes its order.
    copts = ["-O3"],
    visibility = ["//visibility:public"],
    deps = [
        ":exponential",
        ":solver",
    ],
)

verge_library(
    name = "ida",
    srcs = [
        "consistency.cc",
        "ida.cc",
        "jacobian_matrix.cc",
    ],
    hdrs = [
        "bdf_history.h",
        "consistency.h",
        "ida.h",
        "jacobian_matrix.h",
        "sundials.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":solver",
        "//third_party:sundials",
    ],
)
