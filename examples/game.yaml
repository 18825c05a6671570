plugins: [game.py]
experiments:
  - name: game
    problem: game
    cases: {n: [10, 40]}
    seeds: 3
    criterion: duality_gap
    tolerance: 1e-3
    solvers:
      - {method: extragradient, label: Last iterate}
      - {method: extragradient, label: Average, average: true}
    tables:
      - {name: calls, metric: gradient_evals, caption: Operator evaluations to a duality gap of 0.001.}
    figures:
      - {name: gap, x: gradient_evals, y: duality_gap, xscale: log, xlabel: Operator evaluations}
      - {name: profile, kind: performance_profile}
