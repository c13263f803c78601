"""The manual's links, and what its sentences say of the code."""

import re
import shlex
from functools import cache

import pytest

import fleet
from hydraulics.units import parse
from tests.docs import reference, shell
from tests.docs.pages import PAGES, anchors, code_spans, links, written
from tests.docs.reference.keys import inner_tables, kind_of
from tests.support import ROOT
from wetwell import Station

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
PACKAGES = {path.parent.name for path in ROOT.glob("*/py.typed")}
FOLDERS = {*PACKAGES, "benchmarks", "deploy", "examples", "scripts", "tests"}
# Names that other programs own, or that the code puts together.
UNSPELT = re.compile(r"max_queued_messages|wetwell_\w+")


def test_the_reference_tables_match_the_code():
    outdated = [path.name for path, text in reference.pages() if path.read_text("utf-8") != text]
    assert outdated == [], "run scripts/write-reference"


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {ROOT / link for link in links(PAGES[0])} == set()


def test_the_readmes_figures_are_those_of_the_pages_that_they_link_to():
    section = written(PAGES[0]).split("## Figures")[1].split("\n## ")[0]
    for claim in section.split("\n- ")[1:]:
        source = "".join(written(ROOT / name) for name in re.findall(r"\((docs/[^)#]+)", claim))
        for figure in re.findall(r"\d+(?:[.,]\d+)*", claim):
            assert re.search(rf"(?<![\d.]){re.escape(figure)}(?!\d)", source), claim


@each_page
def test_links_lead_somewhere(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        if "://" not in link:
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


@cache
def words_of_the_code():
    files = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file()]
    sources = [p for p in files if not {"docs", "__pycache__"} & {*p.relative_to(ROOT).parts}]
    return {word for path in sources for word in re.findall(rb"\w+", path.read_bytes())}


@each_page
def test_the_commands_paths_and_names_in_the_text_exist(page):
    for span in code_spans(page):
        first, _, rest = span.partition(" ")
        if first == "wetwell" and rest:
            command, name, arguments = shell.find(shlex.split(rest))
            flags = re.findall(r"(?<![\w-])--[a-z-]+", " ".join(arguments))
            assert set(flags) <= shell.options(command), f"{name} lacks an option of `{span}`"
        elif first.partition("/")[0] in FOLDERS - {"wetwell"} and re.fullmatch(
            r"\w+/[a-z_./-]*", first
        ):
            assert (ROOT / first).exists(), span
        elif re.fullmatch(r"[\w.]+", span) and not UNSPELT.fullmatch(span):
            for word in re.findall(r"\b[a-z]+(?:_[a-z]+)+\b", span):
                assert word.encode() in words_of_the_code(), f"`{span}` is not in the code"


def defaults(model, path=""):
    for name, field in model.model_fields.items():
        if isinstance(field.default, float) and kind_of(field):
            yield f"{path}.{field.alias or name}", field.default, kind_of(field)
        for table in inner_tables(field):
            yield from defaults(table, f"{path}.{field.alias or name}")


def test_a_value_in_brackets_after_a_key_is_its_default():
    known, checked = [*defaults(Station), *defaults(fleet.Settings)], 0
    for page in PAGES:
        for key, text in re.findall(r"`([\w.]+)`\s\((\d[\d.]* [^ ()]+)\)", written(page)):
            if meant := [(value, kind) for path, value, kind in known if path.endswith(f".{key}")]:
                right = any(parse(text, kind) == pytest.approx(value) for value, kind in meant)
                assert right, f"{page.name}: {key} is not {text}"
                checked += 1
    assert checked > 30
