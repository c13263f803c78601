"""The clauses that the source can say in an alarm's detail or a refusal.

`python -m tests.wording.harvest` lists those that still lack their Spanish.
"""

import ast
import json
import re
from pathlib import Path

from controller._explain import REASONS
from telemetry.languages import SPANISH_MESSAGES

ROOT = Path(__file__).parents[2]
# What is only for programs or the command line, and pieces of clauses that are listed whole.
NOT_SAID = Path(__file__).with_name("not_said.txt")
_SPEAKERS = """
    controller/**/*.py api/web/*.py api/commissioning/*.py hydraulics/schema.py hydraulics/units.py
    telemetry/_keyfile.py telemetry/accounts.py telemetry/tokens.py telemetry/hub.py
    telemetry/listening.py telemetry/mqtt/_flapping.py telemetry/mqtt/_connection.py
    telemetry/notify/_roster.py telemetry/notify/_swaps.py telemetry/notify/_modem.py
    telemetry/notify/_voice.py fleet/_commands.py fleet/_alarms/*.py wetwell/_station.py
    wetwell/_services/supervisor.py wetwell/_services/link.py wetwell/_services/changes.py
"""
_SILENT = ("api/web/_metrics.py", "api/commissioning/_writer.py")
# The unit may have been changed before the clause is translated, so it belongs to the figure.
_WITH_ITS_UNIT = re.compile(r"\{\} (?:m/s|m³|L/s|bar|°C|m)(?![\w/])")
_NOT_FOR_READERS = re.compile(r"(_?log(ger)?|re|logging)\.|Field$|Query$")


def clauses():
    found = {f"{{}} {reason}": "controller/_explain.py" for reason in REASONS.values()}
    for pattern in _SPEAKERS.split():
        for path in sorted(ROOT.glob(pattern)):
            name = path.relative_to(ROOT).as_posix()
            for text in () if name in _SILENT else _texts(ast.parse(path.read_text("utf-8"))):
                for clause in re.split(r"; |\n", re.sub(r"\{:[^}]*\}", "{}", text)):
                    bare = re.sub(r"^(\S+: )+", "", clause.strip())
                    bare = _WITH_ITS_UNIT.sub("{}", bare)
                    if re.search(r"[a-z]{2} [\w{\"\[]|[}\"] [a-z]{2}", bare):
                        found.setdefault(bare, name)
    return found


def unworded():
    known = {*json.loads(SPANISH_MESSAGES.read_bytes()), *NOT_SAID.read_text("utf-8").splitlines()}
    return {clause: name for clause, name in clauses().items() if clause not in known}


def _texts(node):
    match node:
        case ast.Expr(value=ast.Constant()) | ast.Assign(targets=[ast.Name(id="REASONS")]):
            return
        case ast.Call(func=called) if _NOT_FOR_READERS.match(ast.unparse(called)):
            return
        case ast.Constant(value=str(text)):
            yield text
        case ast.JoinedStr(values=parts):
            yield "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in parts)
            for part in parts:
                yield from _texts(part.value) if isinstance(part, ast.FormattedValue) else ()
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _texts(child)


if __name__ == "__main__":
    for clause, name in unworded().items():
        print(f"{name}: {clause}")
