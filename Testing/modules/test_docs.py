"""The console examples in the manual run as they stand."""

import re

import pytest

from Testing.host import desktop

PAGES = [desktop.CHECKOUT / "README.md", *sorted((desktop.CHECKOUT / "docs").glob("*.md"))]
EXAMPLES = {
    page.name: blocks
    for page in PAGES
    if (blocks := re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL))
}


@pytest.mark.parametrize("page", EXAMPLES)
def test_a_pages_examples_run_in_order(page, volume_node, tmp_path, monkeypatch):
    """In a console that has `slicer`, and the synthetic T1 as `volumeNode`."""
    for name in desktop.MODULES:
        desktop.load_module(name)
    monkeypatch.chdir(tmp_path)
    console = {"slicer": desktop.slicer, "volumeNode": volume_node}
    for number, block in enumerate(EXAMPLES[page], 1):
        exec(compile(block, f"{page}, example {number}", "exec"), console)


@pytest.mark.parametrize("name", desktop.MODULES)
def test_each_module_has_an_example_and_help(name):
    assert any(f"{name}Logic()" in block for blocks in EXAMPLES.values() for block in blocks)
    assert "Returns" in getattr(desktop.load_module(name), f"{name}Logic").process.__doc__


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings], file
