import re
import shlex
import shutil

import pytest

from hardware.build import JOBS
from slottedline.cli import cli
from tests.host.test_translations import russian_messages
from tests.support import ROOT, run

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")])


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    """Each as the file that it leads to, and the anchor there."""
    for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        yield ((page.parent / path).resolve() if path else page), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    broken = [
        (target.name, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {target for target, _ in links(page) if target in PAGES} - set(reached)
    assert sorted(reached) == PAGES


# Comments, single quotes, variables, continued lines and home folders: cmd.exe passes them on as they are.
POSIX_ONLY = re.compile(r" #|(?<!\w)'|\$|\\$| ~/")
PROGRAMS = r"(?:slottedline|pip|mpremote|python) "


def commands_in(text):
    quoted = re.findall(rf"`({PROGRAMS}[^`\n]*)`", text)
    return quoted + re.findall(rf"(?m)^ *({PROGRAMS}.*)$", text)


def test_every_command_in_the_docs_and_the_messages_works_in_cmd_exe():
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    texts += [f"{each.id}\n{each.string}".replace(": pip ", "\npip ") for each in russian_messages()]
    commands = [command for text in texts for command in commands_in(text)]
    assert len(commands) > 100
    assert [command for command in commands if POSIX_ONLY.search(command)] == []


def test_every_make_target_in_the_docs_has_its_equivalent():
    used = {
        name for page in PAGES for name in re.findall(r"`make ([\w-]+)", page.read_text(encoding="utf-8"))
    }
    table = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8").partition("| In place of |")[2]
    assert used - set(re.findall(r"`make ([\w-]+)", table)) == set()


READERS_PAGES = [
    "README.md", "README.ru.md", "docs/lab.md", "docs/lab.ru.md", "docs/teacher.md", "docs/any-line.md",
    "docs/hardware.md", "docs/hardware.ru.md", "docs/contributing.md",
]  # fmt: skip
ENTER_AT_EVERY_PROMPT = "\n" * 100


def follow(command):
    """What the command prints. One that installs or builds is only checked to exist."""
    program, name, *arguments = shlex.split(command)
    if program == "make":
        assert f"\n{name}:" in (ROOT / "Makefile").read_text(encoding="utf-8")
    elif program == "pip":
        project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
        assert all(f"\n{extra} = [" in project for extra in re.findall(r"\w+", arguments[0]))
    elif program == "python":
        assert name == "hardware/build.py" and arguments[0] in JOBS
    elif name == "install":  # test_install.py gives it a board
        assert "MicroPython" in run(name, "--help").stdout
    else:
        takes_port = any(option.name == "port" for option in cli.get_command(None, name).params)
        if takes_port and "--port" not in arguments:
            arguments += ["--port", "sim"]
        printed = run(name, *arguments, typed=ENTER_AT_EVERY_PROMPT, columns=None).stdout
        assert not takes_port or "simulat" in printed.lower(), command
        return printed
    return ""


def test_each_readers_page_can_be_followed_and_shows_what_is_printed(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    printed = {}
    for page in READERS_PAGES:
        text = (ROOT / page).read_text(encoding="utf-8")
        commands = re.findall(rf"(?m)^ {{4,}}((?:make |{PROGRAMS}).*)$", text)
        assert len(commands) > 1, page
        for command in commands:
            if command not in printed:
                printed[command] = follow(command)
        lines = {line.rstrip() for command in commands for line in printed[command].splitlines()}
        quoted = "".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL)).splitlines()
        assert [line for line in quoted if line not in lines] == [], page
    promised = {"lab1.pdf", "box.csv", "blank.html", "marks.csv", "antenna.s1p", "match.svg"}
    assert promised <= {each.name for each in tmp_path.iterdir()}
