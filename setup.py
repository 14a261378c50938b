"""Compiles the modules that most events pass through. Without a compiler they run as Python."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError


class AllOrNothing(build_ext):
    """The modules use each other's C types, so none may be installed without the others."""

    def run(self) -> None:
        self.parallel = os.cpu_count()  # as an option, an editable install would drop it
        try:
            super().run()
        except (BaseError, CCompilerError) as error:
            self.warn(f"quote-monitor will run as plain Python, which is slower: {error}")
            for extension in self.extensions:
                Path(self.build_lib, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
            self.extensions = []


def extensions() -> list[Extension]:
    # A .pxd file gives the C types for the Python module beside it.
    typed = [each.with_suffix(".py") for each in Path("monitor").rglob("*.pxd")]
    sources = [*Path("monitor").rglob("*.pyx"), *filter(Path.exists, typed)]
    return [
        Extension(".".join(each.with_suffix("").parts), [each.as_posix()], extra_compile_args=flags(each))
        for each in sorted(sources)
    ]


def flags(source: Path) -> list[str]:
    """The judging mostly calls the interpreter, so more optimising would only slow the install."""
    return ["-O1" if "judging" in source.parts else "-O2", "-g0"] if os.name == "posix" else []


setup(
    # The examples stay at the top of the repository, where people look for them.
    packages=[*find_namespace_packages(include=["monitor*"], exclude=["*.__pycache__"]), "monitor.examples"],
    package_dir={"monitor.examples": "examples"},
    ext_modules=cythonize(
        extensions(),
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "annotation_typing": False,
            # Neither is used, and both lengthen the install.
            "auto_pickle": False,
            "binding": False,
        },
    ),
    cmdclass={"build_ext": AllOrNothing},
)
