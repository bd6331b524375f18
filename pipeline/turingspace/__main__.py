"""Where the command starts. Ctrl-C and the system are seen to before anything slow is imported."""

import sys

from turingspace._errors import TuringspaceError, require_posix
from turingspace._interrupt import stop_on_ctrl_c


def main() -> None:
    try:
        require_posix()
    except TuringspaceError as error:
        sys.exit(f"error: {error}")
    stop_on_ctrl_c()
    from turingspace import _cli

    _cli.main()


if __name__ == "__main__":
    main()
