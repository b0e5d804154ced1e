"""Read a COMPADRE or COMADRE file, from the cache if it has been read before."""

import os

from symdemog.errors import InputError, quoted
from symdemog.files import disk
from symdemog.files.databases import cache, compadre
from symdemog.files.databases.record import Record
from symdemog.files.sources import file_name
from symdemog.notation.reading import located
from symdemog.progress import progress


def load_database(path: disk.PathLike) -> tuple[Record, ...]:
    """Read COMPADRE or COMADRE from its ``.RData`` file, in the S4 or the older list layout.

    It needs neither R nor a network. The first load takes some seconds, and shows its progress
    on standard error. Later ones come from a cache in the user's cache folder, or in the folder
    that the environment variable ``SYMDEMOG_CACHE`` names.

    Returns
    -------
    A record for each row of the database, with these attributes:

    species
        The accepted name as the database spells it, in older versions with underscores.
    metadata
        The row, by the database's column names, with None for NA. ``"ProjectionInterval"`` is
        the time step in years.
    model
        A `Model` of A, with its stages' names, its split into U, F and C where that is complete,
        and the study to cite as its ``source``. Where A is no model, as when it has missing
        entries, asking for it raises `InputError` with the reason.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_database takes the path of a file, not {quoted(path)}.")
    data, name = disk.read_bytes(path), file_name(path)
    cached = cache.place(data)
    if (contents := cache.read(cached)) is None:
        # It is slow to import, and a cached load does without.
        from symdemog.files.databases import r_data

        with located(name), progress("Reading the database") as update:
            contents = compadre.contents(r_data.objects(data, update))
        cache.write(cached, contents)
    return tuple(Record(contents, k, name) for k in range(len(contents.matrices)))
