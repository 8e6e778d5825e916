"""The builder's page in both languages. tests/host/test_docs.py runs its commands."""

import re

from tests.hardware.pages import page_text


def commands(page):
    return re.findall(r"^ {7}(\S.*)$", page_text(f"../docs/{page}"), re.MULTILINE)


def test_both_languages_give_the_same_commands_and_test_points():
    assert commands("hardware.ru.md") == commands("hardware.md")
    assert len(commands("hardware.md")) == 7
    table = page_text("../docs/hardware.ru.md").partition("| Питание |")[2].partition("\n\n")[0]
    figures = re.findall(r"(?<!\w)\d+(?:\.\d+)?(?!\w)", table.replace(",", "."))
    assert len(figures) > 10
    assert set(figures) <= set(re.findall(r"\d+(?:\.\d+)?", page_text("commissioning.md")))
