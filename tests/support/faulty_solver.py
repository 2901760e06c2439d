"""The `prefolio` command, with a solver that misbehaves as the file named by FAULT_FILE says."""

import os
from pathlib import Path

from prefolio.engine import solving
from prefolio.numerics.deadline import Deadline
from prefolio_service.cli.main import main

_best_portfolio = solving.best_portfolio


def best_portfolio(formulation, deadline, **options):
    fault = Path(os.environ["FAULT_FILE"]).read_text()
    if fault == "failure":
        raise FloatingPointError
    deadline = Deadline(0) if fault == "time limit" else deadline
    return _best_portfolio(formulation, deadline, **options)


if __name__ == "__main__":
    solving.best_portfolio = best_portfolio
    main()
