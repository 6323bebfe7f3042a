"""Build each csrc/NAME.pyx as nx_exposure.kernels.NAME; the metadata is in pyproject.toml.

OpenMP is used where the compiler has it. NX_EXPOSURE_OPENMP=0 builds without it.
"""

import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

SOURCES = Path("csrc")
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    """Choose flags that suit the compiler, and that tie the wheel to no processor."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            compile_flags, link_flags = ["/O2"], []
            openmp = ["/openmp"], []
        else:
            compile_flags, link_flags = ["-O3", "-g0", "-pthread"], ["-pthread"]
            openmp = ["-fopenmp"], ["-fopenmp"]
        if os.environ.get("NX_EXPOSURE_OPENMP") != "0" and self.builds_openmp(*openmp):
            compile_flags += openmp[0]
            link_flags += openmp[1]
        for extension in self.extensions:
            extension.extra_compile_args = compile_flags
            extension.extra_link_args = link_flags
        super().build_extensions()

    def builds_openmp(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def kernel(source: Path) -> Extension:
    """Describe one kernel, which depends on the headers named after it."""
    return Extension(
        f"nx_exposure.kernels.{source.stem}",
        [source.as_posix()],
        include_dirs=[str(SOURCES)],
        depends=[header.as_posix() for header in sorted(SOURCES.glob(f"{source.stem}*.h"))],
    )


setup(
    ext_modules=cythonize(
        [kernel(source) for source in sorted(SOURCES.glob("*.pyx"))],
        build_dir="build/cython",
        compiler_directives={"language_level": 3},
    ),
    cmdclass={"build_ext": BuildKernels},
)
