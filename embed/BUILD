load("//tools:rules.bzl", "static_archive", "verge_library")

verge_library(
    name = "catalog",
    srcs = ["catalog.cc"],
    hdrs = [
        "catalog.h",
        "compiled_model.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        "//examples",
        "//kernel",
        "//mocs/circuit",
        "//mocs/fmi",
        "//parallel:threads",
        "//results",
        "//solvers:ida",
    ],
)

cc_library(
    name = "c_header",
    hdrs = ["include/verge/verge.h"],
    includes = ["include"],
)

# Everything: the C interface, and through it the C++ one.
verge_library(
    name = "embed",
    srcs = [
        "c_run.cc",
        "c_setup.cc",
        "handle.cc",
    ],
    hdrs = ["handle.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":c_header",
        ":catalog",
        "//parallel:study",
        "//parallel:sweep",
    ],
)

static_archive(
    name = "archive",
    out = "libverge.a",
    deps = [":embed"],
)

static_archive(
    name = "systemc_archive",
    out = "libverge-systemc.a",
    transitive = False,
    deps = ["//compat_systemc:shim"],
)

# What tools/lay_out needs.
filegroup(
    name = "distribution",
    srcs = [
        "libverge.a",
        "libverge-systemc.a",
        "//cli:verge",
        "//cli:verge-mpi",
    ],
    visibility = ["//tests:__subpackages__"],
)

filegroup(
    name = "packaging",
    srcs = glob(["packaging/*"]),
    visibility = ["//tests:__subpackages__"],
)
