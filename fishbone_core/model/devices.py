"""`python -m fishbone_core.model.devices [DEVICE]`, as release 0.1.0 spelt `fishbone device`."""

import sys

from ..checks.errors import FishboneError
from ..geometry.devices import describe_device

if __name__ == "__main__":
    try:
        print(describe_device(*sys.argv[1:2]))
    except FishboneError as refusal:
        sys.exit(str(refusal))
