# Lu and Zhou's augmented Lagrangian paper, Table 1.
#
# The solvers are as the paper prints them, and the readings change that for the main table.
# docs/papers/lu-zhou.md explains each reading.
title: More on linear programs
experiments:
  - name: random-lp
    about: >-
      The problems are random linear programs with n variables and m equalities Ax = b, where ζ is the fraction of the
      entries of A that are nonzero. Algorithms 1 and 2 of Lu and Zhou's paper are inexact augmented Lagrangian
      methods. The paper compares them with two such methods by Lan and Monteiro, called I-AL1 and I-AL2. A run's
      count is the total number of iterations that it spends on its subproblems.
    problem: lp
    cases:
      - {n: 1000, m: [100, 500, 900], density: [0.01, 0.05, 0.1]}
      - {n: 5000, m: [500, 2500, 4500], density: [0.01, 0.05, 0.1]}
      - {n: 10000, m: [1000, 5000], density: 0.01}
    seeds: 1
    tolerance: 1e-2
    # The largest published count is 1.4 million iterations, and one of our runs needs twice that.
    limits: {evaluations: 1e7}
    published: lu-zhou-ial-table1
    solvers:
      - {method: ial, label: Algorithm 1, rho0: 100, eta0: 1, <<: &printed {test_every: 1, max_inner: null, polish: false}}
      - {method: ial_regularized, label: Algorithm 2, rho0: 100, eta0: 0.1, alpha: 1.1, beta: 0.8, test_every: 1}
      - {method: ial_static, label: I-AL1, t0: 1, <<: *printed}
      - {method: ial_static_perturbed, label: I-AL2, t0: 1, <<: *printed}
    readings:
      - name: unit-rows
        reason: >-
          We scale each row of the constraint matrix A to length 1, which makes the stopping test ‖Ax − b‖ ≤ ε easier
          to meet. We think that the authors scaled A too, because their iteration counts hardly change as A gets
          denser. Without scaling, the densest A would have three times the norm of the sparsest.
        contradicts: the paper's footnote 10, which generates A with MATLAB's sprandn and does not scale it
        chosen_on: {n: 1000}
        cases: {unit_rows: true}
      - name: fista
        reason: >-
          We let the paper's Algorithm 1 and the baseline I-AL1 solve their subproblems by FISTA. We keep all the
          parameter values that the paper gives. We also keep the paper's test for when a subproblem is solved,
          equation (88).
        contradicts: >-
          step 1 of the paper's Algorithm 1, which solves the subproblems by another accelerated gradient method, the
          paper's Algorithm 3
        chosen_on: {n: 1000, m: 100}
        solvers: [ial, ial_static]
        parameters: {inner: fista}
      - name: gradient-restart
        reason: >-
          We let the baseline I-AL2 solve its subproblems as the baseline I-AL1 does, by FISTA with the paper's
          stopping test (88). Our reason is that the paper shows the same time per iteration for both baselines. For
          I-AL2, we also restart FISTA whenever its momentum is in an uphill direction. Zhou, one of the authors, uses
          this restart in his public code for another paper.
        chosen_on: {n: 1000, m: [100, 500]}
        solvers: ial_static_perturbed
        parameters: {inner: gradient_restart}
      - name: inner-cap
        reason: >-
          We stop solving a subproblem after at most 100,000 iterations. The evidence is that 19 of the 20 published
          iteration counts of the baseline I-AL1 are multiples of 100,000.
        chosen_on: all
        parameters: {max_inner: 100_000}
      - name: sparse-test
        reason: >-
          Testing whether a subproblem is solved costs a function or gradient evaluation, so we let each method make
          that test only every 10 iterations. The paper does not say how often its code made the test.
        parameters: {test_every: 10}
    controls: {cases: {n: 1000, m: [100, 500], density: 0.01}, limits: {evaluations: 1.3e6}}
    presets:
      quick:
        cases:
          - {n: 1000, m: 100, density: [0.01, 0.05, 0.1]}
          - {n: 1000, m: 500, density: 0.01}
        controls: {cases: {n: 1000, m: 100, density: 0.01}, limits: {evaluations: 7e5}}
      smoke: {cases: {n: 20, m: 4, density: 0.5}, tolerance: 0.1, limits: {evaluations: 5e4}, controls: {limits: {evaluations: 2e3}}}

  # A further control: unit rows, with the printed inner methods and a last gradient step that helps them.
  - name: random-lp-unit-rows
    about: >-
      This extra experiment tests how well one guess about the authors' code explains the published counts. The guess
      is that each row of the constraint matrix A was scaled to length 1. Here we keep that guess, but solve the
      subproblems by the methods that the paper describes. The list “Conventions” below gives the few changes that we
      make to those methods.
    problem: lp
    cases:
      - {n: 1000, m: [100, 500, 900], density: [0.01, 0.05, 0.1], unit_rows: true}
      - {n: 5000, m: [500, 2500], density: 0.01, unit_rows: true}
      - {n: 10000, m: 1000, density: 0.01, unit_rows: true}
    seeds: 1
    tolerance: 1e-2
    limits: {seconds: 600, evaluations: 2e6}
    published: lu-zhou-ial-table1
    solvers:
      - {method: ial, label: Algorithm 1}
      - {method: ial_regularized, label: Algorithm 2}
      - {method: ial_static, label: I-AL1}
      - {method: ial_static_perturbed, label: I-AL2}
    presets:
      quick: {cases: {n: 1000, m: 100, density: 0.01, unit_rows: true}}
      smoke: {cases: {n: 20, m: 4, density: 0.5, unit_rows: true}, tolerance: 0.1, limits: {evaluations: 5e4}}
