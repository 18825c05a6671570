"""The keys that a config may have, each with its meaning. Those of the records in paper/ stand there."""

TOP = {
    "plugins": "your own Python files, with methods and problems",
    "experiments": "a list of experiments",
}

EXPERIMENT = {
    "name": "required: the results go to <name>.parquet; up to 80 letters, digits, spaces and . _ + -",
    "about": "a few sentences that say what it is, for the reader of the report",
    "problem": "required: a problem family",
    "cases": "a grid, `{n: [100, 200]}`, or a list of such rows; a `path` that is a glob, or a `collection`, "
    "gives one case a file; by default the family's own defaults",
    "seeds": "a count (`3` is seeds 0, 1 and 2), or a list (`[3]` is seed 3); by default 1",
    "tolerance": "on the verified residual; with a list, the report fits the rate; by default the problem's",
    "limits": "for each run: `evaluations`, of gradients and functions together (1e7), and `seconds` (none)",
    "solvers": "required: each is a method's name, or a mapping with the keys of a solver",
    "tuning": "the `cases`, `seeds` and `limits` of the tuning instances, and the `metric` to minimise",
    "published": "a shipped table's name, a CSV or TOML file, or a mapping of `path` and `metric`",
    "readings": "a list of readings",
    "controls": "the `cases`, `seeds`, `limits` and `solvers` of the controls; by default the experiment's",
    "bounds": "for a paper with no table: its name as `paper`, and the `solvers` whose rates it proves",
    "tables": "a list of tables to write",
    "figures": "a list of figures to draw",
    "presets": "`quick` and `smoke`, each of which replaces whole keys, any but `name`",
}

SOLVER = {
    "method": "required: a method or a peer, whose parameters are further keys",
    "label": "the column's name; by default the method's",
    "grid": "values for some parameters, as lists or as `{from, to, count}`: a column for each combination",
    "tune": "the same, for one column with the combination that does best on the tuning instances",
    "latex": "the label as LaTeX; in a grid, `<M>` stands for the value of M",
}

CHANGE = {
    "cases": "the case keys that it sets in every row",
    "parameters": "the parameters that it sets, in each solver that takes them",
    "solvers": "the solvers that it changes, if not all",
}
