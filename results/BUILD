load("//tools:rules.bzl", "verge_embedded_text", "verge_library")

verge_embedded_text(
    name = "page_css",
    src = "page.css",
)

verge_embedded_text(
    name = "plot_js",
    src = "plot.js",
)

verge_library(
    name = "results",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//visibility:public"],
    deps = [
        ":page_css",
        ":plot_js",
        "//kernel",
    ],
)
