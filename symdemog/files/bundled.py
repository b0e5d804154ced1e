"""The example models."""

from importlib import resources

from symdemog.errors import unknown


def example_names() -> list[str]:
    folder = resources.files("symdemog.files") / "examples"
    return sorted(item.name[:-5] for item in folder.iterdir() if item.name.endswith(".toml"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise unknown("example", name, example_names())
    return (resources.files("symdemog.files") / "examples" / f"{name}.toml").read_text("utf-8")
