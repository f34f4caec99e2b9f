"""C++ rules with the project's warnings and include prefix."""

# GCC 12 wrongly reports overlapping copies inside std::string (its bug 105329).
_WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-restrict"]

# What .bazelrc says here, for when another workspace builds Verge.
_ELSEWHERE = ["-std=c++20", "-ffp-contract=off", "-fno-math-errno"]

def verge_library(name, copts = [], **attributes):
    """A library whose headers are included as "verge/<package>/<file>"."""
    native.cc_library(
        name = name,
        copts = (_WARNINGS if native.repository_name() == "@" else _ELSEWHERE) + copts,
        include_prefix = "verge/" + native.package_name(),
        **attributes
    )

def verge_binary(name, copts = [], **attributes):
    native.cc_binary(name = name, copts = _WARNINGS + copts, **attributes)

def verge_test(name, deps = [], **attributes):
    """A GoogleTest program built from <name>.cc."""
    native.cc_test(
        name = name,
        srcs = [name + ".cc"],
        # Tests are mostly macros, which take long to optimize and gain nothing from it.
        copts = _WARNINGS + ["-O0", "-U_FORTIFY_SOURCE"],
        deps = deps + ["//third_party:gtest"],
        **attributes
    )

def verge_embedded_text(name, src, **attributes):
    """Makes the text of `src` available as a string literal, by including <src>.inc."""
    native.genrule(
        name = name + "_literal",
        srcs = [src],
        outs = [src + ".inc"],
        cmd = "(printf 'R\"verge('; cat $<; echo ')verge\"') > $@",
    )
    verge_library(name = name, hdrs = [src + ".inc"], **attributes)

def systemc_both_ways(name, srcs, deps = [], copts = [], **attributes):
    """One source as two programs: <name>_verge on the shim, and <name>_reference on SystemC."""
    verge_binary(
        name = name + "_verge",
        srcs = srcs,
        copts = copts,
        deps = deps + ["//compat_systemc"],
        **attributes
    )
    verge_binary(
        name = name + "_reference",
        srcs = srcs,
        # Debian's library links only with the standard that it was built for.
        copts = copts + ["-std=c++17"],
        deps = deps + ["//third_party:systemc"],
        **attributes
    )

def _static_archive(ctx):
    archives = [
        library.pic_static_library or library.static_library
        for dep in ctx.attr.deps
        for linker_input in dep[CcInfo].linking_context.linker_inputs.to_list()
        for library in linker_input.libraries
        if ctx.attr.transitive or linker_input.owner == dep.label
    ]
    archives = depset(archives).to_list()
    script = ["create " + ctx.outputs.out.path] + ["addlib " + a.path for a in archives] + ["save"]
    ctx.actions.run_shell(
        inputs = archives,
        outputs = [ctx.outputs.out],
        command = "printf '%s\\n' \"$@\" | ar -M",
        arguments = script,
        use_default_shell_env = True,
    )

static_archive = rule(
    doc = "One archive of all the code in `deps`.",
    implementation = _static_archive,
    attrs = {
        "deps": attr.label_list(providers = [CcInfo]),
        "transitive": attr.bool(default = True),
        "out": attr.output(mandatory = True),
    },
)
