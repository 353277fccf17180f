# SPDX-License-Identifier: GPL-2.0-or-later
"""The steps that read the sources without running them."""

import hashlib
import json
import re
import shutil
import sys
import tomllib
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from labkit import apt, frr
from labkit.build import Build
from labkit.system import CACHE, ROOT, lock, run, say

from .common import Request, Tally, capture, in_parallel, succeeds, verdict

# Formatters and linters change their minds between versions. Debian 12 and 13 both have LLVM 19.
CLANG_FORMAT = "clang-format-19"
CLANG_TIDY = "clang-tidy-19"
CLANG = "clang-19"
# Neither has ruff, so it comes from npm, built as WebAssembly.
RUFF_PACKAGE = "@astral-sh/ruff-wasm-nodejs"
RUFF_VERSION = "0.17.4"


def c_format(request: Request) -> Tally:
    apt.install([CLANG_FORMAT])
    files = request.files(".c", ".h")
    mode = ["-i"] if request.fix else ["--dry-run", "--Werror", "--ferror-limit=1"]
    return verdict("clang-format", not files or succeeds([CLANG_FORMAT, *mode, *files]))


def tidy(request: Request) -> Tally:
    apt.install([CLANG, CLANG_TIDY])
    build = Build("default")
    build.make(["generated-sources"])
    native = build.variable("AM_CPPFLAGS") + build.variable("AM_CFLAGS")
    # As system headers, FRR's and the macros in them are not ours to judge.
    native = [re.sub(r"^-I(?!\.\./\.\.$)", "-isystem", flag) for flag in native] + ["-I."]
    bpf = build.variable("BPF_CFLAGS")
    clean = CACHE / "tidy-clean"
    clean.mkdir(exist_ok=True)

    def check(file: Path) -> bool:
        """A file is analysed again only if it, a header or the configuration has changed."""
        source = Path("../..", file)
        flags = bpf if file.parent.name == "bpf" else native
        text = capture([CLANG, "-E", "-C", *flags, source], build.directory).stdout
        configs = [folder / ".clang-tidy" for folder in (ROOT / file).parents[: len(file.parts)]]
        text += "".join(config.read_text() for config in configs if config.exists()) + str(flags)
        record = clean / hashlib.sha256(text.encode()).hexdigest()
        if record.exists():
            return True
        done = capture([CLANG_TIDY, "--quiet", source, "--", *flags], build.directory)
        if done.returncode:
            print(done.stdout.replace(f"{build.directory}/../../", ""), end="")
            return False
        record.touch()
        return True

    return verdict("clang-tidy", all(list(in_parallel(check, request.files(".c")))))


def _install_ruff() -> Path:
    home = CACHE / f"ruff-{RUFF_VERSION}"
    module = home / "node_modules" / RUFF_PACKAGE
    with lock(CACHE / "ruff.lock", "another installation of ruff"):
        if not module.exists():
            if not shutil.which("npm"):
                apt.install(["npm"])
            say(f"Installing {RUFF_PACKAGE} {RUFF_VERSION} from npm into {home}")
            package = f"{RUFF_PACKAGE}@{RUFF_VERSION}"
            run(["npm", "install", "--ignore-scripts", "--prefix", home, package])
    return module


def ruff(request: Request) -> Tally:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["ruff"]
    driver = Path(__file__).with_name("ruff.js")
    mode = "fix" if request.fix else "check"
    files = request.files(".py", "")
    return verdict(
        "ruff",
        succeeds(
            [
                "node",
                "--no-wasm-tier-up",
                "--no-wasm-dynamic-tiering",
                driver,
                _install_ruff(),
                json.dumps(settings),
                mode,
                *files,
            ]
        ),
    )


def mypy(request: Request) -> Tally:
    apt.install(["mypy"])
    files = [file for file in request.files(".py", "") if file.parts[0] != "tests"]
    return verdict("mypy", not files or succeeds([sys.executable, "-m", "mypy", *files]))


def yang(request: Request) -> Tally:
    """yanglint must have nothing at all to say, not even a warning."""
    search = [f"--path={directory}" for directory in (ROOT / "yang", frr.source() / "yang")]
    passed = True
    for module in request.files(".yang"):
        done = capture([frr.libyang() / "bin/yanglint", *search, module])
        print(done.stdout, end="")
        passed &= not (done.returncode or done.stdout)
    return verdict("yanglint", passed)


def _table_rows(lines: list[str]) -> Iterator[tuple[str, bool]]:
    """Each row below a heading, and whether its table ends with the column "Shown by"."""
    for is_table, block in groupby(lines, lambda line: line.startswith("|")):
        if is_table:
            heading, _, *rows = block
            yield from ((row, heading.rstrip("| ").endswith("Shown by")) for row in rows)


def conformance(_: Request) -> Tally:
    """Each row of doc/conformance.md names tests that exist, or says why it is not done."""
    sources = "".join(
        (ROOT / file).read_text() for file in Request([ROOT / "tests"]).files(".c", ".py")
    )
    tests = set(re.findall(r"cmocka_unit_test\w*\(\s*(\w+)", sources))
    tests |= set(re.findall(r"(?m)^SIM_TEST\((\w+)", sources))
    tests |= set(re.findall(r"(?m)^def (test_\w+)", sources))
    page = ROOT / "doc/conformance.md"
    lines = page.read_text().splitlines() if page.exists() else []
    rows = list(_table_rows(lines))
    faults = [] if any(shown for _, shown in rows) else ["no requirement is listed"]
    for row, needs_test in rows:
        evidence = row.strip("| ").rpartition("|")[2]
        named = re.findall(r"`([a-z0-9]+(?:_[a-z0-9]+){2,})`", evidence)
        faults += [f"there is no test named {name}" for name in named if name not in tests]
        if needs_test and not named and not re.search(r"(?i)not (done|applicable)\W+\w", evidence):
            faults.append(f"neither a test nor a reason: {row}")
    for fault in faults:
        print(f"doc/conformance.md: {fault}")
    return verdict("conformance table", not faults)
