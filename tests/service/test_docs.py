import json
import re
import shutil
import subprocess

import pytest

from largeclaims_service.settings import Settings
from tests.processes import environment, started
from tests.servers import serving
from tests.shared import ROOT, unavailable

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
def test_the_code_in_the_docs_runs_and_gives_one_price(tmp_path, monkeypatch, capsys):
    if shutil.which("curl") is None:
        unavailable("curl is not on PATH")
    shutil.copy(ROOT / "docs" / "claims.csv", tmp_path)
    shutil.copy(ROOT / "service/largeclaims_service/storage/motor_history.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    with serving(tmp_path, launch=started, workers=1) as server:

        def shell(code):
            code = code.replace("http://127.0.0.1:8000", server.url)
            return subprocess.check_output(["bash", "-ec", code], env=environment(), text=True)

        def python(code):
            names = {}
            exec(code.replace("http://127.0.0.1:8000", server.url), names)
            if "client" in names:
                names["client"].close()
            return capsys.readouterr().out

        [answer] = json.loads(shell(blocks("README.md", "sh")[1]))["treaties"]
        [shown] = json.loads(blocks("README.md", "json")[0])["treaties"]
        assert shown["pure_premium"] == round(answer["pure_premium"])
        assert shown["interval"] == pytest.approx(answer["interval"], abs=0.5)
        shell("".join(blocks("docs/tutorial.md", "sh")))
        client, long_job, notebook = blocks("docs/tutorial.md", "python")
        short_job, replaced = re.subn(r"runs=[\d_]+", "runs=1000", long_job)
        assert replaced == 1
        by_client, by_core = python(client + short_job), python(notebook)
        for name in "quote", "motor-renewal", "property-renewal", "best-treaty":
            page = f"docs/{name}.md"
            assert python("".join(blocks(page, "python"))) == blocks(page, "text")[-1]
    premium = json.loads((tmp_path / "quote.json").read_text())["treaties"][0]["pure_premium"]
    assert [by_core] == blocks("docs/tutorial.md", "text")
    assert by_core.startswith(f"Pure premium {premium:,.0f},")
    assert by_client.startswith(by_core)
    assert f"{round(premium, -2):,.0f}" in (tmp_path / "quote.html").read_text("utf-8")
    assert "<svg" in (tmp_path / "fit.svg").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+\.\w+)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        assert (page.parent / file).exists(), file
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / file).read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_setting_is_documented():
    table = (ROOT / "docs" / "deployment.md").read_text("utf-8")
    assert set(re.findall(r"^\| `([A-Z_]+)`", table, re.MULTILINE)) == {
        name.upper() for name in Settings.model_fields
    }
