"""What programs may rely on. After an addition, run this file to record it in public.txt; the
diff must show that nothing went."""

import inspect
import re
from pathlib import Path
from types import ModuleType

import typer.main

import acts_imu
from acts_imu.cli.app import app

ROOT = Path(__file__).parents[1]


def functions(module):
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            yield from functions(value)
        elif inspect.isfunction(value):
            bare = [
                p.replace(annotation=p.empty) for p in inspect.signature(value).parameters.values()
            ]
            yield f"{module.__name__}.{name}{inspect.Signature(bare)}"
        else:
            yield f"{module.__name__}.{name}"


def commands(command, name):
    flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
    yield " ".join([name, *(flag if flag[0] == "-" else flag.upper() for flag in flags)])
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from commands(inner, f"{name} {word}")


def surface():
    return [*functions(acts_imu), *commands(typer.main.get_command(app), "acts")]


def test_the_public_surface_is_as_recorded():
    assert surface() == (ROOT / "tests/public.txt").read_text().splitlines()


def test_the_docs_name_all_that_is_public_and_nothing_else():
    docs = "".join(p.read_text("utf-8") for p in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
    public = {line.partition("(")[0] for line in functions(acts_imu)}
    assert [name for name in public if not re.search(rf"\b{name.split('.')[-1]}\b", docs)] == []
    assert set(re.findall(r"(acts_imu[.\w]+)\(", docs)) <= public


def test_the_docs_link_to_pages_and_headings_that_exist():
    broken = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for path, heading in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            target = page.parent / path if path else page
            text = target.read_text("utf-8").lower() if heading and target.exists() else ""
            headings = [h.replace(" ", "-") for h in re.findall(r"^#+ (.+)", text, re.M)]
            if not target.exists() or (heading and heading not in headings):
                broken.append(f"{page.name}: {path}#{heading}")
    assert broken == []


if __name__ == "__main__":
    (ROOT / "tests/public.txt").write_text("\n".join(surface()) + "\n")
