"""C++ rules with the project's warnings and include prefix."""

_WARNINGS = ["-Wall", "-Wextra", "-Werror"]

def verge_library(name, copts = [], **attributes):
    """A library whose headers are included as "verge/<package>/<file>"."""
    native.cc_library(
        name = name,
        copts = _WARNINGS + copts,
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
