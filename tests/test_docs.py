import re
from pathlib import Path

import pytest

import coobs_bullet as cb
from coobs_bullet.files.document import parse, read_document
from coobs_bullet.sweeps.grid import ParameterGrid

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("README.md", "python") + blocks("docs/python.md", "python")), {"__name__": "docs"})
    assert capsys.readouterr().out.startswith("2 0\n2 (401, 5, 2)")


def test_the_yaml_examples_and_the_studies_sweeps_are_valid():
    assert cb.check_plan(cb.load_world(parse(blocks("docs/worlds.md", "yaml")[0], "example").data)).secure
    assert len(ParameterGrid(parse(blocks("docs/sweeps.md", "yaml")[0], "example"), ROOT).cases) == 2 * 3 * 20 * 2 * 8
    assert all(ParameterGrid(read_document(path), path.parent).cases for path in ROOT.glob("experiments/sweeps/*.yaml"))


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in cb.__all__ if name not in text or not hasattr(cb, name)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
