# Melo, Monteiro and Wang's paper on θ-IPAAL, Tables 1 to 3.
#
# The cases and the solvers are as the paper prints them, and the readings change that for the main tables.
# Table 1 follows from the solvers' parameters. docs/papers/melo-monteiro-wang.md explains each reading.
title: More on the matrix problem
experiments:
  - name: lcqm-small
    about: >-
      The problem is to minimise a nonconvex quadratic function of a positive semidefinite matrix z, subject to the
      linear equalities 𝒜z = b. The eigenvalues of the objective's Hessian lie between −m and L. The paper's method,
      θ-IPAAL, is an augmented Lagrangian method that multiplies the old Lagrange multiplier by 1 − θ at each update.
      The main count is the number of iterations of its inner solver, the accelerated composite gradient method (ACG).
      The method raises its penalty parameter in stages, and the paper calls each stage a cycle. Every row of the
      table is built from the same random matrices. So rows with the same ratio L/m have nearly the same counts, and
      are not independent evidence.
    problem: lcqm
    cases:
      - {<<: &small {l: 5, n: 20, density: 0.05, rhs: uniform}, L: [1e4, 1e5, 1e6], m: 1}
      - {<<: *small, L: 1e7, m: [10, 100, 1000]}
    tolerance: 1e-4
    limits: {evaluations: 1e7}
    published: melo-monteiro-wang-ipaal-table2
    solvers: &solvers
      - &ipaal
        method: ipaal
        label: theoretical θ=1
        version: theoretical
        theta: 1
        c1_factor: 1e-5
        growth: 5
        acg_step: averaged
        line_search: false
      - {<<: *ipaal, label: theoretical θ=0.5, theta: 0.5}
      - &theoretical-01 {<<: *ipaal, label: theoretical θ=0.1, theta: 0.1}
      - {<<: *ipaal, label: constant θ=1, version: constant, theta: 1}
      - &constant-05 {<<: *ipaal, label: constant θ=0.5, version: constant, theta: 0.5}
      - &constant-01 {<<: *ipaal, label: constant θ=0.1, version: constant, theta: 0.1}
      - &constant-0 {<<: *ipaal, label: constant θ=0, version: constant, theta: 0}
    readings:
      - <<: &instance
          name: authors-instance
          reason: >-
            We guess that the authors made their random problem with NC-OPT, a MATLAB package by W. Kong, who has
            written other papers with Melo and Monteiro. All of that package's examples use the seed 777, so we use
            that seed too. The runs without this guess use another random problem of the same size.
          cases: {matlab_seed: 777}
        chosen_on: &first-row {L: 1e4}
      - <<: &absolute
          name: absolute-feasibility
          reason: >-
            A run may stop only when the unscaled violation of the constraints, ‖𝒜z − b‖, is at most 10⁻⁴. If we scale
            the violation as the paper says, our runs with θ = 1 make one fewer increase of the penalty parameter than
            the runs in the paper's Table 2.
          contradicts: >-
            the paper's stopping test (88), which divides the violation by 1 + ‖𝒜z₀ − b‖, where z₀ is the starting
            point
          cases: {feasibility: absolute}
        chosen_on: *first-row
      - &feasible
        name: feasible-b
        reason: >-
          We set the right side of the constraints 𝒜z = b to b = 𝒜(I/n), so that the matrix I/n is feasible. NC-OPT, a
          MATLAB package by a colleague of the authors, describes the same choice. If b is drawn uniformly at random,
          the problem rarely has a feasible point.
        contradicts: the paper's Section 6, which draws the entries of b uniformly from [0, 1]
        cases: {rhs: feasible}
      - <<: &prox-gradient
          name: prox-gradient-step
          reason: >-
            The inner solver (ACG) finds each iterate by a proximal gradient step, as it does in the MATLAB package
            NC-OPT. The paper's text instead takes each iterate as a weighted average of two points, but says that
            variants of the inner solver may be used.
          parameters: {acg_step: prox_gradient}
        chosen_on: &first-cells {L: [1e4, 1e5], solver: [constant θ=0.1, constant θ=0]}
      - <<: &search
          name: curvature-search
          reason: >-
            The inner solver (ACG) estimates the subproblem's curvature by a line search, as it does in the MATLAB
            package NC-OPT. With a fixed bound on the curvature, each subproblem takes too many iterations to match
            the paper's counts.
          contradicts: >-
            the paper's Section 2.2, where the inner solver always uses a fixed bound on the curvature, called M_s
          parameters: {line_search: true}
        chosen_on: *first-cells
    # An infeasible instance runs to the limit, which is over twice the published counts of these solvers.
    controls:
      cases: {<<: *small, L: [1e4, 1e5], m: 1}
      solvers: &constant [constant θ=1, constant θ=0.5, constant θ=0.1, constant θ=0]
      limits: {evaluations: 2e5}
    presets:
      quick:
        cases: {<<: *small, L: 1e4, m: 1}
        controls: {solvers: *constant, limits: {evaluations: 3e4}}
      smoke: &smoke
        cases: {l: 2, n: 6, L: 100, m: 1, rhs: uniform}
        tolerance: 1e-2
        controls: {limits: {evaluations: 500}}

  - name: lcqm-large
    about: >-
      This experiment runs Melo, Monteiro and Wang's augmented Lagrangian method, θ-IPAAL, on the larger of their two
      nonconvex quadratic problems. The variable is a 100×100 matrix, and there are 25 linear equalities.
    problem: lcqm
    cases:
      - {<<: &large {l: 25, n: 100, density: 0.01, rhs: uniform}, L: [1e4, 1e5, 1e6], m: 1}
      - {<<: *large, L: 1e7, m: [10, 100, 1000]}
    tolerance: 1e-4
    limits: {evaluations: 2e7}
    published: melo-monteiro-wang-ipaal-table3
    solvers: *solvers
    readings: [*instance, *absolute, *feasible, *prox-gradient, *search]
    controls: {cases: &first-large {<<: *large, L: 1e4, m: 1}, solvers: *constant, limits: {evaluations: 2e5}}
    presets:
      quick:
        cases: *first-large
        solvers: [*theoretical-01, *constant-05, *constant-01, *constant-0]
        controls: {solvers: constant θ=0, limits: {evaluations: 8e3}}
      smoke: {<<: *smoke, cases: {l: 3, n: 10, L: 100, m: 1, rhs: uniform}}

  # A further control: the first rows of Table 2, with the two readings of ACG undone together.
  - name: lcqm-printed-acg
    about: >-
      This extra experiment runs the inner solver (ACG) of Melo, Monteiro and Wang's method exactly as their paper
      describes it, on our reconstruction of the authors' random problem. Our main experiments instead guess that this
      solver takes proximal gradient steps and has a line search.
    problem: lcqm
    cases: {<<: &theirs {l: 5, n: 20, density: 0.05, m: 1, matlab_seed: 777, feasibility: absolute}, L: [1e4, 1e5]}
    tolerance: 1e-4
    limits: {evaluations: 1e7}
    published: melo-monteiro-wang-ipaal-table2
    solvers: *solvers
    presets:
      quick: {cases: {<<: *theirs, L: 1e4}, solvers: *constant-0}
      smoke: {cases: {l: 2, n: 6, L: 100, m: 1}, tolerance: 1e-2}
