import json
import math
from pathlib import Path
from typing import Any

import click

from lipbench.cli import options

_SHOWN = ("problem", "case", "seed", "method", "status", "message", "objective", "residual", "tolerance")


@click.command()
@click.argument("problem")
@click.argument("case", metavar="[KEY=VALUE]...", nargs=-1)
@click.option("--solver", metavar="METHOD", required=True, help="See `lipbench list`.")
@click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, help="A parameter of the method.")
@click.option("--seed", metavar="N", default="0", show_default=True, help="Of the instance.")
@click.option("--tolerance", metavar="T", help="On the criterion.  [default: the paper's, or else 1e-6]")
@click.option(
    "--criterion",
    metavar="NAME",
    default="residual",
    show_default=True,
    help="What counts as done: residual, relative, objective, distance, budget, own, or your own function.",
)
@click.option("--optimum", metavar="F", help="The optimal value, if the problem gives none.")
@click.option("--solution", type=click.Path(path_type=Path), help="A .npy or text file with a solution.")
@click.option("--iterations", metavar="N", help="A limit on the iterations.")
@click.option("--epochs", metavar="E", help="A limit on the passes over a finite sum.")
@click.option("--seconds", metavar="S", help="A limit on the time.")
@click.option("--evaluations", metavar="N", help="A limit on gradient plus function calls.  [default: 1e7]")
@options.backend
@options.plugins
@click.option("--json", "as_json", is_flag=True, help="Print the result row as JSON, with null for NaN or ∞.")
@click.option(
    "--save",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the instance and the returned point to FILE.npz or FILE.mat.",
)
def solve(problem: str, case: tuple[str, ...], as_json: bool, **choices: Any) -> None:
    """Make one run, which is not stored. PROBLEM is a generator's name, or an MPS, LP, QPS or SDPA file.

    For example: lipbench solve box_qcqp n=100 --solver prox_al --set M=100

    --save writes `x`, any `multiplier`, and the arrays that `lipbench list PROBLEM` names, so that anyone can
    check the answer or run other code on the instance. Multipliers follow the Lagrangian f(x) + ⟨λ, g(x)⟩,
    with g(x) = Ax − b for equalities. In a .mat file vectors are columns, and the first index of a stack
    picks the matrix, as in squeeze(B(i,:,:)).
    """
    from lipbench.paper.metrics import COUNTED
    from lipbench.single_run import solve_once

    row = solve_once(problem, case, **choices).as_row()
    if as_json:
        # JSON has no NaN or infinity.
        lost = {
            key: None for key, value in row.items() if isinstance(value, float) and not math.isfinite(value)
        }
        click.echo(json.dumps(row | lost))
    else:
        criterion = ("criterion", "criterion_value") if row["criterion"] != "residual" else ()
        for key in (*_SHOWN, *criterion, *COUNTED, "oracle_calls", "cpu_seconds"):
            if (value := row.get(key)) not in (None, ""):
                digits = 12 if key == "objective" else 6 if key == "epochs" else 3
                click.echo(f"{key:<17}{f'{value:.{digits}g}' if isinstance(value, float) else value}")
    for sentence in json.loads(row["conventions"]):
        click.echo(f"Note: {sentence}", err=True)
    if row["status"] == "failed":
        raise click.ClickException(row["message"])
