"""Builds known_answers.c and the kernels for other platforms, and runs them under emulators.

`.ci/platforms` installs the tools and calls this. Arguments choose targets; the default is all.
"""

import runpy
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]
SETUP = runpy.run_path(str(ROOT / "setup.py"))

QEMU_X86 = [
    (["qemu-x86_64", "-cpu", "Nehalem"], "baseline"),  # no AVX
    (["qemu-x86_64", "-cpu", "max,-avx2"], "baseline"),
    (["qemu-x86_64", "-cpu", "max,-xsave"], "baseline"),  # as if the system did not enable AVX
    (["qemu-x86_64", "-cpu", "max,-avx512f"], "avx2"),
]
QEMU_ARM = [(["qemu-aarch64"], "baseline")]


def clang(target):
    return [sys.executable, "-m", "ziglang", "cc", "-target", target]


# The compiler, then each emulator with the widest kernels that it should be found to run.
TARGETS = {
    "linux-x86_64": (["x86_64-linux-gnu-gcc", "-static"], QEMU_X86),
    "linux-aarch64": (["aarch64-linux-gnu-gcc", "-static"], QEMU_ARM),
    "musl-x86_64": (clang("x86_64-linux-musl"), QEMU_X86),
    "musl-aarch64": (clang("aarch64-linux-musl"), QEMU_ARM),
    "windows-x86_64": (clang("x86_64-windows-gnu"), [(["wine"], None)]),
    "macos-x86_64": (clang("x86_64-macos"), []),
    "macos-aarch64": (clang("aarch64-macos"), []),
}


def build(compiler, wider, folder):
    command = [*compiler, *SETUP["GNU_FLAGS"], "-std=c11", "-Wall", "-Werror", f"-I{ROOT / 'src'}"]
    objects = []
    for name, flags in {"baseline": [], **wider}.items():
        objects.append(folder / f"{name}.o")
        kernels = ["-c", ROOT / SETUP["KERNELS"], f"-DYO_ISA={name}", *SETUP["GNU_KERNEL_FLAGS"]]
        subprocess.run([*command, *kernels, *flags, "-o", objects[-1]], check=True)
    program = folder / "known_answers.exe"
    test = [Path(__file__).with_name("known_answers.c"), *(f"-DYO_HAVE_{name}" for name in wider)]
    subprocess.run([*command, *test, *objects, "-lm", "-o", program], check=True)
    return program


def check(target):
    compiler, emulators = TARGETS[target]
    with TemporaryDirectory() as folder:
        program = build(compiler, SETUP["GNU_X86"] if "x86_64" in target else {}, Path(folder))
        print(f"{target}: compiled and linked", flush=True)
        for emulator, widest in emulators:
            print(*emulator, flush=True)
            subprocess.run([*emulator, program, *([widest] if widest else [])], check=True)


if __name__ == "__main__":
    for target in sys.argv[1:] or TARGETS:
        check(target)
