"""The command that `pooltest check` suggests, and errors that name flags."""

import shlex

import pytest
from shared_data import shared_path
from terminal import pooltest

TOTALS = "County,num_pools,num_mosquitoes,num_positive\nA,40,1000,2\nB,100,2500,6\nC,12,300,0\n"
CT = "Size,CT\n25,Undetermined\n25,23.4\n25,39\n"
PLAIN = "Site,Size,Result\nA,20,pos\nA,20,neg\nB,10,neg\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="it's my pools.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def suggested(shown):
    program, *arguments = shlex.split(shown.out.splitlines()[-1])
    assert program == "pooltest"
    return arguments


def test_the_command_for_a_real_file_runs():
    for name in ("chicago_wnv.csv", "vectorsurv_pools.csv", "bat_coronavirus.csv", "sacramento_wnv.rdata"):
        command = suggested(pooltest("check", shared_path(f"field/{name}")))
        assert command[0] == "prev", name
        pooltest(*command)


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        (TOTALS, [], "152,8,3800"),
        ("Size,Result\n25,Negative\n25,Confirmed\n25,Unknown\n25,Negative\n", [], "3,1,75"),
        ("Pool size,-PCR $(x)\n25,pos\n5,neg\n", [], "2,1,30"),
        ("Day,Size,Result\n01/02/2020,25,pos\n02/03/2020,5,neg\n", ["--date-order", "dmy"], "2,1,30"),
        ("Site,pools_pos,pools_neg\nA,1,29\nB,2,48\n", ["--size", "100"], "80,3,8000"),
        (CT, ["--ct-cutoff", "38"], "3,1,75"),
    ],
)
def test_the_command_gives_the_right_counts(write, text, options, counts):
    assert counts in pooltest(*suggested(pooltest("check", write(text), *options)), "--format", "csv").out


def test_a_cutoff_is_never_guessed(write):
    command = suggested(pooltest("check", write(CT)))
    assert command[command.index("--ct-cutoff") + 1] == "YOUR_CUTOFF"
    pooltest(*command, status=2)


def test_an_ambiguous_word_is_left_to_the_user(write):
    shown = pooltest("check", write(PLAIN + "B,10,ND\n"))
    assert "meaning of 'ND'" in shown.out
    assert "(row 5)" in pooltest(*suggested(shown), status=1).out


@pytest.mark.parametrize("command", ["check", "prev"])
def test_totals_given_as_sizes(write, command):
    shown = pooltest(
        command, write(TOTALS), "--result", "num_positive", "--n-pools", "num_pools", "--size", "num_mosquitoes"
    )
    assert "as --total, not as --size" in shown.out + shown.err


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (CT, "--result CT --size Size", "cut-off as --ct-cutoff"),
        (TOTALS, "--result num_positive --size num_pools", "pool counts as --n-pools"),
        (TOTALS, "--result num_pools --n-pools num_positive --size num_mosquitoes", "With --n-pools,"),
        (PLAIN, "--result Site --size Size", "--positive and --negative"),
        (PLAIN, "--result Size --size Size", "(--result Size, --size Size)"),
        (PLAIN, "--result Result --size Size --level 95", "--level must be"),
        (PLAIN, "--result Result --size Size --sheet A", "the option --sheet"),
        (PLAIN, "--result Result --size Size --by Site --hierarchy Site", "--hierarchy and --by"),
        ("Day,Result\n01/02/2020,1\n", "--result Result --size Day", "Set --date-order dmy or --date-order mdy."),
    ],
)
def test_errors_name_flags(write, text, options, expected):
    assert expected in pooltest("prev", write(text), *options.split(), status=1).err


def test_prepared_files_keep_their_own_row_numbers(write):
    first, second = write("Site,Ct\nA,0\nB,22\n", "a.csv"), write("Site,Ct\nC,0\nA,30\nB,0\n", "b.csv")
    sites = write("Site,N\nA,10\nB,-1\nC,5\n", "sites.csv")
    options = ["--join", sites, "--on", "Site", "--where", "Site!=C", "--result", "Ct", "--ct-cutoff", "38"]
    shown = pooltest("check", first, second, *options, "--size", "N", status=1).out
    assert all(part in shown for part in ("Stacked 5 rows", "Kept 4 of 5", "'a.csv:3', 'b.csv:4'"))
    assert "4 pools (2 positive) of 400" in pooltest("check", first, second, *options, "--size", "100").out


def test_a_failed_step_hides_no_other_problem(write):
    file = write("Size,Ct\n5,\n-5,22\n")
    shown = pooltest("check", file, "--result", "Ct", "--size", "Size", "--ct-cutoff", "38", status=1).out
    assert all(part in shown for part in ("(row 2)", "--blank negative", "-5 (row 3)"))


def test_advice_for_clusters_asks_for_the_field_priors(write):
    file = write("Site,Size,Result\n" + "".join(f"S{i % 6},20,{'neg' if i % 7 else 'pos'}\n" for i in range(36)))
    assert "add: --hierarchy Site --priors field" in pooltest("check", file).out
    assert "--priors" not in suggested(pooltest("check", file))
    shown = pooltest("check", file, "--hierarchy", "Site")
    assert suggested(shown)[-2:] == ["--priors", "field"]
    assert 'The priors are the set "field".' in pooltest(*suggested(shown)).out
    assert 'The priors are the set "field".' in pooltest(*suggested(shown), "--format", "csv").err
