"""What is said about a table on the strength of its column names."""

from pathlib import Path

import pytest
from said import says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.pools.checked import check_pools
from pooltest_bayes.data.pools.columns import PoolColumns
from pooltest_bayes.data.roles.names import PATHOGEN, PLACE

FILES = Path(__file__).parents[1] / "fixtures" / "files"
ROLES = {"result": "Result", "size": "Size"}


@pytest.mark.parametrize(
    ("pattern", "matched", "others"),
    [
        (
            PLACE,
            "Site SiteID site_code site_no Trap trap_id COUNTY Région subdistrict household no_site",
            "trap_type trap_acronym TrapType TRAPTYPE site_type trap_method trap_nights n_traps herd_size parasite",
        ),
        (PATHOGEN, "Target test_target_acronym TargetName Pathogen Virus Agent Assay", "reagent agency virus_result"),
    ],
)
def test_names(pattern, matched, others):
    assert [name for name in f"{matched} {others}".split() if pattern.search(name)] == matched.split()


def test_a_traps_type_is_not_a_place():
    assert "trap_type/" not in repr(found := ptb.check_file(FILES / "trap_type.csv", **ROLES))
    assert found.description[-1].startswith("Site:")


def test_a_row_left_out_is_listed_once():
    assert ptb.check_file(FILES / "listed_twice.csv", **ROLES).problems.rows.tolist() == [[3, 4]]


def test_pools_listed_once_for_each_pathogen():
    path, repeats = FILES / "one_row_per_pathogen.csv", {"column": "Target", "n": 20}
    assert says(ptb.check_file(path, **ROLES)._findings, "pools.repeats", **repeats)
    assert not says(ptb.check_file(path, **ROLES, by="Target")._findings, "pools.repeats")
    pools = ptb.read_pools(path)
    with warned("pools.repeats", ptb.DataWarning, **repeats):
        ptb.pool_prev(pools, **ROLES)
    with warned("pools.repeats", ptb.DataWarning, **repeats):
        ptb.pool_reg("Result ~ 1", pools, size="Size")
    with warned("pools.repeats", ptb.DataWarning, **repeats):  # as a Bayesian fit carries every column along
        check_pools(pools, PoolColumns(**ROLES), keep=list(pools))
    check_pools(pools, PoolColumns(**ROLES), complete="Target", keep=list(pools))
    ptb.pool_prev(pools, **ROLES, by="Target")
    ptb.pool_prev(pools.assign(Code=pools.Target.str.lower()), **ROLES, by="Code")
    ptb.pool_prev(pools[pools.Target == "WNV"], **ROLES)
    ptb.pool_prev(pools.assign(pool_id=range(60)), **ROLES)
