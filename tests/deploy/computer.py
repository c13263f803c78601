"""A folder that the installer takes for a computer, and small releases to put on it."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

from tests.support import ROOT, Result

DEPLOY = ROOT / "deploy"
_OURS = f"import sys; sys.path += {[str(ROOT), sysconfig.get_path('purelib')]!r}\n"

# With REAL set it is the real command. Otherwise it refuses a file that names its version.
_COMMAND = """
import os, pathlib, sys
def main():
    root, words = pathlib.Path(os.environ["WETWELL_INSTALL_ROOT"]), sys.argv[1:]
    with (root / "calls").open("a") as calls:
        print(VERSION, *words, file=calls)
    if os.environ.get("REAL"):
        from wetwell._cli import main
        main()
    elif "check" in words and f"not for {VERSION}" in pathlib.Path(words[-1]).read_text():
        sys.exit(2)
    elif words[0] == "backup" and "--data" in words:
        pathlib.Path(words[1]).touch()
        sys.exit((root / "no-backups").exists())
"""

# Likewise pip, which is slow to start.
_PIP = """
import os, pathlib, sys, sysconfig, zipfile
if os.environ.get("REAL"):
    from pip._internal.cli.main import main
    sys.exit(main())
(wheel,) = pathlib.Path(sys.argv[-1]).parent.glob("wetwell-*.whl")
zipfile.ZipFile(wheel).extractall(sysconfig.get_path("purelib"))
script = pathlib.Path(sys.prefix, "bin/wetwell")
script.write_text(f"#!{sys.executable}\\nimport command; command.main()")
script.chmod(0o755)
"""

# Starting a unit runs the script of its release's version, if any, whose output is the unit's log.
_SYSTEMCTL = """#!/bin/sh
cd "$WETWELL_INSTALL_ROOT"
for unit; do :; done
case $1 in
is-active) cat "state-$unit" ;;
show) cat "run-$unit" ;;
stop) echo "$*" >>calls ;;
restart)
  version=$(basename "$(readlink opt/wetwell/current)" | cut -d- -f1)
  shift 2
  echo "restart $* as $version" >>calls
  for unit; do echo active >"state-$unit" && echo $$ >"run-$unit"; done
  echo "serving on 127.0.0.1 port 8080" >log
  [ ! -e "start-$version" ] || sh "start-$version" >>log ;;
esac
"""
_JOURNALCTL = '#!/bin/sh\ncat "$WETWELL_INSTALL_ROOT/log"\n'


def wheel(folder, name, version="1", *, tag="py3-none-any", requires=(), files=None):
    info = f"{name}-{version}.dist-info"
    metadata = [f"Name: {name}", f"Version: {version}", *(f"Requires-Dist: {r}" for r in requires)]
    contents = {
        f"{info}/METADATA": "\n".join(["Metadata-Version: 2.1", *metadata]),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        f"{info}/RECORD": "",
    }
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as archive:
        for path, text in (contents | (files or {})).items():
            archive.writestr(path.format(info=info), text)


class Computer:
    def __init__(self, folder):
        self.root = folder / "root"
        self.etc, self.data = self.root / "etc/wetwell", self.root / "var/lib/wetwell"
        (self.root / "run/systemd/system").mkdir(parents=True)
        programs = {"systemctl": _SYSTEMCTL, "journalctl": _JOURNALCTL}
        programs |= dict.fromkeys(("sleep", "sync"), "#!/bin/sh")
        for name, text in programs.items():
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)
        self.env = {
            "PATH": f"{folder}:{os.environ['PATH']}",
            "PYTHON": sys.executable,
            "WETWELL_INSTALL_ROOT": str(self.root),
        }

    def kit(self, version):
        """The installer of a folder such as make-wheels makes."""
        kit = self.root.parent / f"kit {version}"
        if not kit.exists():
            files = {
                "command.py": f"{_OURS}VERSION = {version}{_COMMAND}",
                "{info}/entry_points.txt": "[console_scripts]\nwetwell = command:main",
            }
            wheel(kit / "wheels", "wetwell", str(version), files=files)
            wheel(kit / "wheels", "pip", files={"pip/__main__.py": _OURS + _PIP})
            (kit / "wheels/requirements.txt").write_text("wetwell")
            shutil.copytree(DEPLOY / "systemd", kit / "systemd")
            shutil.copy(DEPLOY / "install", kit)
        return kit / "install"

    def install(self, version, *options):
        """With no version, it is the installed copy of the script that runs."""
        script = self.kit(version) if version else self.root / "usr/local/sbin/wetwell-install"
        (self.root / "calls").write_text("")
        command = [script, "--trial", "1", *map(str, options)]
        done = subprocess.run(command, env=self.env, capture_output=True)
        return Result(done.returncode, done.stdout.decode(), done.stderr.decode())

    def at_start(self, version, script):
        (self.root / f"start-{version}").write_text(script)

    @property
    def calls(self):
        """The first words of what the last install asked of wetwell and of systemd."""
        lines = (self.root / "calls").read_text().splitlines()
        return [line.partition(" /")[0] for line in lines if "--help" not in line]

    @property
    def versions(self):
        links = [self.root / "opt/wetwell" / name for name in ("current", "previous")]
        return [int(link.resolve().name.split("-")[0]) for link in links if link.exists()]
