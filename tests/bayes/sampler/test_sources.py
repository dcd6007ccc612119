"""The compile cache must notice a change to any file that the kernel depends on."""

from pathlib import Path

import grimp

import pooltest_bayes
from pooltest_bayes.bayes.sampler.kernel import density
from pooltest_bayes.bayes.sampler.kernel.sources import imported_files, source_digest


def test_every_module_in_the_import_graph_is_in_the_digest():
    root = Path(pooltest_bayes.__file__).parents[1]
    upstream = grimp.build_graph("pooltest_bayes", cache_dir=None).find_upstream_modules(density.__name__)
    watched = {
        ".".join(file.relative_to(root).with_suffix("").parts) for file in imported_files(Path(density.__file__))
    }
    assert "pooltest_bayes.core.links" in upstream
    assert upstream <= {name.removesuffix(".__init__") for name in watched}


def test_only_a_change_to_something_imported_changes_the_digest(tmp_path):
    (tmp_path / "kernel").mkdir()
    start = tmp_path / "kernel" / "start.py"
    start.write_text("from . import (\n    near,\n)")
    (tmp_path / "kernel" / "near.py").write_text("def f():\n    from ..far import LIMIT")
    (tmp_path / "far.py").write_text("LIMIT = 1")
    before = source_digest(start)
    (tmp_path / "unrelated.py").write_text("LIMIT = 2")
    assert source_digest(start) == before
    (tmp_path / "far.py").write_text("LIMIT = 2")
    assert source_digest(start) != before
