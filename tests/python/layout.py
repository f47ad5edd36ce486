"""Checks the layout of the Rust source under a folder, and prints each fault.

No folder holds more than twelve files, no files import each other in a circle, and the engine's
folders import only those that lie under them. An import counts against the file that defines the
name, whatever re-exports it.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

MOST_FILES = 12
LAYERS = [
    *["error", "threads", "dsp", "files", "backend", "controls"],
    *["hearing", "playing", "sound", "mix"],
    *["engines", "drivers", "internal", "api"],
]

Names = tuple[str, ...]


def leaves(tree: str) -> Iterator[tuple[str, Names]]:
    """Each name that the text of a `use` brings in, with its path."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        spread = ",".join(group[1] + leaf.strip() for leaf in group[2].split(",") if leaf.strip())
        tree = tree[: group.start()] + spread + tree[group.end() :]
    for leaf in tree.split(","):
        path, _, alias = leaf.strip().partition(" as ")
        names = tuple(name for name in path.split("::") if name != "self")
        yield alias or names[-1], names


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[Names, Path] = {}
        self.code: dict[Names, str] = {}
        self.imports: dict[Names, dict[str, Names]] = {}
        for file in sorted(source.rglob("*.rs")):
            names = file.relative_to(source).with_suffix("").parts
            module = names[:-1] if names[-1] in ("mod", "lib", "main") else names
            if names[-1] != "tests":
                code = re.sub(r"//.*", "", file.read_text().split("#[cfg(test)]\nmod tests {")[0])
                trees = re.findall(r"\buse ([^;]*);", code)
                self.files[module], self.code[module] = file, code
                self.imports[module] = dict(leaf for tree in trees for leaf in leaves(tree))

    def home(self, module: Names, path: Names) -> Names:
        """The module that defines what `path` means within `module`."""
        name, rest = path[0], path[1:]
        inner = {"crate": (), "super": module[:-1]}.get(name, (*module, name))
        if inner in self.files and (rest or name not in self.imports[module]):
            return self.home(inner, rest) if rest else inner
        imported = self.imports[module].get(name, (name,))
        if imported[0] != name or (*module, name) in self.files:
            return self.home(module, imported + rest)
        return module

    def needs(self, module: Names) -> set[Names]:
        body = re.sub(r"\b(use [^;]*|mod \w+);", "", self.code[module])
        paths = {tuple(path.split("::")) for path in re.findall(r"(?<![\w.])\w+(?:::\w+)*", body)}
        known = (path for path in paths if len(path) > 1 or path[0] in self.imports[module])
        return {self.home(module, path) for path in known} - {module}


def faults(root: Path) -> Iterator[str]:
    for manifest in [*root.glob("*/Cargo.toml"), *root.glob("trainer/*/Cargo.toml")]:
        parts = (manifest.with_name(name) for name in ("src", "tests", "benches", "targets"))
        for folder in {file.parent for part in parts for file in part.rglob("*.rs")}:
            if sum(file.is_file() for file in folder.iterdir()) > MOST_FILES:
                yield f"{folder} holds more than {MOST_FILES} files"
        crate = Crate(manifest.with_name("src"))
        needs = {module: crate.needs(module) for module in crate.files}
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as circle:
            yield "a circle: " + " <- ".join(str(crate.files[module]) for module in circle.args[1])
        for module in filter(None, needs) if manifest.parent.name == "engine" else ():
            for other in filter(None, needs[module]):
                if LAYERS.index(other[0]) > LAYERS.index(module[0]):
                    yield f"{crate.files[module]} imports {crate.files[other]}, which lies above it"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
