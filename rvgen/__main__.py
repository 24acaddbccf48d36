"""Where the command starts."""

import gc
import signal


def main() -> None:
    # Until `cli` traps Ctrl-C there is nothing to clear up, and Python would print a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Python would search the modules for garbage many times as they load.
    gc.set_threshold(200_000)
    from rvgen import cli

    cli.main()


if __name__ == "__main__":
    main()
