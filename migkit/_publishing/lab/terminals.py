"""Terminals in which the `migkit` command is found, though no environment was activated."""

import shlex
import sysconfig
from pathlib import Path
from typing import Any

from jupyter_server_terminals.terminalmanager import TerminalManager

COMMANDS = Path(sysconfig.get_path("scripts"))  # where migkit is, with the Python that runs it

_LOGIN_FLAGS = ("-l", "--login")
_POSIX_SHELLS = ("sh", "bash", "dash", "ksh", "zsh")


class Terminals(TerminalManager):
    def __init__(self, shell_command: list[str], **settings: Any) -> None:
        super().__init__(shell_command=_keeping_commands(shell_command), **settings)


def _keeping_commands(command: list[str]) -> list[str]:
    """A login shell may set PATH afresh, as Debian's does. So let it, and then add to it."""
    plain = [word for word in command if word not in _LOGIN_FLAGS]
    if plain == command or "-c" in command:  # no login, or the user's own script
        return command
    if Path(command[0]).name not in _POSIX_SHELLS:
        return plain  # it could not read the script below, so it keeps the server's PATH
    script = f'export PATH={shlex.quote(str(COMMANDS))}:"$PATH"; exec {shlex.join(plain)}'
    return [*command, "-c", script]
