"""The names that a release offers. Run on commit 3086e6b, on a copy of this folder, this wrote interface.json."""

import json
import sys
from pathlib import Path

from click.testing import CliRunner

import hen_retrofit
from hen_retrofit.cli.main import main

STUDIES = {"periods": "I", "options": "III", "bypass": "I"}


def key_paths(data, path=""):
    paths = set()
    if isinstance(data, list):
        for item in data:
            paths |= key_paths(item, path)
    if isinstance(data, dict):
        for key, value in data.items():
            paths |= {f"{path}/{key}", *key_paths(value, f"{path}/{key}")}
    return paths


def flags():
    commands = {"henr": main} | {name: main.get_command(None, name) for name in main.list_commands(None)}
    names = {}
    for name, command in commands.items():
        names[name] = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return names


def keys_and_columns(folder):
    """Of one strategy's folder, which gains allocation.csv."""
    names = {}
    for command, argument in {
        "check": folder / "case.yaml",
        "targets": folder / "case.yaml",
        "allocate": folder,
    }.items():
        output = CliRunner().invoke(main, [command, str(argument), "--json"]).stdout
        names[f"{command} --json"] = key_paths(json.loads(output))
    for table in sorted(folder.glob("*.csv")):
        names[table.name] = set(table.read_text(encoding="utf-8-sig").splitlines()[0].split(","))
    names["study.json"] = key_paths(json.loads((folder / "study.json").read_text()))
    names["design"] = key_paths([json.loads(file.read_text()) for file in (folder / "designs").iterdir()])
    return names


def offered(studies):
    names = flags() | {"exported": set(hen_retrofit.__all__)}
    for study, strategy in STUDIES.items():
        for label, own in keys_and_columns(studies / study / "results" / strategy).items():
            names[f"{study}: {label}"] = own
    return {label: sorted(each) for label, each in names.items()}


if __name__ == "__main__":
    lines = (f"  {json.dumps(label)}: {json.dumps(names)}" for label, names in offered(Path(sys.argv[1])).items())
    print("{\n" + ",\n".join(lines) + "\n}")
