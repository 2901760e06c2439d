"""The `prefolio` command, with a pool that outwaits a busy machine and says when it starts work."""

from prefolio_service.cli.main import main
from prefolio_service.server.pool import dispatch, process

HANDED_OVER = "A request was handed to a process."

_submit = dispatch._Process.submit


def submit(self, scope, body):
    print(HANDED_OVER, flush=True)
    return _submit(self, scope, body)


# The pool's processes import this module too, under the second name.
if __name__ in ("__main__", "__mp_main__"):
    dispatch._Process.submit = submit
    dispatch.MAX_WAITING_SECONDS = 600
    process._NICENESS = min(process._NICENESS, 1)
if __name__ == "__main__":
    main()
