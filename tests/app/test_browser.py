"""The page as a user meets it, in Chromium, against one server on this machine."""

import functools
import http.server
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import pooltest_bayes as ptb
from pooltest_bayes.app.form.controls import CONTROLS
from pooltest_bayes.app.form.examples import write_example
from pooltest_bayes.cli import main
from pooltest_bayes.messages.message import Message

pytestmark = pytest.mark.browser

QUESTIONS = CONTROLS["question"].choices
MARKUP = "<img src=x onerror=alert(1)>"
FLAGS = ("gpu", "quic", "background-networking", "component-update", "sync")
PATIENCE = 180_000  # the first fit of an installation compiles
COLUMNS = ["--result", "Result", "--size", "NumInPool"]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[f"--disable-{flag}" for flag in FLAGS])


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-c", "from pooltest_bayes.cli import main; main()", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(folder)}) as app:
        address = app.stdout.readline().strip()
        yield SimpleNamespace(address=address, origin=address.partition("/?")[0], folder=folder, pid=app.pid)
        app.send_signal(signal.SIGTERM)


@pytest.fixture(scope="module")
def context(browser):
    return browser.new_context(viewport={"width": 1100, "height": 800})


@pytest.fixture
def open_tab(context, server):
    """Every test also shows that the page asks nothing of another address, and that no script fails or is injected."""
    faults, requests, pages = [], [], []

    def open_one():
        pages.append(page := context.new_page())
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        for event in ("request", "websocket"):
            page.on(event, lambda request: requests.append(request.url.replace("ws:", "http:", 1)))
        page.goto(server.address)
        return settled(page)

    yield open_one
    for page in pages:
        page.close()
    assert not faults
    assert [url for url in requests if not url.startswith((f"{server.origin}/", "data:"))] == []


@pytest.fixture
def page(open_tab):
    return open_tab()


@pytest.fixture
def survey(tmp_path):
    pools = ptb.example_survey().iloc[::12]
    return written(tmp_path, pools.to_csv(index=False))


def written(folder, text, name="pools.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def settled(page):
    page.wait_for_selector("body[data-busy=false]", timeout=60_000)
    return page


def upload(page, path, control="data"):
    page.set_input_files(f"#{control}", path)
    expect(page.locator(f"#{control}-name")).to_contain_text(Path(path).name, timeout=60_000)
    settled(page)


def ask(page, question, **choices):
    page.get_by_label(QUESTIONS[question]).check()
    choose(settled(page), **choices)


def choose(page, **choices):
    for name, value in choices.items():
        if isinstance(value, list):
            for each in value:
                page.locator(f"[data-field={name}]").get_by_label(each, exact=True).check()
        elif page.locator(f"select#{name}").count():
            page.select_option(f"#{name}", value)
        else:
            page.fill(f"#{name}", value)
            page.locator(f"#{name}").blur()
        settled(page)


def answer(page):
    page.get_by_role("button", name="Get the answer").click()
    settled(page).locator("#current iframe, .wrong").first.wait_for(timeout=PATIENCE)
    assert page.locator(".wrong .problem").all_inner_texts() == []
    report = page.frame_locator("iframe").locator("body")
    expect(report.locator("h1")).to_be_visible(timeout=30_000)
    return report


def download(page, label):
    with page.expect_download() as event:
        page.get_by_role("link", name=f"Download the {label}").click()
    return Path(event.value.path())


def command(*words):
    try:
        code = main([str(word) for word in words])
    except SystemExit as stop:
        code = stop.code
    assert not code


def assert_same_tables(page, path):
    ours, theirs = (
        pd.read_excel(each, sheet_name=None, engine="calamine") for each in (download(page, "Excel tables"), path)
    )
    assert list(ours) == list(theirs)
    for name in ours:
        pd.testing.assert_frame_equal(ours[name], theirs[name])


def test_the_demo_reaches_a_report_in_one_click(page, tmp_path):
    upload(page, path := ptb.write_tables({"pools": ptb.example_survey()}, tmp_path / "survey.xlsx"))
    expect(page.locator("#findings")).to_contain_text("No problem was found")
    answer(page)
    flags = ["--by", "Region", "--hierarchy", "Village", "Site", "--priors", "field"]
    command("prev", path, *COLUMNS, *flags, "--out", tmp_path / "out.xlsx")
    assert_same_tables(page, tmp_path / "out.xlsx")
    assert download(page, "report").read_text(encoding="utf-8").lower().startswith("<!doctype html>")
    assert page.get_attribute("iframe", "sandbox") == "allow-scripts"
    page.get_by_text("The same as a command").click()
    expect(page.locator("pre").first).to_contain_text("pooltest prev survey.xlsx")


def test_stopping_treatment(page, tmp_path):
    write_example("decide", path := tmp_path / "flies.csv")
    upload(page, path)
    ask(page, "decide", rule="own", decide_threshold="0.07", place1="")
    answer(page)
    command("decide", path, *COLUMNS, "--threshold", "0.0007", "--out", tmp_path / "out.xlsx")
    assert_same_tables(page, tmp_path / "out.xlsx")


def test_the_weekly_risk(page, tmp_path):
    write_example("index", path := tmp_path / "traps.csv")
    path.write_text(path.read_text() + "2025-08-05,T9,,North,0,\n")  # an empty trap
    upload(page, path)
    ask(page, "index", calendar="Date", trap_night=["Date", "Trap"], index_threshold="0.5")
    answer(page)
    flags = ["--species", "Species", "--calendar", "Date", "--by", "Year", "Week", "--trap-night", "Date", "Trap"]
    command("index", path, *COLUMNS, *flags, "--threshold", "0.5", "--seed", "1", "--out", tmp_path / "out.xlsx")
    assert_same_tables(page, tmp_path / "out.xlsx")


def test_the_roles_are_shown_and_can_be_declared(page, tmp_path):
    upload(page, written(tmp_path, "Visit,Tube,Size,Result\n1,a,25,pos\n1,b,25,neg\n2,c,20,neg\n"))
    page.get_by_text(Message("app.fold_roles")).click()
    choose(page, time1="Visit", pool_key=["Tube"])
    expect(page.locator("#findings")).to_contain_text("Time: Visit (as declared)")
    answer(page)
    assert tomllib.loads(download(page, "plan").read_text())["prepare"] == {"time": ["Visit"], "pool_key": ["Tube"]}


def test_a_regression(page, survey, tmp_path):
    upload(page, survey)
    ask(page, "fit", trend="Year", place2="")
    expect(page.locator("#built")).to_have_text(formula := "Result ~ Region + Year + (1 | Village)")
    page.get_by_label("Edit the formula myself").check()
    expect(page.locator("#formula")).to_have_value(formula)
    answer(page)
    flags = ["--size", "NumInPool", "--priors", "field", "--seed", "1"]
    command("fit", survey, "--formula", formula, *flags, "--out", tmp_path / "out")
    assert_same_tables(page, tmp_path / "out" / "prevalence.xlsx")
    assert ptb.load(download(page, "fit")).seed == 1


def test_the_size_of_a_survey(page, capsys):
    ask(page, "design", prevalence="0.5", aim="detect", pool_size="25", pools_per_site="4", correlation="0.01")
    report = answer(page)
    command("design", "--prevalence", 0.005, "--pool-size", 25, "--pools-per-site", 4, "--correlation", 0.01)
    for line in filter(None, capsys.readouterr().out.splitlines()):
        expect(report).to_contain_text(line)
    assert tomllib.loads(download(page, "plan").read_text())["prevalence"] == 0.005


def test_every_example_is_ready_to_run(page):
    for question in QUESTIONS:
        page.get_by_role("button", name=Message(f"app.example_{question}"), exact=True).click()
        expect(settled(page).get_by_label(QUESTIONS[question])).to_be_checked()
        assert page.locator(".problem:not(:empty)").all_inner_texts() == []


def test_a_wrong_file_gets_a_sentence_and_the_page_goes_on(page, survey, tmp_path):
    (tmp_path / "photo.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    upload(page, tmp_path / "photo.png")
    expect(page.locator("#step-file .wrong .problem")).to_contain_text("Cannot read photo.png.")
    upload(page, survey, "plan")
    expect(page.locator("#plan-problem")).to_contain_text("cannot be read as a plan")
    upload(page, survey)
    expect(page.locator("#result")).to_have_value("Result")


def test_what_is_ambiguous_is_asked(page, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "lab.xlsx") as book:
        rows = {"Date": ["03/04/2024", "05/06/2024"] * 4, "Size": 25, "Result": ["pos", "neg", "neg", "ND"] * 2}
        pd.DataFrame(rows).to_excel(book, sheet_name="Words", index=False)
        pd.DataFrame({"Size": 25, "Ct": [22.5, 0, 39.1]}).to_excel(book, sheet_name="Cycles", index=False)
    upload(page, path)
    choose(page, sheet="Words")
    expect(page.locator("#date_order-problem")).to_contain_text("day or the month first")
    choose(page, date_order="dmy")
    expect(page.locator("#preview")).to_contain_text("2024-04-03")
    page.click("#run")
    expect(word := page.get_by_label("What does the result “ND” mean?")).to_be_focused()
    word.select_option("negative")
    expect(page.locator("#findings")).to_contain_text("8 pools")
    choose(page, sheet="Cycles")
    page.click("#run")
    expect(page.locator("#ct_cutoff")).to_be_focused()
    expect(page.locator("#ct_cutoff")).to_have_value("")
    choose(page, ct_cutoff="38")
    expect(page.locator("#findings")).to_contain_text("1 positive")


def test_an_all_negative_file_and_a_stale_answer(page, tmp_path):
    upload(page, path := written(tmp_path, "NumInPool,Result\n" + "25,negative\n" * 40))
    answer(page)
    command("prev", path, *COLUMNS, "--out", tmp_path / "out.xlsx")
    assert_same_tables(page, tmp_path / "out.xlsx")
    choose(page, threshold="many")
    expect(page.locator("#threshold-problem")).to_contain_text("Type a number")
    expect(page.locator("iframe")).to_be_hidden()
    expect(page.locator("#status")).to_contain_text("The choices have changed")


def test_labels_and_file_names_stay_text(page, tmp_path):
    rows = f"{MARKUP},Size,Result\n" + f"{MARKUP},25,pos\nB,25,neg\nB,25,{MARKUP}\n" * 3
    page.set_input_files("#data", [written(tmp_path, rows, name) for name in (f"{MARKUP}.csv", "july.csv")])
    page.get_by_label(f"What does the result “{MARKUP}” mean?").select_option("ignore")
    choose(page, by=[MARKUP])
    expect(
        answer(page)
        .get_by_role("cell", name=MARKUP)
        .or_(page.frame_locator("iframe").get_by_role("rowheader", name=MARKUP))
        .first
    ).to_be_visible()
    expect(page.frame_locator("iframe").locator("body")).to_contain_text(f"9 from {MARKUP}.csv, 9 from july.csv")
    assert page.locator("img").count() == page.frame_locator("iframe").locator("img[src=x]").count() == 0


def start_long_work(page, survey):
    upload(page, survey)
    plan = 'formula = "Result ~ Year + (1 | Site)"\nsize = "NumInPool"\ntune = 5000000\ndraws = 10\nchains = 1'
    upload(page, written(survey.parent, plan, "long.toml"), "plan")
    expect(page.locator("#unseen")).to_contain_text("tune = 5000000")
    page.click("#run")
    expect(page.locator("#cancel")).to_be_visible()


def test_cancel(page, survey):
    start_long_work(page, survey)
    page.click("#cancel")
    expect(page.locator("#status")).to_contain_text("Cancelled")
    expect(page.locator("#formula")).to_have_value("Result ~ Year + (1 | Site)")


def test_a_worker_that_dies(page, survey, server):
    start_long_work(page, survey)
    workers = subprocess.run(["pgrep", "-P", str(server.pid)], capture_output=True, check=True).stdout.split()
    for pid in workers:  # the children of our own server
        os.kill(int(pid), signal.SIGKILL)
    expect(page.locator("#run-problem")).to_contain_text("stopped unexpectedly")
    ask(page, "prev")
    answer(page)


def test_a_plan_restores_the_choices_and_asks_for_its_second_file(open_tab, survey, tmp_path):
    zones = written(tmp_path, "Region,Zone\nA,North\nB,North\nC,South\n", "my zones.csv")
    upload(first := open_tab(), survey)
    first.get_by_text("Filter rows, or join").click()
    upload(first, zones, "join")
    choose(first, on=["Region"], by=["Zone"], place1="", place2="", threshold="0.7", where="Year>=1")
    answer(first)
    plan, tables = shutil.copy(download(first, "plan"), tmp_path / "plan.toml"), download(first, "Excel tables")
    upload(second := open_tab(), plan, "plan")
    upload(second, survey)
    expect(second.locator("#join-problem")).to_contain_text("my zones.csv")
    upload(second, zones, "join")
    expect(second.locator("#threshold")).to_have_value("0.7")
    expect(second.locator("#where")).to_have_value("Year>=1")
    answer(second)
    assert_same_tables(second, tables)


def test_two_tabs_share_nothing_and_a_closed_one_leaves_nothing(open_tab, server, tmp_path):
    first, second = open_tab(), open_tab()
    upload(first, written(tmp_path, "Secret,Size,Result\nx,5,pos\ny,5,neg\n", "first.marked"))
    upload(second, written(tmp_path, "Other,Size,Result\nx,5,pos\ny,5,neg\n"))
    assert "Secret" in first.content() and "Secret" not in second.content()
    assert list(server.folder.rglob("*.marked"))
    first.close()
    for _ in range(100):
        if not any(name.endswith(".marked") for _, _, names in os.walk(server.folder) for name in names):
            return
        second.wait_for_timeout(50)
    pytest.fail("the upload outlived its page")


def test_a_foreign_origin_is_refused(context, server, page, tmp_path):
    assert context.request.get(server.address, headers={"Origin": "http://example.org"}).status == 403
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as other, context.new_page() as foreign:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        foreign.goto(f"http://127.0.0.1:{other.server_port}/")
        connect = (
            "url => new Promise(done => { const s = new WebSocket(url); s.onopen = s.onerror = e => done(e.type) })"
        )
        assert foreign.evaluate(connect, re.sub("^http", "ws", server.origin) + "/websocket/") == "error"
        other.shutdown()


def test_every_control_has_a_label_and_the_keyboard_is_enough(page):
    unlabelled = "all => all.filter(each => !each.labels.length).map(each => each.id)"
    assert page.eval_on_selector_all("input, select, textarea", unlabelled) == []
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#data-name")).to_contain_text("made-up-example.csv", timeout=30_000)
