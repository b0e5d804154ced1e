"""Private: the analyses, in a folder for each kind of model or subject.

The public ones are listed in `catalogue`. Importing any part of this package registers the
versions for every kind of model, so a call never depends on what else was imported.
"""

import symdemog.analysis.any_ages
import symdemog.analysis.continuous.age
import symdemog.analysis.continuous.diffusion.methods
import symdemog.analysis.matrix.age_by_stage  # noqa: F401
