load("//tools:rules.bzl", "verge_binary", "verge_test")

# What users wrote and stored with a release. Add to it, and change nothing that is there.
PROGRAMS = [source[:-len(".cc")] for source in glob(["programs/*.cc"])]

[verge_binary(
    name = name,
    srcs = [name + ".cc"],
    copts = [
        "-O0",
        "-U_FORTIFY_SOURCE",
    ],
    deps = ["//compat_systemc" if name.endswith("systemc") else "//embed"],
) for name in PROGRAMS]

verge_test(
    name = "compatibility_test",
    data = PROGRAMS + glob([
        "programs/*.expected",
        "stored/*",
    ]),
    deps = [
        "//tests/cli:command",
        "//tests/support:programs",
    ],
)

verge_test(
    name = "stored_sweeps_test",
    data = glob(["stored/**"]) + ["//cli:verge-mpi"],
    deps = [
        "//embed",
        "//tests/cli:command",
    ],
)

verge_test(
    name = "installed_test",
    size = "large",
    data = glob(["programs/*"]),
    # It links programs as a user would, without the sanitizer.
    tags = ["no-asan"],
    deps = ["//tests/embed:installed"],
)
