import gc
import runpy

import numba
import pytest
from said import warned

from pooltest_bayes.core.compiling import compile_cached
from pooltest_bayes.core.progress_bar import drawing_with


@pytest.fixture
def double(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "small.py").write_text("def double(x):\n    return 2 * x\n")
    return runpy.run_path(str(tmp_path / "small.py"), run_name=__name__)["double"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_replaced(double, suffix, tmp_path):
    compile_cached(double, numba.cfunc, "int64(int64)")
    next(tmp_path.rglob(f"*.{suffix}")).write_bytes(b"")
    with warned("core.damaged_cache"):
        assert compile_cached(double, numba.cfunc, "int64(int64)").ctypes(4) == 8
    assert compile_cached(double, numba.cfunc, "int64(int64)").cache_hits == 1


@pytest.mark.parametrize("compiler", [numba.cfunc, numba.njit])
@pytest.mark.parametrize("start", [0, 512, 2048])
def test_zeroed_code_is_never_loaded(double, compiler, start, tmp_path):
    compile_cached(double, compiler, "int64(int64)")
    with next(tmp_path.rglob("*.nbc")).open("r+b") as file:
        file.seek(start)
        file.write(bytes(4096))
    with warned("core.wrong_checksum"):
        assert compile_cached(double, compiler, "int64(int64)")(4) == 8
    again = compile_cached(double, compiler, "int64(int64)")
    assert (again.cache_hits if compiler is numba.cfunc else sum(again.stats.cache_hits.values())) == 1


def test_code_with_no_checksum_is_compiled_again_quietly(double, tmp_path):
    compile_cached(double, numba.cfunc, "int64(int64)")
    next(tmp_path.rglob("*.sha256")).unlink()
    assert [compile_cached(double, numba.cfunc, "int64(int64)").cache_hits for _ in range(2)] == [0, 1]


@pytest.mark.parametrize("compiler", [numba.cfunc, numba.njit])
def test_code_compiles_with_no_folder_for_the_cache(double, compiler, tmp_path, monkeypatch):
    for name in ("cache", "__pycache__", "home"):
        (tmp_path / name).touch()  # a file in the way stops even an administrator
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    with warned("core.no_cache"):
        assert compile_cached(double, compiler, "int64(int64)")(4) == 8


def test_the_wait_is_explained_only_when_code_is_really_compiled(double, capsys):
    for expected in ("Compiling...\n", ""):
        compile_cached(double, numba.cfunc, "int64(int64)", "Compiling")
        assert capsys.readouterr() == ("", expected)
        assert gc.isenabled()


def test_the_wait_is_shown_where_progress_is_drawn(double, capsys):
    seen = []

    def bar(description, _total):
        seen.append(description)
        return print, lambda: seen.append("closed")

    with drawing_with(bar):
        compile_cached(double, numba.cfunc, "int64(int64)", "Compiling")
    assert (seen, capsys.readouterr().err) == (["Compiling", "closed"], "")
