plugins: [penalty.py]
experiments:
  - name: penalty
    problem: lp
    cases: {n: 40, m: 10, density: 0.5}
    seeds: 3
    tolerance: 1e-4
    limits: {evaluations: 20000}
    track: [violation, penalty]
    cost: {gradient_evals: 2, prox_evals: 1}
    solvers:
      - {method: multipliers, label: AL, grid: {growth: [1, 1.5, 4]}}
    tables:
      - {name: work, metric: [cost, penalty]}
    figures:
      - {name: feasibility, x: cost, y: violation, ylabel: Infeasibility}
      - {name: penalty, x: cost, y: penalty}
