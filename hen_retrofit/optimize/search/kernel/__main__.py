"""Compile the search now, so that the first study does not have to."""

import sys

from hen_retrofit.errors import HenrError
from hen_retrofit.optimize.search import compiling

try:
    compiling.load()
except HenrError as error:
    sys.exit(str(error))
