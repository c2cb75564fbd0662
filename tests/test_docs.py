"""Follows the README and the pages under docs/, as a reader would.

A page is followed from the top, in one empty folder:

- a block under a line such as `name.toml`: is saved as that file. Other TOML must parse;
- a `python` block is executed;
- a command that names `examples/` finds a copy of that folder;
- each command of an `sh` block must exit with 0, or with N if its comment says "exit status N";
- each `$` command of a `console` block must print what is quoted, where ... stands for any text.

The fast suite stops at a page's first LONG block, and the slow suite goes on to the end.

Only `swarmwire` commands are run, and not those that CANNOT_RUN. For the rest, and for commands
inside sentences, the subcommand and its options must exist, and so must a `make` target.
"""

import re
import shlex
import shutil
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import typer

from scenarios.reference import with_current_tables
from swarmwire.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FOLLOWED = [page for page in PAGES if page.name != "tutorial.md"]  # it has test_tutorial.py

LONG = re.compile(
    r"""swarmwire[ .](sweep|limit|hunt|live)\b | @given | --video
      | swarmwire[ .]run[ ("]+(plane|paper-|bench-|live-)""",
    re.VERBOSE,
)
CANNOT_RUN = re.compile(
    r"""--scheduler                      # it needs a cluster
      | --watch                          # it waits for a browser
      | \b(SCENARIO|DIR|KEY|ADDRESS)\b   # it is a pattern
    """,
    re.VERBOSE,
)
FENCE = re.compile(r"(?:^`([\w.-]+)`:\n\n)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    file: str
    language: str
    code: str

    def commands(self):
        """Each command line, with the output that is quoted for it, if any is."""
        code = self.code.replace("\\\n", " ")
        if self.language == "console":
            return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", code)
        return [(line, None) for line in code.splitlines()] if self.language == "sh" else []


def blocks(page):
    return [Block(*found) for found in FENCE.findall(page.read_text("utf-8"))]


def quick_blocks(page):
    every = blocks(page)
    return every[: next((n for n, b in enumerate(every) if LONG.search(b.code)), len(every))]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def follow(some_blocks, command):
    names = {"__name__": "__main__"}
    for block in some_blocks:
        if block.file:
            Path(block.file).write_text(block.code, "utf-8")
        elif block.language == "python":
            exec(compile(block.code, "<docs>", "exec"), names)
        elif block.language == "toml":
            tomllib.loads(block.code)
        for line, quoted in block.commands():
            if line.startswith("swarmwire ") and not CANNOT_RUN.search(line):
                check_command(line, quoted, command)


def check_command(line, quoted, command):
    arguments, saved_as = shlex.split(line, comments=True)[1:], None
    if "examples/" in line and not Path("examples").exists():
        shutil.copytree(ROOT / "examples", "examples")
    if ">" in arguments:
        *arguments, _, saved_as = arguments
    done = command(*arguments)
    output = re.sub(r"(?m)^[\w-]+: \d+%.*\n", "", done.stderr) + done.stdout  # less the progress
    if quoted is None:
        status = re.search(r"#.*exit status (\d+)", line)
        assert done.returncode == (int(status[1]) if status else 0), f"$ {line}\n{output}"
    else:
        pattern = ".*".join(map(re.escape, quoted.split("...")))
        assert re.fullmatch(pattern, output, re.DOTALL), f"$ {line}\n{output}"
    if saved_as:
        Path(saved_as).write_text(done.stdout, "utf-8")


@for_each([page for page in FOLLOWED if quick_blocks(page)])
def test_quick_examples(page, command):
    follow(quick_blocks(page), command)


@pytest.mark.slow
@for_each([page for page in FOLLOWED if quick_blocks(page) != blocks(page)])
def test_long_examples(page, command):
    follow(blocks(page), command)


@pytest.mark.parametrize(
    "block",
    [
        Block("", "sh", "swarmwire check line --set network.loss=2\n"),
        Block("", "console", "$ swarmwire check line\nline is valid: 201 agents...\n"),
        Block("", "python", "assert False\n"),
    ],
    ids=lambda block: block.language,
)
def test_a_wrong_example_is_caught(block, command):
    with pytest.raises(AssertionError):
        follow([block], command)


@for_each(PAGES)
def test_commands_options_and_make_targets_exist(page):
    lines = [line for block in blocks(page) for line, _ in block.commands()]
    lines += [span.replace("\n", " ") for span in re.findall(r"`([^`]+)`", prose(page))]
    program = typer.main.get_command(app)
    rules = re.findall(r"(?m)^([\w -]+):(?!=)", (ROOT / "Makefile").read_text())
    targets = " ".join(rules).split()
    for line in lines:
        match line.partition(" #")[0].split():
            case ["make", target, *_]:
                assert target in targets, line
            case ["swarmwire", first, *rest]:
                named = program if first.startswith("-") else program.commands[first]
                options = {"--help", *(name for each in named.params for name in each.opts)}
                assert {word for word in (first, *rest) if word.startswith("--")} <= options, line


@for_each(PAGES)
def test_the_files_that_are_named_exist(page):
    folders = "swarmwire|scenarios|emulator|protocols|tests|benchmarks|studies|examples"
    named = re.findall(rf"`((?:{folders})/[^`\s]*)`", prose(page))
    assert [name for name in named if not any(ROOT.glob(name))] == []


@for_each([*PAGES, *sorted(ROOT.glob("studies/*.md"))])
def test_relative_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\(docs/([^)]*)\)", prose(PAGES[0]).partition("## Documentation")[2])
    listed = [link for link in listed if "#" not in link]
    assert sorted(listed) == sorted(
        page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]
    )


def test_the_reference_of_keys_is_current():
    page = (ROOT / "docs/reference/scenarios.md").read_text("utf-8")
    assert re.findall(r"<!-- keys: (\w+) -->", page) == ["common", "line", "plane", "custom"]
    assert page == with_current_tables(page), "run python -m scenarios.reference"
