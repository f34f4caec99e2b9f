exports_files(["packages.sh"])
exports_files([
    "exports.awk",
    "lay_out",
    "package",
])
