"""What another workspace calls once it has fetched Verge."""

def _stand_in(ctx):
    folder = ctx.path(Label("//:WORKSPACE")).dirname.get_child("third_party").get_child("stand_ins")
    for entry in folder.get_child(ctx.attr.folder).readdir():
        ctx.symlink(entry, entry.basename)

_stand_in_repository = repository_rule(_stand_in, attrs = {"folder": attr.string()})

def verge_workspace():
    """Stands in for the rule sets that Debian's Bazel would download, unless they are declared."""
    folders = {"rules_cc": "rules_cc", "rules_java": "rules_java", "remote_coverage_tools": "coverage"}
    for name, folder in folders.items():
        if not native.existing_rule(name):
            _stand_in_repository(name = name, folder = folder)
