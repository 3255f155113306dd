"""What shows only in a process of its own: imports, the JIT cache and the terminal."""

import os
import shutil
import subprocess
import sys
from functools import partial

import pytest

import radioshed
from helpers import ROOT, fresnel_loss_db


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_folder_named_coverage_does_not_break_numba():
    code = "import radioshed; print(radioshed.path_loss([0, 9], [0, 0], 900, 9).distance_m)"
    assert python("-c", f"import numba; {code}", cwd=ROOT).strip() == "9.0"


def test_without_the_compiler_a_call_says_what_to_unset():
    code = (
        "from radioshed import InputError, path_loss\n"
        "try: path_loss([0, 9], [0, 0], 900, 9)\nexcept InputError as error: print(error)"
    )
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    assert "unset NUMBA_DISABLE_JIT" in python("-c", code, env=environment)


def test_help_loads_nothing_heavy():
    code = "import sys, radioshed.cli.main; print(*sys.modules)"
    assert not {"numpy", "numba", "rasterio", "pyproj"} & set(python("-c", code).split())
    assert "--interference-radius" in python("-m", "radioshed", "map", "--help")


def test_every_public_name_resolves():
    assert all(getattr(radioshed, name).__doc__ for name in radioshed.__all__)


class TestJitCache:
    CALLER = (
        "from radioshed.jit import kernel\n"
        "from radioshed.propagation.diffraction.knife_edge import knife_edge_loss_db\n"
        "@kernel\ndef loss_db(v):\n    return knife_edge_loss_db(v)\n"
    )

    @pytest.fixture
    def package(self, tmp_path):
        """A copy in the working directory, with a kernel that calls one in another file."""
        ignore = shutil.ignore_patterns("__pycache__")
        copy = shutil.copytree(ROOT / "coverage/radioshed", tmp_path / "radioshed", ignore=ignore)
        (copy / "caller.py").write_text(self.CALLER)
        return copy

    def loss_and_hits(self, **environment):
        """A hit is a run without numba."""
        code = (
            "import sys; from radioshed.caller import loss_db\n"
            "print(loss_db(1.0), int('numba' not in sys.modules))"
        )
        environment = {**os.environ, "NUMBA_CACHE_DIR": "", **environment}
        loss_db, hits = python("-c", code, env=environment).split()
        return pytest.approx(float(loss_db), abs=0.2), int(hits)

    def test_it_is_used_until_any_source_changes(self, package):
        self.loss_and_hits()
        assert self.loss_and_hits() == (fresnel_loss_db(1), 1)
        callee = package / "propagation/diffraction/knife_edge.py"
        callee.write_text(callee.read_text().replace("= 6.9 +", "= 106.9 +"))
        assert self.loss_and_hits() == (fresnel_loss_db(1) + 100, 0)
        assert len(list(package.rglob("*.kernel"))) == 1

    def test_a_damaged_one_is_rebuilt(self, package):
        self.loss_and_hits()
        (path,) = package.rglob("*.kernel")
        whole = path.read_bytes()
        for damaged in (whole[:40], whole[:-99] + bytes([whole[-99] ^ 1]) + whole[-98:]):
            path.write_bytes(damaged)
            assert self.loss_and_hits() == (fresnel_loss_db(1), 0)
        assert self.loss_and_hits() == (fresnel_loss_db(1), 1)

    def test_each_cpu_has_files_of_its_own(self, package):
        self.loss_and_hits()
        (first,) = package.rglob("*.kernel")
        content = first.read_bytes()
        assert self.loss_and_hits(NUMBA_CPU_NAME="generic") == (fresnel_loss_db(1), 0)
        assert len(list(package.rglob("*.kernel"))) == 2
        assert first.read_bytes() == content

    def test_the_users_folder_serves_a_read_only_install_and_none_need_be_writable(self, package):
        # Files stand where the folders would go, since permissions do not stop root.
        (package / "jit/__pycache__").touch()
        places = ["HOME", "XDG_CACHE_HOME"]
        for folder, hits in ((package / "py.typed", 0), (package.parent / "home", 1)):
            environment = dict.fromkeys(places, str(folder))
            self.loss_and_hits(**environment)
            assert self.loss_and_hits(**environment) == (fresnel_loss_db(1), hits)

    def test_only_a_run_that_compiles_says_so(self, tmp_path):
        code = (
            "from radioshed.cli.console import reporting\n"
            "from radioshed.propagation.diffraction.knife_edge import *\n"
            "with reporting(): knife_edge_loss_db(fresnel_v(0.1, 1.0, 1.0, 1.0))"
        )
        run = partial(subprocess.run, [sys.executable, "-c", code], capture_output=True, check=True)
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        assert [run(env=environment).stderr.count(b"Compiling") for _ in "12"] == [1, 0]


@pytest.mark.parametrize("model", ["lee", "itm", "p1812"])
def test_a_plain_map_loads_no_compiler_and_no_slow_library(model, hilly_dem):
    command = ["map", "--dem", hilly_dem, "--at", "49.5,11.5", "--radius", "3", "--out", "o"]
    code = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
        "from radioshed.cli.main import main; main()"
    )
    python("-c", code, *command, "--model", model)
    loaded = set(python("-c", code, *command, "--model", model).split())
    assert "rasterio" in loaded
    assert not {"numba", "scipy", "matplotlib", "shapely", "pandas", "pyogrio"} & loaded


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(hilly_dem):
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = ["map", "--dem", hilly_dem, "--at", "49.5,11.5", "--radius", "3", "--out", "o"]
    subprocess.run([sys.executable, "-m", "radioshed", *command], stderr=theirs, check=True)
    assert b"Computing: 100%|" in os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
