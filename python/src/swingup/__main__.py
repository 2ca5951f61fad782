"""`python -m swingup` is the command line of the binary that the package uses."""
import os
import subprocess
import sys

from ._binary import find_binary
from ._errors import Error

if __name__ == "__main__":
    try:
        command = [find_binary(), *sys.argv[1:]]
    except Error as error:
        sys.exit(str(error))
    if os.name == "posix":
        os.execv(command[0], command)
    sys.exit(subprocess.call(command))
