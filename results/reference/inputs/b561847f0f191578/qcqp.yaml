# Lu and Mei's accelerated proximal gradient paper, Tables 1 and 2.
#
# The solvers are as the paper prints them, and the readings change that for the main tables.
# docs/papers/lu-mei-apg.md explains each reading.
title: More on quadratic constraints
experiments:
  - name: box-qcqp
    about: >-
      The problems are convex quadratic programs in n variables, with quadratic constraints and bounds on the
      variables. Algorithm 3.1 of Lu and Mei's paper is a proximal augmented Lagrangian method that needs no Lipschitz
      constant. The paper compares it with Lu and Zhou's first-order proximal augmented Lagrangian method (FPAL),
      which does need a Lipschitz constant.
    problem: box_qcqp
    cases: &sizes {n: [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]}
    seeds: 10
    tolerance: 1e-2
    limits: {evaluations: 1e7}
    published: lu-mei-apg-table1
    solvers:
      - &algorithm-3-1
        method: prox_al
        label: Algorithm 3.1
        M: 500
        delta: 0.9
        rho0: 10
        alpha0: 1
        eta0: 0.1
        zeta: 2
        sigma: 0.4
        line_search: restart
        stop: certificate
      - {method: fpal, label: FPAL, rho0: 10, eta0: 0.1, zeta: 2, sigma: 0.4, test_every: 1}
    readings:
      - &carried-step
        name: carried-step
        reason: >-
          We let each line search of Algorithm 3.1 start from the step size that the previous search accepted. If
          every search starts again from the initial step size, our counts are many times the published ones.
        contradicts: the paper's Algorithms 2.1 and 2.3, which start every line search from the initial step size γ₀
        chosen_on: all
        solvers: prox_al
        parameters: {line_search: carry}
      - &value-calls
        name: value-calls
        reason: >-
          We assume that the paper's counts include evaluations of the function alone, as well as evaluations of the
          gradient. The published numbers suggest that the counts of single runs differ by multiples of 1,000. A run
          can stop only every 500 iterations, which suggests two evaluations in each iteration.
        contradicts: the heading of the paper's table, which says "gradient evaluations"
        chosen_on: all
        counts: {gradient_evals: calls}
      - &first-kkt
        name: first-kkt
        reason: >-
          Algorithm 3.1 stops as soon as its point and multiplier meet the optimality (KKT) conditions within the
          tolerance, as the paper's Section 4 says. It does not wait for the stricter stopping test in the statement
          of the algorithm, equation (3.4).
        chosen_on: all
        solvers: prox_al
        parameters: {stop: kkt}
      - name: sparse-test
        reason: >-
          Testing whether a subproblem is solved costs a gradient evaluation, so we let the baseline method FPAL make
          that test only every 10 iterations. The paper does not say how often its code made the test.
        chosen_on: all
        parameters: {test_every: 10}
    controls: {cases: {n: [100, 200, 300]}, seeds: 3}
    presets:
      quick: {cases: &first-sizes {n: [100, 200]}, seeds: 2, controls: {cases: {n: 100}, seeds: 1}}
      smoke: &smoke {cases: {n: 30}, seeds: 1, limits: {evaluations: 2e4}, controls: {limits: {evaluations: 1e5}}}

  - name: free-qcqp
    about: >-
      The problems are convex quadratic programs in n variables, with quadratic constraints and no bounds on the
      variables. Lu and Mei's paper compares its Algorithm 3.1, a proximal augmented Lagrangian method, with two
      baselines. They are forward-reflected-backward splitting (FRBS) and modified forward-backward splitting (MFBS).
    problem: qcqp
    cases: *sizes
    seeds: 10
    tolerance: 1e-2
    limits: {evaluations: 1e7}
    published: lu-mei-apg-table2
    solvers:
      - *algorithm-3-1
      - {method: frbs, label: FRBS, lambda0: 0.1, delta: 0.5, sigma: 0.9}
      - {method: mfbs, label: MFBS, sigma: 0.1, theta: 0.5, beta: 0.9, line_search: restart}
    readings:
      - *carried-step
      - *value-calls
      - *first-kkt
      - name: mfbs-carried-step
        reason: >-
          The baseline MFBS starts each line search from the step size that the previous search accepted. Tseng, who
          designed MFBS, starts every search from the same initial step size σ. Lu and Mei's paper does not say which
          rule their code used.
        chosen_on: all
        solvers: mfbs
        parameters: {line_search: carry}
    # A run that has used twice the published count cannot match, so a limit above that changes no grade.
    controls: {cases: {n: [100, 200]}, seeds: 3, limits: {evaluations: 1e6}}
    presets:
      quick: {cases: *first-sizes, seeds: 2, controls: {cases: {n: 100}, seeds: 1, limits: {evaluations: 3.5e5}}}
      smoke: {<<: *smoke, controls: {limits: {evaluations: 2e3}}}
