"""For `make wheel`: the installed app starts, serves its page and its assets, and answers the example."""

import re
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from urllib.parse import urljoin

import pooltest_bayes as ptb
from pooltest_bayes.app.server.jobs import Job

assert Path(ptb.__file__).resolve().is_relative_to(Path(sys.prefix).resolve()), "This is not the installed package."
command = [Path(sys.executable).with_name("pooltest"), "app", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().strip()
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
        page = browser.open(address, timeout=60).read().decode()
        assert 'type="file"' in page, "The page has nowhere to drop a file."
        for asset in re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^":]+)"', page):
            browser.open(urljoin(address, asset), timeout=60).close()
    finally:
        server.terminate()

ptb.example_survey().to_csv("example.csv", index=False)
job = Job({"analysis": "prev", "result": "Result", "size": "NumInPool"}, [Path("example.csv")], Path("answer"))
deadline = time.monotonic() + 120
while job.state == "running" and time.monotonic() < deadline:
    time.sleep(0.1)
assert job.state == "done", job.error
assert "Prevalence" in job.files["report"].read_text(encoding="utf-8")
