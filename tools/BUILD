exports_files(["packages.sh"])
exports_files([
    "lay_out",
    "package",
])
