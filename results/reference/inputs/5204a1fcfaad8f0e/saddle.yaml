# Lu and Mei's primal-dual extrapolation paper, Table 1.
#
# The solvers are as the paper prints them, and the readings change that for the main table.
# docs/papers/lu-mei-extrapolation.md explains each reading.
title: More on the saddle point problem
experiments:
  - name: quartic-saddle
    about: >-
      The problem is a saddle point problem whose objective has quartic terms. It is minimised over n variables and
      maximised over m other variables. Algorithm 2 of Lu and Mei's paper is a primal-dual extrapolation method. The
      paper compares it with forward-reflected-backward splitting (FRBS), modified forward-backward splitting (MFBS)
      and the adaptive golden ratio algorithm (AGR). The problem's data contain a random diagonal matrix D, and the
      smaller its least diagonal entry is, the more gradients a method needs. So random problems of the same size can
      differ a hundredfold in difficulty. The paper ran only one problem of each size.
    problem: quartic_saddle
    cases:
      - &row-1 {n: 100, m: 10, l: 500, q: 100}
      - &row-2 {n: 200, m: 20, l: 1000, q: 200}
      - &row-3 {n: 300, m: 30, l: 1500, q: 300}
      - &row-4 {n: 400, m: 40, l: 2000, q: 400}
      - {n: 500, m: 50, l: 2500, q: 500}
      - {n: 600, m: 60, l: 3000, q: 600}
      - &row-7 {n: 700, m: 70, l: 3500, q: 700}
      - {n: 800, m: 80, l: 4000, q: 800}
      - {n: 900, m: 90, l: 4500, q: 900}
      - {n: 1000, m: 100, l: 5000, q: 1000}
    seeds: 10
    tolerance: 1e-4
    # The largest published count is 595,000. Some instances are beyond any affordable limit.
    limits: {evaluations: 1e6}
    published: lu-mei-extrapolation-table1
    solvers:
      - method: extrapolation
        label: Algorithm 2
        gamma0: 0.1
        delta: 0.9
        nu: 0.5
        eta: 0.33
        rho0: 10
        tau0: 0.09
        zeta: 9
        sigma: 0.1
      - {method: frbs, label: FRBS, lambda0: 0.1, delta: 0.5, sigma: 0.9}
      - {method: mfbs, label: MFBS, sigma: 0.1, theta: 0.5, beta: 0.9, line_search: restart}
      - {method: agr, label: AGR, lambda0: 1, lambda_max: 1, phi: 1.5}
    readings:
      - name: shared-spectrum
        reason: >-
          A random diagonal matrix D largely decides how hard a problem is. For a given seed, we build D from the same
          random numbers at every problem size. We think that the authors did so too, because their counts change
          little among the larger sizes. That would be very unlikely if each size had an independent D.
        chosen_on: {n: [400, 500, 600, 700, 800, 900, 1000]}
        cases: {spectrum: shared}
      - name: no-growth
        reason: >-
          The line search of Algorithm 2 never tries a step longer than the last one that it accepted. With this rule,
          the ratios between the methods' gradient counts are closer to the published ratios.
        contradicts: the paper's equation (5), in which each line search first tries a longer step
        chosen_on: all
        solvers: extrapolation
        parameters: {growth: false}
      - name: mfbs-carried-step
        reason: >-
          The baseline MFBS starts each line search from the step size that the previous search accepted. Tseng, who
          designed MFBS, starts every search from the same initial step size σ. Lu and Mei's paper does not say which
          rule their code used.
        solvers: mfbs
        parameters: {line_search: carry}
    controls: {cases: [*row-1, *row-2, *row-4], seeds: 5, limits: {evaluations: 5e5}}
    presets:
      quick:
        cases: [*row-1, *row-2, *row-3]
        seeds: 5
        limits: {evaluations: 3e5}
        controls: {cases: *row-1, seeds: 3}
      smoke: {cases: [{n: 20, m: 5, l: 100, q: 20}], seeds: 1, limits: {evaluations: 2e4}, controls: null}

  # Tests whether another starting point explains the published ratio of MFBS to FRBS. It brings no count
  # closer to the paper's, so the main table does not use it.
  - name: saddle-start
    about: >-
      Lu and Mei's paper compares two splitting methods, MFBS and FRBS. In their table, the ratio of MFBS's gradient
      count to FRBS's rises from 1 to 8.8 as the problem size n grows. The paper's Section 5 says that both methods
      start from x = 0. When we start them at x = 0, the ratio of their gradient counts does not grow with n. This
      experiment shows that the ratio does grow if both methods start from x = (1, …, 1). The curvature at (1, …, 1)
      grows as n², which makes the first steps short. In this experiment FRBS can lengthen its steps later, but MFBS
      cannot. We chose this starting point from five candidates, after seeing all the published counts.
    problem: quartic_saddle
    cases:
      - &both-1 {<<: [*row-1, &starts {start: [zeros, ones], spectrum: shared}]}
      - {<<: [*row-4, *starts]}
      - {<<: [*row-7, *starts]}
    tolerance: 1e-4
    limits: {evaluations: 1e7}
    solvers:
      - {method: frbs, label: FRBS, lambda0: 0.1, delta: 0.5, sigma: 0.9, growth: true}
      - {method: mfbs, label: MFBS, sigma: 0.1, theta: 0.5, beta: 0.9, line_search: carry}
    presets:
      quick: {cases: *both-1}
      smoke: {cases: {n: 20, m: 5, l: 100, q: 20, start: ones}, limits: {evaluations: 2e4}}
