"""Time the app in Chromium: `python benchmarks/app.py FILE`. Targets: the first page in 5 s, a preview in 3 s."""

import shutil
import subprocess
import sys
import time

from playwright.sync_api import sync_playwright

APP = [sys.executable, "-P", "-c", "from pooltest_bayes.cli import main; main()", "app", "--no-browser"]


def measure(browser, path, pause):
    page, start = browser.new_page(), time.perf_counter()
    with subprocess.Popen(APP, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as app:
        try:
            page.goto(app.stdout.readline().strip())
            page.wait_for_selector("body[data-busy=false]")
            opened = time.perf_counter()
            time.sleep(pause)
            page.set_input_files("#data", path)
            page.wait_for_selector("#preview table")
            return opened - start, time.perf_counter() - opened - pause
        finally:
            page.close()
            app.terminate()


def main():
    with sync_playwright() as playwright:
        flags = [f"--disable-{flag}" for flag in ("gpu", "background-networking", "component-update")]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for pause in (0, 0, 3, 3):  # the seconds spent in finding the file
            first, preview = measure(browser, sys.argv[1], pause)
            print(f"First page {first:.1f} s; after {pause} s, preview and check {preview:.1f} s")


if __name__ == "__main__":
    main()
