exports_files([
    "LICENSE",
    "README.md",
])

alias(
    name = "verge",
    actual = "//cli:verge",
)
