"""Whether what is seen today keeps what was recorded. Additions are allowed, and nothing else is."""

from typing import NamedTuple

# These lists may gain items anywhere.
_SETS = ("is", "raises", "keys", "operators", "commands")


class Signature(NamedTuple):
    positional: list[str]
    by_name: set[str]
    defaults: dict[str, str]
    required: set[str]
    stars: set[str]


def _signature(items):
    signature, keywords_only = Signature([], set(), {}, set(), set()), False
    for item in items:
        name, has_default, default = item.partition("=")
        if name == "/":
            signature.by_name.clear()
        elif name.startswith("*"):
            keywords_only = True
            if name != "*":
                signature.stars.add("**" if name.startswith("**") else "*")
        else:
            signature.by_name.add(name)
            if not keywords_only:
                signature.positional.append(name)
            if has_default:
                signature.defaults[name] = default
            else:
                signature.required.add(name)
    return signature


def _argument_breaks(recorded, today):
    old, new = _signature(recorded), _signature(today)
    # An argument that could be given only by position is free to change its name.
    names = {name: name for name in old.by_name}
    for place, name in enumerate(old.positional):
        if place >= len(new.positional) or names.get(name) not in (None, new.positional[place]):
            yield f"{name} is no longer positional argument {place + 1}"
        else:
            names[name] = new.positional[place]
    for name in sorted(old.by_name - new.by_name):
        yield f"{name} can no longer be given by name"
    for name, default in old.defaults.items():
        if new.defaults.get(names.get(name)) != default:
            yield f"the default of {name} is no longer {default}"
    for name in sorted(new.required - set(names.values())):
        yield f"{name} is new, and has no default"
    for star in sorted(old.stars - new.stars):
        yield f"the {star} argument is gone"
    if "*" in old.stars and len(new.positional) > len(old.positional):
        yield "a new positional argument takes the first of the * arguments"
    if "**" in old.stars:
        for name in sorted(new.by_name - old.by_name):
            yield f"the new argument {name} hides a model's parameter of that name"


def _holds(key, recorded, today):
    if key in _SETS:
        return set(recorded) <= set(today)
    if key == "columns":
        return today[: len(recorded)] == recorded
    if key == "required flags":
        return set(today) <= set(recorded)
    if key == "fewest arguments":
        return today <= recorded
    if key == "most arguments":
        return today >= recorded
    return recorded is None or recorded == today


def breaks(recorded, today, path=()):
    """A sentence for each way in which ``today`` falls short of ``recorded``."""
    key, place = path[-1] if path else None, " > ".join(path)
    if isinstance(recorded, dict) and isinstance(today, dict):
        for name, facts in recorded.items():
            if name in today:
                yield from breaks(facts, today[name], (*path, name))
            else:
                yield f"{place}: {name} is gone"
    elif key == "arguments":
        yield from (f"{place}: {text}" for text in _argument_breaks(recorded, today))
    elif not _holds(key, recorded, today):
        yield f"{place}: was {recorded}, and is now {today}"
