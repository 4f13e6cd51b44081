"""Builds the compiled core. Everything else about the package is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path("src")
KERNELS = SOURCE / "kernels.c"

# One build serves Python 3.11 and later. Free-threaded Python cannot load that stable ABI.
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")
ABI3_MINOR = 11

# No contraction and no fast-math: every instruction set must give the same bits.
GNU_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
GNU_KERNEL_FLAGS = ["-funroll-loops"]
# /GL- keeps the linker from compiling the instruction sets together.
MSVC_FLAGS = ["/O2", "/fp:precise", "/std:c11", "/GL-"]
_FULL_WIDTH = "-mprefer-vector-width=512"
GNU_X86 = {
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mfma", *(f"-mavx512{part}" for part in ("f", "dq", "bw", "vl")), _FULL_WIDTH],
}
MSVC_X86 = {"avx2": ["/arch:AVX2"]}


def targets_x86_64() -> bool:
    """Whether x86-64 is the one target; a universal macOS build gets the baseline alone."""
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    return ("x86_64" in target or "amd64" in target) and "arm64" not in target


class BuildKernels(build_ext):
    """Compiles the kernels once for each instruction set, and links them into `program`."""

    def run(self) -> None:
        super().run()
        # Python would load a leftover `program.cpython-311-*.so` before `program.abi3.so`.
        for ext in self.extensions:
            built = Path(self.get_ext_fullpath(ext.name))
            for other in built.parent.glob(f"{ext.name.rpartition('.')[2]}.*"):
                if other.suffix == built.suffix and other != built:
                    other.unlink()

    def build_extension(self, ext: Any) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        flags = MSVC_FLAGS if msvc else [*GNU_FLAGS, "-fvisibility=hidden"]
        ext.extra_compile_args = flags
        if ext.name.endswith(".program"):
            wider = (MSVC_X86 if msvc else GNU_X86) if targets_x86_64() else {}
            ext.define_macros += [(f"YO_HAVE_{name}", None) for name in wider]
            # The baseline links first: of an inline function's copies, the linker keeps the first.
            ext.extra_objects = [
                self.compile_kernels(name, flags + isa_flags + ([] if msvc else GNU_KERNEL_FLAGS))
                for name, isa_flags in {"baseline": [], **wider}.items()
            ]
        super().build_extension(ext)

    def compile_kernels(self, name: str, flags: list[str]) -> str:
        (built,) = self.compiler.compile(
            [str(KERNELS)],
            output_dir=str(Path(self.build_temp, name)),
            macros=[("YO_ISA", name)],
            extra_postargs=flags,
        )
        return str(built)


extensions = [
    Extension(
        f"yieldopt._core.{path.stem}",
        [path.as_posix()],
        include_dirs=[str(SOURCE)],
        depends=[header.as_posix() for header in [KERNELS, *sorted(SOURCE.glob("*.h"))]],
        define_macros=[("Py_LIMITED_API", f"0x03{ABI3_MINOR:02X}0000")] if ABI3 else [],
        py_limited_api=ABI3,
    )
    for path in sorted(SOURCE.glob("*.pyx"))
]

if __name__ == "__main__":  # tests/native/cross.py imports the flags
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir="build/cython",
            include_path=[str(SOURCE)],
            compiler_directives={
                "language_level": 3,
                "boundscheck": "YIELDOPT_CHECK_BOUNDS" in os.environ,  # for .ci/sanitize
                "wraparound": False,
                "cdivision": True,
                "initializedcheck": "YIELDOPT_CHECK_BOUNDS" in os.environ,
                "freethreading_compatible": True,
            },
        ),
        cmdclass={"build_ext": BuildKernels},
        options={"bdist_wheel": {"py_limited_api": f"cp3{ABI3_MINOR}"}} if ABI3 else {},
    )
