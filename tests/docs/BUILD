load("//tools:rules.bzl", "verge_binary", "verge_test")

# The cpp blocks of a page make one program, which must print the page's output block.
PAGES = {"README": "//:README.md"}

PAGES.update({name: "//docs:%s.md" % name for name in [
    "automata",
    "blocks",
    "dataflow",
    "devs",
    "embedding",
    "netlists",
    "solvers",
    "sweeps",
    "synchronization",
    "systemc",
    "time",
    "tutorial",
]})

[genrule(
    name = name + "_blocks",
    srcs = [page],
    outs = [
        name + ".cc",
        name + ".expected",
    ],
    cmd = """
        blocks() { awk -v fence="$$1" '/^```/ { on = substr($$0, 4) == fence; next } on' $<; }
        blocks cpp > $(RULEDIR)/%s.cc
        blocks output > $(RULEDIR)/%s.expected
    """ % (name, name),
) for name, page in PAGES.items()]

[verge_binary(
    name = name,
    srcs = [name + ".cc"],
    copts = [
        "-O0",
        "-U_FORTIFY_SOURCE",
    ],
    deps = ["//compat_systemc" if name == "systemc" else "//embed"],
) for name in PAGES]

verge_test(
    name = "docs_test",
    data = PAGES.keys() + [name + ".expected" for name in PAGES],
    deps = ["//tests/support:programs"],
)
