# Small cells of results/reference, one for each method in the papers' tables. `make check` runs them again.
experiments:
  - name: box-qcqp
    problem: box_qcqp
    cases: {n: 100}
    solvers: [{method: prox_al, label: Algorithm 3.1}, {method: fpal, label: FPAL}]

  - name: quartic-saddle
    problem: quartic_saddle
    cases: {n: 100, m: 10, l: 500, q: 100, spectrum: shared}
    solvers:
      - {method: extrapolation, label: Algorithm 2, growth: false}
      - {method: frbs, label: FRBS}
      - {method: mfbs, label: MFBS, line_search: carry}
      - {method: agr, label: AGR}

  - name: lcqm-small
    problem: lcqm
    cases: {l: 5, n: 20, density: 0.05, L: 1e4, m: 1, matlab_seed: 777, feasibility: absolute}
    solvers:
      - {method: ipaal, label: theoretical θ=0.1, version: theoretical, theta: 0.1, c1_factor: 1e-5}
      - {method: ipaal, label: constant θ=0, version: constant, theta: 0, c1_factor: 1e-5}

  - name: random-lp-unit-rows
    problem: lp
    cases: {n: 1000, m: 100, density: 0.01, unit_rows: true}
    solvers:
      - {method: ial, label: Algorithm 1}
      - {method: ial_regularized, label: Algorithm 2}
      - {method: ial_static, label: I-AL1}
      - {method: ial_static_perturbed, label: I-AL2}

  - name: random-lp
    problem: lp
    cases: {n: 1000, m: 100, density: 0.01, unit_rows: true}
    solvers:
      - {method: ial_static_perturbed, label: I-AL2, inner: gradient_restart, polish: false}
