import re
import shlex
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_commands_print_what_the_tutorial_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands, printed = [], ""
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.S):
        if kind == "text":
            assert " ".join(block.split()) in " ".join(printed.split())
            continue
        program, *arguments = shlex.split(block.replace("\\\n", " "))
        assert program == "gpusample"
        done = cli(*arguments)
        assert done.status == 0, done.err
        commands.append(arguments[0])
        printed = done.out + done.err
    assert {"rds", "twin", "plan"} <= set(commands)
    assert {"twin.toml", "twin.html", "plan.html"} <= {path.name for path in tmp_path.iterdir()}
