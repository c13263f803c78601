import io

import pytest
import typer

from hydraulics.errors import InputError
from telemetry.mqtt._commands import _Envelope, _Order, signature
from tests.docs.examples import Reader
from tests.docs.pages import PAGES, Block, blocks
from tests.support import ROOT


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO("a long phrase\n" * 20))
    return Reader()


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_the_examples_work(page, reader):
    found = blocks(page)
    for place, block in enumerate(found):
        try:
            reader.follow(block)
            if (file := block.marks.get("file")) and "load" not in block.marks:
                assert any(file in later.text for later in found[place + 1 :]), "nothing reads it"
        except Exception as error:
            error.add_note(f"in the block at {page.name}:{block.line}")
            raise


def test_a_command_made_as_shown_is_one_that_a_station_takes():
    (block,) = [block for block in blocks(ROOT / "docs/mqtt.md") if block.language == "python"]
    exec(block.text, made := {})
    envelope = _Envelope.model_validate_json(made["payload"])
    assert envelope.signature == signature(made["key"].encode(), envelope.request)
    assert _Order.model_validate_json(envelope.request).command.mode == "off"


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("toml", '[levels]\nstpo = "1 m"', "unknown key"),
        ("toml", '[[pump]]\nrated_flow = "1 m"', "rated_flow"),
        ("sh", "wetwell chekc station.toml", "no command chekc"),
        ("sh", "wetwell check absent.toml", "No such file"),
        ("sh", "sudo -u wetwell /opt/bin/wetwell run a.toml \\\n --date /d", "No such option"),
        ("sh", "T=$(wetwell token add a --role king --data /d)", "king"),
        ("console", "$ wetwell io a.toml --pulses P1.run\nPulsed", "No such option"),
        ("console", "$ wetwell check station.toml\nstation.toml: perfect", ""),
        ("sh", "scripts/absent --all", "there is no scripts/absent"),
        ("python", "import absent", "absent"),
        ("pycon", ">>> 1 + 1\n3", ""),
        ("", "wetwell check", "name its language"),
    ],
)
def test_a_wrong_example_is_found_out(reader, language, text, complaint):
    with pytest.raises((AssertionError, InputError, ImportError, typer.TyperException)) as found:
        reader.follow(Block(language, {}, text, 1))
    assert complaint in str(found.value)
