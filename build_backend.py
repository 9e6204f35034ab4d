"""Hatchling, set to fail early. This file must run on a Python that is too old for kwalk."""

import os
import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"kwalk needs Python 3.11 or later, and this is {sys.version.split()[0]}")

# Where it sees this variable of pip's, hatchling tells the dependencies only by building the
# wheel. pip would then compile every kernel before it finds that one cannot be installed.
os.environ.pop("PIP_BUILD_TRACKER", None)

from hatchling.build import *  # noqa: F403
